//! Experiments: traces through a cache, and scenarios through a network.
//!
//! An [`Experiment`] reads a scenario file and works it out into plans (`scenario`, `topology`). A [`Backend`] runs
//! each plan, in the simulator or on real daemons (`backend`, `site`). All back ends return the same measurements
//! (`measures`), which are kept (`saved`). From those the tables and charts are made (`report`, `chart`, `drawing`),
//! with what speaks against them (`doubts`). [`replay()`] needs no network: it feeds a trace to one cache.

mod backend;
mod chart;
mod doubts;
mod drawing;
mod error;
mod experiment;
mod files;
mod measures;
mod merge;
mod replay;
mod report;
mod saved;
mod scenario;
mod site;
mod topology;
mod watcher;
mod workers;

pub use backend::Backend;
pub use error::LabError;
pub use experiment::{Earlier, Experiment};
pub use merge::merge;
pub use ndnd_daemon::end_with_parent;
pub use replay::{Candidate, Replayed, miss_ratio_curves, replay, replay_after_warmup, replay_script};
pub use report::Finished;
pub use saved::Shard;
pub use scenario::{Overview, check};
pub use site::command_site;
pub use watcher::Watcher;
