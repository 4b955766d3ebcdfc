//! The tables, as data structures. Each belongs to one part of the engine, and none sends a packet.

mod cs;
mod cs_entry;
mod cs_scripts;
mod dead_nonces;
mod fib;
mod hash_index;
mod in_records;
mod kept;
mod measurements;
mod name_hash;
mod name_tree;
mod pit;
mod pit_entry;
mod pit_quota;
mod prefix_map;
mod wheel;

pub(crate) use cs::{ContentStore, CsFlags};
pub(crate) use cs_entry::{CsEntry, label};
pub(crate) use dead_nonces::DeadNonces;
pub(crate) use fib::{Fib, FibEntry, NewHops, NextHop, NextHops};
pub(crate) use in_records::{InRecord, InRecords};
pub(crate) use measurements::{Measured, Measurements, TimedInterest, UpstreamRecord};
pub(crate) use name_hash::NameHasher;
pub(crate) use pit::{Matches, Pit, PitId};
pub(crate) use pit_entry::{Lane, OutRecord, PitEntry, Stage};
pub(crate) use pit_quota::PitQuota;
pub(crate) use prefix_map::{MAX_PREFIX_DEPTH, PrefixMap};
