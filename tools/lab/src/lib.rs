//! Experiments: traces through a cache, and scenarios through a network.

mod backend;
mod chart;
mod error;
mod experiment;
mod measures;
mod replay;
mod report;
mod scenario;
mod site;
mod topology;
mod watcher;

pub use backend::Backend;
pub use error::LabError;
pub use experiment::{Experiment, Finished};
pub use replay::{Candidate, Replayed, miss_ratio_curves, replay};
pub use scenario::{Overview, check};
pub use site::{command_site, end_with_parent};
pub use watcher::Watcher;
