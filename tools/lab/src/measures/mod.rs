//! What a run measured, and the results that follow from it.
//!
//! Every back end returns what it has [`Observed`]: what the consumers saw, and how much each node's [`Counters`] grew.
//! Neither includes the warm-up. [`MEASURES`] turns them into the columns of `results.csv`, and an [`Estimate`] sums a
//! column up over repetitions. A result with nothing to go on, such as a ratio of no requests, is `None` and never NaN.

mod columns;
mod consumers;
mod convergence;
mod counters;
mod measurements;
mod playback;
mod statistics;
mod timeline;

pub(crate) use columns::{Amount, MEASURES, Measure, evaluate, evaluate_workload};
pub(crate) use consumers::{Consumer, ConsumerTotals};
pub(crate) use convergence::{Convergence, LONGEST_CONVERGENCE, RouteChanges};
pub(crate) use counters::{Counters, Flow};
pub(crate) use measurements::{Direction, Measurements, Observed};
pub(crate) use playback::{Frame, History, Playback, Sample, Sampler};
pub(crate) use statistics::Estimate;
pub(crate) use timeline::Bucket;
