use crate::{Data, Interest, Malformed, Name, tlv, types};

/// A network-layer packet.
#[derive(Clone, Debug)]
pub enum Packet<'a> {
    Interest(Interest<'a>),
    Data(Data<'a>),
}

impl<'a> Packet<'a> {
    #[inline(always)]
    pub fn parse(wire: &'a [u8]) -> Result<Self, Malformed> {
        match tlv::kind_of(wire)? {
            types::INTEREST => Interest::parse(wire).map(Self::Interest),
            types::DATA => Data::parse(wire).map(Self::Data),
            _ => Err(Malformed::UnknownPacket),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn name(&self) -> Name<'_> {
        match self {
            Self::Interest(interest) => interest.name(),
            Self::Data(data) => data.name(),
        }
    }
}
