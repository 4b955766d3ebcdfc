//! What a back end returns for one run.

use ndnd_client::Tally;
use serde::{Deserialize, Serialize};

use super::statistics::mean;
use super::{Counters, Timeline};
use crate::scenario::Plan;

/// What consumers saw, added up.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ConsumerTotals {
    pub(crate) tally: Tally,
    pub(crate) timeline: Timeline,
    /// How long each took, of those that had anything to ask for.
    pub(crate) seconds: Vec<f64>,
}

impl ConsumerTotals {
    pub(crate) fn add(&mut self, other: &Self) {
        self.tally.add(&other.tally);
        self.timeline.add(&other.timeline);
        self.seconds.extend(&other.seconds);
    }
}

/// One run, warm-up excluded.
pub(crate) struct Measurements {
    pub(crate) consumers: ConsumerTotals,
    pub(crate) nodes: Vec<Counters>,
}

impl Measurements {
    /// The consumers' mean: the last to finish would stretch the time over which the others were idle.
    pub(super) fn seconds(&self) -> f64 {
        mean(self.consumers.seconds.iter().copied()).unwrap_or(0.0)
    }

    pub(crate) fn per_second(&self, count: u64) -> Option<f64> {
        let seconds = self.seconds();
        if seconds > 0.0 { Some(count as f64 / seconds) } else { None }
    }

    /// In bytes a second, for each direction of each link that carried anything.
    pub(super) fn link_loads(&self) -> impl Iterator<Item = f64> {
        let flows = self.nodes.iter().flat_map(|node| &node.flows);
        flows.filter(|flow| flow.bytes > 0).filter_map(|flow| self.per_second(flow.bytes))
    }

    /// Over all nodes.
    pub(super) fn total(&self, count: impl Fn(&Counters) -> u64) -> f64 {
        self.nodes.iter().map(count).sum::<u64>() as f64
    }

    /// The mean over the caches that were asked anything.
    pub(super) fn router_hit_ratio(&self, plan: &Plan) -> Option<f64> {
        let caches = self.nodes.iter().zip(&plan.nodes).filter(|(_, node)| node.role.is_cache);
        mean(caches.filter_map(|(counters, _)| counters.hit_ratio()))
    }

    /// In joules.
    pub(super) fn energy(&self, plan: &Plan) -> f64 {
        let model = plan.scenario.energy;
        let carried_bytes = self.total(|node| node.flows.iter().map(|flow| flow.bytes).sum());
        let stored_bytes = self.total(|node| node.stored_bytes);
        8.0 * (carried_bytes * model.joules_per_bit_hop + stored_bytes * model.watts_per_bit * self.seconds())
    }
}
