//! Drives engines by hand, in virtual time.

mod harness;
mod link;
mod management;
mod pipelines;
mod store;
mod strategies;
