//! Which router announces which prefixes.
//!
//! Each router numbers the changes to its prefixes (`publisher`). The latest numbers spread from neighbour to neighbour
//! in state vectors (`versions`, `gossip`). A router that is behind fetches the updates (`subscriptions`) from its next
//! hop towards their publisher, which has them or fetches them in turn (`relay`), and enters them in its `table`.

mod gossip;
mod publisher;
mod recent;
mod relay;
mod subscriptions;
mod table;
mod versions;

pub(crate) use gossip::{Gossip, Knowledge};
pub(crate) use publisher::Publisher;
pub(crate) use relay::Relay;
pub(crate) use subscriptions::Subscriptions;
pub(crate) use table::PrefixTable;
pub(crate) use versions::Versions;

/// From here on, the Go router takes a prefix for unreachable.
const PREFIX_INFINITY: u64 = u32::MAX as u64;
