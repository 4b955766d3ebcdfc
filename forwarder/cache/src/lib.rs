//! A cache bounded by packets and bytes, with replacement policies and placement rules chosen by name, or
//! written in Lua.
//!
//! Nothing here knows about packets: a policy sees slots, name hashes, sizes, distances and faces.

#[macro_use]
mod kind;

mod cache;
mod heap;
mod label;
mod limits;
mod placement;
mod policy;
mod queue;
mod request_counts;
mod script;
mod segment;
mod sketch;
mod slot;

pub use cache::Cache;
pub use label::Label;
pub use limits::Limits;
pub use placement::{Arrival, HashRouting, Placement, PlacementKind, PlacementOptions};
pub use policy::{Item, Policy, PolicyKind, PolicyOptions};
pub use queue::Queue;
pub use script::{Script, ScriptOptions};
pub use slot::Slot;
