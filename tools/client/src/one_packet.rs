use ndnd_wire::{Data, DataBuilder, Interest};

use crate::{Error, Responder};

/// Serves one Data packet.
pub struct OnePacket {
    wire: Vec<u8>,
}

impl OnePacket {
    pub fn new(data: DataBuilder<'_>) -> Result<Self, Error> {
        let wire = data.to_vec();
        Error::check_size(&wire, "use `ndnd put` for larger content")?;
        Ok(Self { wire })
    }

    pub fn wire(&self) -> &[u8] {
        &self.wire
    }
}

impl Responder for OnePacket {
    fn largest_packet(&self) -> usize {
        self.wire.len()
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        if interest.matches(&Data::parse(&self.wire)?) {
            out.extend_from_slice(&self.wire);
        }
        Ok(())
    }
}
