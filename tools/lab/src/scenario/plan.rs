//! A scenario worked out: each node's roles, store, routes and timed actions. Every back end runs from this.
//!
//! Nodes and links have the numbers that they have in the topology. A node's *interfaces* are its ends of its links,
//! numbered from 0. Routes and actions name interfaces, since face ids are not known until a forwarder has made the
//! faces.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use ndnd_client::Trace;
use ndnd_engine::{CsSettings, FaceOptions, RoutingSettings, Settings, Shape};
use ndnd_text::Period;
use ndnd_wire::mgmt::{Persistency, RouterStatus, RoutingStatus};
use ndnd_wire::{Name, NameBuf};
use serde::{Deserialize, Serialize};

use super::config::Scenario;
use super::{Phase, Workload};
use crate::topology::Topology;

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Role {
    /// Its number among the consumers.
    pub(crate) consumer: Option<usize>,
    /// Its number among the producers.
    pub(crate) producer: Option<usize>,
    pub(crate) is_cache: bool,
}

/// Something that a node does at a set time.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) enum Action {
    SetLoss {
        #[serde(rename = "port")]
        interface: usize,
        loss_ppm: u32,
    },
    /// Moves a route from one interface to another.
    Reroute {
        prefix: NameBuf,
        from: usize,
        to: usize,
    },
    EmptyCache,
}

/// What a node's routing knows once it has converged.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Converged {
    /// Of the shortest paths to all the others.
    pub(super) total_cost: u64,
    pub(super) routers: u64,
    pub(super) prefixes: u64,
}

impl Converged {
    /// This much is quick to ask for, and comes first.
    pub(crate) fn has_the_counts_of(&self, status: &RoutingStatus) -> bool {
        status.routers == self.routers && status.prefixes == self.prefixes && status.fetching == 0
    }

    pub(crate) fn has_the_costs_of(&self, routers: &[RouterStatus]) -> bool {
        routers.iter().filter_map(|router| router.cost).fold(0, u64::wrapping_add) == self.total_cost
    }
}

#[derive(Clone, Default)]
pub(crate) struct PlannedNode {
    pub(crate) role: Role,
    pub(crate) cs: CsSettings,
    /// The link at each interface, in rising order.
    pub(crate) links: Vec<usize>,
    /// Prefixes and their interfaces.
    pub(crate) routes: Vec<(NameBuf, usize)>,
    /// Under ndn-dv, the interfaces that it routes over, with their costs.
    pub(crate) routing_links: Vec<(usize, u64)>,
    pub(crate) converged: Converged,
    /// By time since the measurement began.
    pub(crate) actions: Vec<(Duration, Action)>,
}

pub(crate) struct PlannedLink {
    pub(crate) ends: [usize; 2],
    pub(crate) shape: Shape,
    pub(crate) mtu: Option<usize>,
    pub(crate) is_sibling: bool,
    pub(crate) is_cooperative: bool,
    /// False for a link that was added only to join siblings.
    pub(super) carries_routes: bool,
    pub(super) metric: Option<u32>,
}

impl PlannedLink {
    pub(crate) fn other_end(&self, node: usize) -> usize {
        let [one, other] = self.ends;
        if node == one { other } else { one }
    }

    /// One way, without queueing.
    pub(super) fn longest_delay(&self) -> Duration {
        self.shape.delay + self.shape.jitter
    }
}

pub(crate) struct Plan {
    pub(crate) scenario: Scenario,
    pub(crate) topology: Topology,
    pub(crate) trace: Option<Arc<Trace>>,
    /// The scenario's, with a timeout that suits the paths.
    pub(crate) workload: Workload,
    pub(crate) nodes: Vec<PlannedNode>,
    pub(crate) links: Vec<PlannedLink>,
    /// `None` unless the routers run ndn-dv.
    pub(crate) routing: Option<RoutingSettings>,
    /// The node of each consumer.
    pub(crate) consumers: Vec<usize>,
    /// The node of each producer.
    pub(crate) producers: Vec<usize>,
    /// Why its figures may be wrong, as far as that is known before it runs.
    pub(crate) warnings: Vec<String>,
}

impl Plan {
    /// Labels can be anything, so routers are named by number.
    pub(crate) fn router_name(node: usize) -> NameBuf {
        Name::default().with_text(&format!("r{node}"))
    }

    pub(crate) fn engine_settings(&self, node: usize) -> Settings {
        let mut settings = Settings::default();
        settings.name = Self::router_name(node);
        settings.cs = self.nodes[node].cs.clone();
        settings.liveness = self.scenario.liveness;
        settings.retry_after_nack = true;
        settings
    }

    /// For either end of a link. Its shape is left to the back end.
    pub(crate) fn face_options(&self, link: usize) -> FaceOptions {
        let link = &self.links[link];
        let mut options = FaceOptions::new(Persistency::Permanent);
        options.mtu = link.mtu;
        options.cooperative = link.is_cooperative;
        options.sibling = link.is_sibling;
        options.liveness = self.scenario.liveness.enabled;
        options
    }

    pub(crate) fn has_liveness(&self) -> bool {
        self.scenario.liveness.enabled
    }

    pub(crate) fn label(&self, node: usize) -> &str {
        &self.topology.nodes()[node].label
    }

    /// Which of the node's interfaces is on `link`.
    pub(crate) fn interface(&self, node: usize, link: usize) -> usize {
        self.nodes[node].links.binary_search(&link).unwrap_or(0)
    }

    /// The node at the far end of each interface.
    pub(crate) fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.nodes[node].links.iter().map(move |&link| self.links[link].other_end(node))
    }

    /// Such as "`a`" or "`a` and 2 more". `nodes` is not empty.
    pub(crate) fn first_and_more(&self, nodes: &[usize]) -> String {
        let first = self.label(nodes[0]).escape_debug();
        if nodes.len() == 1 { format!("`{first}`") } else { format!("`{first}` and {} more", nodes.len() - 1) }
    }

    /// When each `[[failure]]` begins.
    pub(crate) fn failure_times(&self) -> impl Iterator<Item = Period> {
        self.scenario.failures.iter().map(|failure| failure.at)
    }

    /// When anything fails or is repaired, in order.
    pub(crate) fn event_times(&self) -> Vec<Duration> {
        let ends = self.scenario.failures.iter().filter_map(|failure| failure.until);
        Vec::from_iter(self.failure_times().chain(ends).map(|time| time.0).collect::<BTreeSet<_>>())
    }

    /// Whether the rate alone shows that the run will be over by then.
    pub(crate) fn surely_ends_before(&self, Period(time): Period) -> bool {
        // Chance stretches a run, and so do the last answers.
        let expected = self.workload.expected_seconds(Phase::Measured, self.trace.as_ref());
        expected.is_some_and(|seconds| time.as_secs_f64() > 1.5 * seconds + 5.0)
    }

    /// Of all consumers together.
    pub(crate) fn requests(&self, phase: Phase) -> u64 {
        self.workload.count(phase, self.trace.as_ref())
    }
}
