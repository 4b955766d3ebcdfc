//! The producer's side of a ping, as in ndnpingserver.

use std::time::Duration;

use ndnd_wire::{DataBuilder, Interest, Name};

use crate::{Error, Responder};

/// Answers every Interest under its own name.
pub struct PingReply {
    payload: Vec<u8>,
    freshness: Duration,
}

impl PingReply {
    /// `prefix` is what the server registers, ending in `ping`.
    pub fn new(prefix: Name<'_>, size: u16, freshness: Duration) -> Result<Self, Error> {
        let payload = vec![b'a'; size.into()];
        let longest = prefix.with_text(&u64::MAX.to_string());
        let largest = DataBuilder::new(longest.as_name(), &payload).freshness(freshness);
        Error::check_size(&largest.to_vec(), "lower --size")?;
        Ok(Self { payload, freshness })
    }
}

impl Responder for PingReply {
    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        DataBuilder::new(interest.name(), &self.payload).freshness(self.freshness).encode(out);
        Ok(())
    }
}
