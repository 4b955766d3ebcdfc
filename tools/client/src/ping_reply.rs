//! The producer's side of a ping, as in ndnpingserver.

use std::time::Duration;

use ndnd_wire::{DataBuilder, Interest, Name};

use crate::{Error, Responder};

/// Answers every Interest under its own name.
pub struct PingReply {
    payload: Vec<u8>,
    freshness: Duration,
    largest_packet: usize,
}

impl PingReply {
    /// `prefix` is what the server registers, ending in `ping`.
    pub fn new(prefix: Name<'_>, size: u16, freshness: Duration) -> Result<Self, Error> {
        let payload = vec![b'a'; size.into()];
        let longest = prefix.with_text(&u64::MAX.to_string());
        let largest = DataBuilder::new(longest.as_name(), &payload).freshness(freshness).to_vec();
        Error::check_size(&largest, "lower --size")?;
        Ok(Self { payload, freshness, largest_packet: largest.len() })
    }
}

impl Responder for PingReply {
    fn largest_packet(&self) -> usize {
        self.largest_packet
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        DataBuilder::new(interest.name(), &self.payload).freshness(self.freshness).encode(out);
        Ok(())
    }
}
