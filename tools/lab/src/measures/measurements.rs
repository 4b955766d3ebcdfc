//! What a back end returns for one run, and what follows from that and its plan.

use serde::{Deserialize, Serialize};

use super::statistics::mean;
use super::{ConsumerTotals, Convergence, Counters, Flow, History, Playback};
use crate::scenario::{Plan, PlannedWorkload};

/// All that was counted in one run, and all that is saved of it.
#[derive(Deserialize, Serialize)]
pub(crate) struct Observed {
    workloads: Vec<ConsumerTotals>,
    nodes: Vec<Counters>,
    convergence: Convergence,
    playback: Playback,
}

impl Observed {
    /// `histories` is by node, or empty.
    pub(crate) fn new(
        plan: &Plan,
        workloads: Vec<ConsumerTotals>,
        nodes: Vec<Counters>,
        convergence: Convergence,
        histories: &[History],
    ) -> Self {
        let seconds = workloads.iter().map(ConsumerTotals::longest_seconds).fold(0.0, f64::max);
        let playback = Playback::new(plan, histories, &nodes, seconds);
        Self { workloads, nodes, convergence, playback }
    }

    /// Whether it can be of a run of `plan`.
    pub(crate) fn fits(&self, plan: &Plan) -> bool {
        let has_links =
            |counters: &Counters, links: usize| counters.flows.len() == links && counters.sent_frames.len() == links;
        self.workloads.len() == plan.traffic.workloads().len()
            && self.workloads.iter().flat_map(ConsumerTotals::ends).all(|end| end.node < plan.nodes.len())
            && self.nodes.len() == plan.nodes.len()
            && self.nodes.iter().zip(&plan.nodes).all(|(counters, node)| has_links(counters, node.links.len()))
            && self.playback.fits(plan)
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
    /// Of all workloads together.
    pub(crate) consumers: ConsumerTotals,
    pub(crate) workloads: Vec<ConsumerTotals>,
    pub(crate) nodes: Vec<Counters>,
    pub(crate) playback: Playback,
    /// By node, and then by interface.
    pub(crate) directions: Vec<Direction>,
    pub(crate) convergence: Convergence,
    /// The time that rates are taken over.
    pub(crate) seconds: f64,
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

fn seconds_of(workload: &PlannedWorkload, consumers: &ConsumerTotals) -> f64 {
    // At a rate, consumers end apart only by chance, and the last would add time in which the others were idle.
    let seconds = if workload.rate().is_some() { consumers.mean_seconds() } else { consumers.longest_seconds() };
    // One that asks seldom is done well before its stop.
    seconds.max(workload.binding_stop().unwrap_or_default().as_secs_f64())
}

fn seconds(plan: &Plan, workloads: &[ConsumerTotals], directions: &[Direction]) -> f64 {
    let by_workload = plan.traffic.workloads().iter().zip(workloads);
    let mut seconds = by_workload.map(|(workload, consumers)| seconds_of(workload, consumers)).fold(0.0, f64::max);
    // A link that is full goes on after those who do not use it are done.
    for direction in directions {
        if let Some(rate) = plan.links[direction.link].highest_rate() {
            seconds = seconds.max(8.0 * direction.carried.bytes as f64 / rate.max(1) as f64);
        }
    }
    seconds
}

impl Measurements {
    /// `observed` fits the plan.
    pub(crate) fn new(plan: &Plan, observed: Observed) -> Self {
        let Observed { workloads, mut nodes, convergence, playback } = observed;
        let consumers = ConsumerTotals::sum(&workloads);
        // A forwarder cannot tell such a request from a retransmission, so only the consumer counts it.
        for end in consumers.ends() {
            nodes[end.node].aggregated += end.joined;
        }
        let directions = directions(plan, &nodes);
        let seconds = seconds(plan, &workloads, &directions);
        Self { consumers, workloads, nodes, playback, directions, convergence, seconds }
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
