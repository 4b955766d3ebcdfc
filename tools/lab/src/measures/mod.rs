//! What a run measured, and the results that follow from it.
//!
//! Every back end returns [`Measurements`]: what the consumers saw, and how much each node's [`Counters`] grew. Neither
//! includes the warm-up. [`MEASURES`] turns them into the columns of `results.csv`, and an [`Estimate`] sums a column
//! up over repetitions. A result with nothing to go on, such as a ratio of no requests, is `None` and never NaN.

mod columns;
mod convergence;
mod counters;
mod measurements;
mod statistics;
mod timeline;

pub(crate) use columns::{Amount, MEASURES, evaluate};
pub(crate) use convergence::{Convergence, LONGEST_CONVERGENCE, RouteChanges};
pub(crate) use counters::{Counters, Flow};
pub(crate) use measurements::{ConsumerTotals, Direction, Measurements};
pub(crate) use statistics::Estimate;
pub(crate) use timeline::{Bucket, Timeline};
