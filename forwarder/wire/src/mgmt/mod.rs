//! Messages of NFD's management protocol.
//!
//! A command is an Interest under [`LOCALHOST_NFD`] or [`LOCALHOP_NFD`] with [`Parameters`] in its name, and is
//! answered with a [`Response`]. Status is fetched as datasets. Each of these messages is a [`Record`], declared once
//! as a list of fields from which both its encoder and its decoder follow. This module only reads and writes
//! messages; it neither authorizes nor carries out a command.

#[macro_use]
mod record;

mod announcement;
mod command;
mod dataset;
mod face_uri;
mod routing;
mod values;

pub use announcement::Announcement;
pub use command::{Parameters, Response};
pub use dataset::*;
pub use face_uri::{DEFAULT_PORT, FaceUri, FaceUriError, IpVersion, MacAddress};
pub use record::Record;
pub use routing::*;
pub use values::{FaceEventKind, FaceState, LinkType, Persistency, Scope, cs_flag, face_flag, origin, route_flag};

use crate::Name;

pub const LOCALHOST_NFD: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd");
pub const LOCALHOP_NFD: Name<'static> = Name::from_bytes(b"\x08\x08localhop\x08\x03nfd");

/// Where NDN programs look for their forwarder.
pub const SYSTEM_SOCKET: &str = "/run/nfd/nfd.sock";

/// Where a forwarder listens for a user who cannot write to [`SYSTEM_SOCKET`].
pub fn user_socket(uid: u32) -> std::path::PathBuf {
    format!("/tmp/ndnd-{uid}/nfd.sock").into()
}
