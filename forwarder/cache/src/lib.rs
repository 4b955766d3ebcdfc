//! A cache bounded by packets and bytes, with its replacement policy chosen by name.
//!
//! Nothing here knows about packets: a policy sees slots, name hashes, sizes, distances and faces.

mod cache;
mod heap;
mod policy;
mod queue;
mod slot;

pub use cache::{Cache, Limits};
pub use policy::{Item, Policy, PolicyKind, PolicyOptions};
pub use slot::Slot;
