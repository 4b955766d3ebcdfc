use crate::backend::Warmth;
use crate::measures::{ConsumerTotals, Counters, Measurements};
use crate::scenario::Plan;

/// The finished runs of one point; at least one.
pub(super) struct Evidence<'a> {
    pub(super) plan: &'a Plan,
    pub(super) warmth: Warmth,
    pub(super) runs: &'a [&'a Measurements],
    /// Of all runs together.
    pub(super) consumers: ConsumerTotals,
}

impl Evidence<'_> {
    /// Over all nodes of all runs.
    pub(super) fn total(&self, count: impl Fn(&Counters) -> u64) -> u64 {
        self.runs.iter().map(|run| run.total(&count)).sum()
    }

    pub(super) fn shortest_run_seconds(&self) -> f64 {
        self.runs.iter().map(|run| run.consumers.longest_seconds()).fold(f64::INFINITY, f64::min)
    }

    /// The share of a run that passed before anything failed.
    pub(super) fn undisturbed_share(&self) -> f64 {
        let Some(first_failure) = self.plan.failure_times().min() else { return 1.0 };
        (first_failure.0.as_secs_f64() / self.shortest_run_seconds()).min(1.0)
    }
}
