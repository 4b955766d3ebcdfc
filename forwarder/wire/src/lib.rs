//! NDN packet format v0.3, NDNLPv2 and NFD's management messages.
//!
//! Parsers check a packet once and return a view that borrows the buffer it came in.

mod data;
mod error;
mod interest;
mod link;
pub mod mgmt;
mod name;
mod path;
pub mod probe;
mod signature;
pub mod tlv;
mod types;
mod uri;

pub use data::{Data, DataBuilder, content_type};
pub use error::Malformed;
pub use interest::{Interest, InterestBuilder};
pub use link::{Frame, Headers, NackReason};
pub use name::{Component, Name, NameBuf, component};
pub use path::{PathReport, PathRequest};
pub use signature::{Signature, SignatureInfo, Validity, sha256, signature_type};
pub use uri::UriError;

/// The largest packet, and the largest frame on a stream, in bytes.
pub const MAX_PACKET_SIZE: usize = 8800;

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
}
