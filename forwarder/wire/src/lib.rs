//! NDN packet format v0.3, NDNLPv2 and NFD's management messages.
//!
//! Parsers check a packet once and return a view that borrows the buffer it came in. Bytes from a link are read as a
//! [`Frame`], whose payload is read as a [`Packet`]: an [`Interest`] or a [`Data`]. Builders and `encode` methods go
//! the other way, and append to the caller's buffer. All of them rest on [`tlv`].

mod data;
mod error;
mod fields;
mod interest;
mod link;
pub mod mgmt;
mod name;
mod packet;
mod path;
pub mod probe;
mod signature;
mod signer;
pub mod tlv;
mod types;
mod uri;
mod validity;

pub use data::{Data, DataBuilder, content_type};
pub use error::Malformed;
pub use interest::{Interest, InterestBuilder};
pub use link::{Frame, Headers, NackReason};
pub use name::{Component, Name, NameBuf, component};
pub use packet::Packet;
pub use path::{PathReport, PathRequest};
pub use signature::{Signature, SignatureInfo, sha256, signature_type};
pub use signer::Signer;
pub use uri::UriError;
pub use validity::Validity;

/// The largest packet, and the largest frame on a stream, in bytes.
pub const MAX_PACKET_SIZE: usize = 8800;
