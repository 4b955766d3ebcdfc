//! What a back end returns for one run.

use ndnd_client::Tally;
use serde::{Deserialize, Serialize};

use super::statistics::mean;
use super::{Convergence, Counters, Flow, Timeline};
use crate::scenario::Plan;

/// One consumer that had anything to ask for.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct ConsumerEnd {
    node: usize,
    /// Until its last request ended.
    seconds: f64,
    joined: u64,
}

/// What consumers saw, added up.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ConsumerTotals {
    pub(crate) tally: Tally,
    pub(crate) timeline: Timeline,
    /// In no figure; it only shows whether the caches were warm.
    pub(crate) warmup: Tally,
    ends: Vec<ConsumerEnd>,
}

impl ConsumerTotals {
    /// The consumer at `node` is done, after so many `seconds`.
    pub(crate) fn add_consumer(&mut self, node: usize, tally: &Tally, seconds: f64) {
        self.tally.add(tally);
        let summary = tally.summary();
        if summary.requests > 0 {
            self.ends.push(ConsumerEnd { node, seconds, joined: summary.joined });
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.tally.add(&other.tally);
        self.timeline.add(&other.timeline);
        self.warmup.add(&other.warmup);
        self.ends.extend(&other.ends);
    }

    /// Until the first was done.
    pub(crate) fn shortest_seconds(&self) -> f64 {
        self.ends.iter().map(|end| end.seconds).fold(f64::INFINITY, f64::min)
    }

    /// Until the last was done.
    pub(crate) fn longest_seconds(&self) -> f64 {
        self.ends.iter().map(|end| end.seconds).fold(0.0, f64::max)
    }
}

/// One direction of a link.
pub(crate) struct Direction {
    pub(crate) from: usize,
    pub(crate) link: usize,
    /// What reached the other end.
    pub(crate) carried: Flow,
    pub(crate) dropped_frames: u64,
}

/// One run, warm-up excluded.
pub(crate) struct Measurements {
    pub(crate) consumers: ConsumerTotals,
    pub(crate) nodes: Vec<Counters>,
    /// By node, and then by interface.
    pub(crate) directions: Vec<Direction>,
    pub(crate) convergence: Convergence,
    /// The time that rates are taken over.
    pub(super) seconds: f64,
}

fn directions(plan: &Plan, nodes: &[Counters]) -> Vec<Direction> {
    let mut directions = Vec::new();
    for (from, counters) in nodes.iter().enumerate() {
        for (&link, sent) in plan.nodes[from].links.iter().zip(&counters.sent_frames) {
            let to = plan.links[link].other_end(from);
            let carried = nodes[to].flows[plan.interface(to, link)];
            directions.push(Direction { from, link, carried, dropped_frames: sent.saturating_sub(carried.frames) });
        }
    }
    directions
}

fn seconds(plan: &Plan, consumers: &ConsumerTotals, directions: &[Direction]) -> f64 {
    // At a rate, consumers end apart only by chance, and the last would add time in which the others were idle.
    let mut seconds = match plan.workload.rate {
        Some(_) => mean(consumers.ends.iter().map(|end| end.seconds)).unwrap_or(0.0),
        None => consumers.longest_seconds(),
    };
    // A link that is full goes on after those who do not use it are done.
    for direction in directions {
        if let Some(rate) = plan.links[direction.link].shape.rate {
            seconds = seconds.max(8.0 * direction.carried.bytes as f64 / rate.max(1) as f64);
        }
    }
    seconds
}

impl Measurements {
    pub(crate) fn new(
        plan: &Plan,
        consumers: ConsumerTotals,
        mut nodes: Vec<Counters>,
        convergence: Convergence,
    ) -> Self {
        // A forwarder cannot tell such a request from a retransmission, so only the consumer counts it.
        for end in &consumers.ends {
            nodes[end.node].aggregated += end.joined;
        }
        let directions = directions(plan, &nodes);
        let seconds = seconds(plan, &consumers, &directions);
        Self { consumers, nodes, directions, convergence, seconds }
    }

    pub(crate) fn per_second(&self, count: u64) -> Option<f64> {
        if self.seconds > 0.0 { Some(count as f64 / self.seconds) } else { None }
    }

    /// In bytes a second, for each direction of each link that carried anything.
    pub(super) fn link_loads(&self) -> impl Iterator<Item = f64> {
        let bytes = self.directions.iter().map(|direction| direction.carried.bytes);
        bytes.filter(|&bytes| bytes > 0).filter_map(|bytes| self.per_second(bytes))
    }

    pub(super) fn dropped_frames(&self) -> u64 {
        self.directions.iter().map(|direction| direction.dropped_frames).sum()
    }

    /// Over all nodes.
    pub(crate) fn total(&self, count: impl Fn(&Counters) -> u64) -> u64 {
        self.nodes.iter().map(count).sum()
    }

    /// The mean over the caches that were asked anything.
    pub(super) fn router_hit_ratio(&self, plan: &Plan) -> Option<f64> {
        let caches = self.nodes.iter().zip(&plan.nodes).filter(|(_, node)| node.role.is_cache);
        mean(caches.filter_map(|(counters, _)| counters.hit_ratio()))
    }

    /// In joules.
    pub(super) fn energy(&self, plan: &Plan) -> f64 {
        let model = plan.scenario.energy;
        let carried_bytes = self.total(|node| node.flows.iter().map(|flow| flow.bytes).sum()) as f64;
        let stored_bytes = self.total(|node| node.stored_bytes) as f64;
        8.0 * (carried_bytes * model.joules_per_bit_hop + stored_bytes * model.watts_per_bit * self.seconds)
    }
}
