//! Drives engines by hand, in virtual time.

mod allocation;
mod guards;
mod harness;
mod limits;
mod link;
mod management;
mod network;
mod pipelines;
mod placement;
mod store;
mod strategies;
