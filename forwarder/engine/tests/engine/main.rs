//! Drives engines by hand, in virtual time.

mod allocation;
mod fork;
mod guards;
mod harness;
mod limits;
mod link;
mod liveness;
mod management;
mod mesh;
mod network;
mod pipelines;
mod placement;
mod readvertising;
mod routing;
mod routing_peer;
mod signed_routing;
mod store;
mod strategies;
mod trains;
mod watching;
