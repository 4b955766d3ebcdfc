//! Experiments: traces through a cache, and scenarios through a network.
//!
//! An [`Experiment`] reads a scenario file and works it out into plans (`scenario`, `topology`). A [`Backend`] runs
//! each plan, in the simulator or on real daemons (`backend`, `site`). All back ends return the same measurements
//! (`measures`), from which the tables and charts are made (`report`, `chart`), with what speaks against them
//! (`doubts`). [`replay()`] needs no network: it feeds a trace to one cache.

mod backend;
mod chart;
mod doubts;
mod error;
mod experiment;
mod listing;
mod measures;
mod replay;
mod report;
mod scenario;
mod site;
mod topology;
mod watcher;
mod workers;

pub use backend::Backend;
pub use error::LabError;
pub use experiment::Experiment;
pub use ndnd_daemon::end_with_parent;
pub use replay::{Candidate, Replayed, miss_ratio_curves, replay, replay_after_warmup};
pub use report::Finished;
pub use scenario::{Overview, check};
pub use site::command_site;
pub use watcher::Watcher;
