//! What the consumers ask for, and the producers serve.
//!
//! A scenario has one `[workload]` or several (`list`), each with the same `keys`. Planning gives each its consumers,
//! its producers and its trace (`planned`), and together they are a run's [`Traffic`]. All that is random follows from
//! the run's seed: sizes and the choice of producer from one that all nodes share, and each consumer's requests from
//! one of its own for each phase.

mod keys;
mod list;
mod planned;
mod traffic;
mod warmup;

pub(super) use keys::Workload;
pub(super) use list::Workloads;
pub(super) use planned::Source;
pub(crate) use planned::{Phase, PlannedWorkload, seed_for};
pub(crate) use traffic::{Catalogues, Traffic};
