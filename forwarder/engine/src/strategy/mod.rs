//! Forwarding strategies, one to a file.
//!
//! A strategy implements `Strategy`, in `triggers.rs`, and is listed in `registry.rs`. It has no state but its parameters: what it
//! learns goes into the PIT entry or the measurements, which it reaches through [`Forwarding`] like all else.

mod access;
mod asf;
mod best_route;
mod choice;
mod failover;
mod forwarding;
mod multicast;
mod parameters;
mod random;
mod registry;
mod requests;
mod self_learning;
mod suppression;
mod triggers;

pub use choice::StrategyChoice;
pub(crate) use forwarding::{Forwarding, Namespaces, Surroundings};
pub use parameters::StrategyError;
pub(crate) use registry::AnyStrategy;
pub(crate) use requests::{RefusedDetour, Requests, RouteRequest};
pub(crate) use suppression::send_unless_too_soon;
pub(crate) use triggers::Announcing;
