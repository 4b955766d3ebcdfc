//! Drives engines by hand, in virtual time.

mod allocation;
mod harness;
mod link;
mod management;
mod network;
mod pipelines;
mod placement;
mod store;
mod strategies;
