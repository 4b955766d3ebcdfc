//! The forwarder's tables.

mod cs;
mod dead_nonces;
mod hash_index;
mod measurements;
mod name_hash;
mod name_tree;
mod pit;
mod pit_quota;
mod prefix_map;
mod rib;
mod wheel;

pub(crate) use cs::ContentStore;
pub(crate) use dead_nonces::DeadNonces;
pub(crate) use measurements::{Measured, Measurements, UpstreamRecord};
pub(crate) use name_hash::NameHasher;
pub(crate) use pit::{InRecord, Lane, OutRecord, Pit, PitEntry, PitId, Waiting};
pub(crate) use pit_quota::{PitQuota, PitShare};
pub(crate) use prefix_map::{MAX_PREFIX_DEPTH, PrefixMap};
pub use rib::Route;
pub(crate) use rib::{NextHop, Rib};
