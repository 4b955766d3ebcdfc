use std::time::Duration;

use crate::backend::Warmth;
use crate::measures::{ConsumerTotals, Counters, Measurements};
use crate::scenario::{Phase, Plan, PlannedWorkload};

/// The finished runs of one point; at least one.
pub(super) struct Evidence<'a> {
    pub(super) plan: &'a Plan,
    pub(super) warmth: Warmth,
    pub(super) runs: &'a [&'a Measurements],
    /// Of all workloads and runs together.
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

    /// The share of a run that passed before anything failed, changed or moved, or a workload came or went.
    pub(super) fn undisturbed_share(&self) -> f64 {
        self.undisturbed_share_of(Duration::ZERO, self.shortest_run_seconds())
    }

    /// The same from `start` until so many `seconds` into the run.
    fn undisturbed_share_of(&self, start: Duration, seconds: f64) -> f64 {
        let workloads = self.plan.traffic.workloads();
        let comings_and_goings = workloads.iter().flat_map(|workload| [Some(workload.start()), workload.stop()]);
        // The stops that end a run disturb nothing.
        let end = 0.99 * self.plan.traffic.expected_seconds(Phase::Measured).unwrap_or(f64::INFINITY);
        let comings_and_goings = comings_and_goings.flatten().filter(|&time| time > start && time.as_secs_f64() < end);
        let events = self.plan.event_times().into_iter().filter(|&time| time >= start);
        let Some(first) = events.chain(comings_and_goings).min() else { return 1.0 };
        ((first - start).as_secs_f64() / (seconds - start.as_secs_f64()).max(1e-9)).min(1.0)
    }
}

/// The same for one of the point's workloads.
pub(super) struct WorkloadEvidence<'a> {
    pub(super) point: &'a Evidence<'a>,
    /// With the warm-up that it had.
    pub(super) workload: &'a PlannedWorkload,
    pub(super) by_run: Vec<&'a ConsumerTotals>,
    /// Of all runs together.
    pub(super) consumers: ConsumerTotals,
}

impl WorkloadEvidence<'_> {
    /// Until it was done.
    fn shortest_run_seconds(&self) -> f64 {
        self.by_run.iter().map(|run| run.longest_seconds()).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn active_seconds(&self) -> f64 {
        self.shortest_run_seconds() - self.workload.start().as_secs_f64()
    }

    /// Of its own time.
    pub(super) fn undisturbed_share(&self) -> f64 {
        let stop = self.workload.stop().map_or(f64::INFINITY, |stop| stop.as_secs_f64());
        self.point.undisturbed_share_of(self.workload.start(), self.shortest_run_seconds().min(stop))
    }
}
