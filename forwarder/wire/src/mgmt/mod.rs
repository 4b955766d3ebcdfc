//! Messages of NFD's management protocol.

#[macro_use]
mod record;

mod command;
mod dataset;
mod face_uri;
mod values;

pub use command::{Parameters, Response};
pub use dataset::*;
pub use face_uri::{DEFAULT_PORT, FaceUri, FaceUriError, IpVersion, MacAddress};
pub use record::Record;
pub use values::{FaceEventKind, LinkType, Persistency, Scope, cs_flag, face_flag, origin, route_flag};

use crate::Name;

pub const LOCALHOST_NFD: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd");
pub const LOCALHOP_NFD: Name<'static> = Name::from_bytes(b"\x08\x08localhop\x08\x03nfd");
