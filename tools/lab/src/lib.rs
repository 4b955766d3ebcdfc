//! Experiments: traces through a cache, and scenarios through a network.

mod chart;
mod replay;

pub use replay::{Candidate, Replayed, miss_ratio_curves, replay};
