//! A scenario worked out: each node's roles, store, routes and timed actions. Every back end runs from this.
//!
//! Nodes and links have the numbers that they have in the topology. A node's *interfaces* are its ends of its links,
//! numbered from 0. Routes and actions name interfaces, since face ids are not known until a forwarder has made the
//! faces.

use std::collections::BTreeSet;
use std::time::Duration;

use ndnd_engine::{CsSettings, FaceOptions, RoutingSettings, Settings, Shape, StrategyChoice};
use ndnd_text::Period;
use ndnd_wire::mgmt::{Persistency, RouterStatus, RoutingStatus};
use ndnd_wire::{Name, NameBuf};
use serde::{Deserialize, Serialize};

use super::config::Scenario;
use super::planned_link::PlannedLink;
use super::workload::{Phase, Traffic};
use crate::topology::Topology;

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) struct Role {
    pub(crate) is_consumer: bool,
    pub(crate) is_producer: bool,
    pub(crate) is_cache: bool,
}

impl Role {
    /// Such as `consumer+cache`.
    pub(crate) fn names(self) -> String {
        let roles = [("producer", self.is_producer), ("consumer", self.is_consumer), ("cache", self.is_cache)];
        let names: Vec<&str> = roles.into_iter().filter(|&(_, has_it)| has_it).map(|(name, _)| name).collect();
        if names.is_empty() { "router".into() } else { names.join("+") }
    }
}

/// Something that a node does at a set time.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) enum Action {
    SetShape {
        interface: usize,
        #[serde(with = "shape_as_numbers")]
        shape: Shape,
    },
    /// Moves a prefix's routes from some interfaces to others, of which each costs its place in the list.
    Reroute {
        prefix: NameBuf,
        from: Vec<usize>,
        to: Vec<usize>,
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

#[derive(Clone)]
pub(crate) struct PlannedRoute {
    pub(crate) prefix: NameBuf,
    pub(crate) interface: usize,
    pub(crate) cost: u64,
}

#[derive(Clone, Default)]
pub(crate) struct PlannedNode {
    pub(crate) role: Role,
    pub(crate) cs: CsSettings,
    /// The link at each interface, in rising order.
    pub(crate) links: Vec<usize>,
    /// For all names; `None` leaves the default.
    pub(crate) strategy: Option<StrategyChoice>,
    pub(crate) routes: Vec<PlannedRoute>,
    /// Under ndn-dv, the interfaces that it routes over, with their costs.
    pub(crate) routing_links: Vec<(usize, u64)>,
    pub(crate) converged: Converged,
    /// By time since the measurement began.
    pub(crate) actions: Vec<(Duration, Action)>,
}

/// Something that a scenario makes happen to the network.
#[derive(Clone, Copy)]
pub(crate) struct Disturbance {
    /// Such as `failure`.
    pub(crate) kind: &'static str,
    pub(crate) at: Period,
    pub(super) until: Option<Period>,
}

pub(crate) struct Plan {
    pub(crate) scenario: Scenario,
    pub(crate) topology: Topology,
    pub(crate) traffic: Traffic,
    pub(crate) nodes: Vec<PlannedNode>,
    pub(crate) links: Vec<PlannedLink>,
    /// `None` unless the routers run ndn-dv.
    pub(crate) routing: Option<RoutingSettings>,
    /// The simulator sends each request to the nearest copy.
    pub(crate) seeks_nearest_replica: bool,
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
        // A node that comes back would otherwise wait for its router's next probe. Only ndn-dv needs to notice.
        options.liveness = self.scenario.liveness.enabled && (!link.is_mobile || self.routing.is_some());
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

    pub(crate) fn disturbances(&self) -> impl Iterator<Item = Disturbance> {
        let Scenario { failures, changes, moves, .. } = &self.scenario;
        let failures = failures.iter().map(|each| Disturbance { kind: "failure", at: each.at, until: each.until });
        let changes = changes.iter().map(|each| Disturbance { kind: "change", at: each.at, until: each.until });
        let moves =
            moves.iter().map(|each| Disturbance { kind: "move", at: each.at, until: Some(Period(each.arrival())) });
        failures.chain(changes).chain(moves)
    }

    /// When any of those begins or ends, in order.
    pub(crate) fn event_times(&self) -> Vec<Duration> {
        let times = self.disturbances().flat_map(|disturbance| [Some(disturbance.at), disturbance.until]).flatten();
        Vec::from_iter(times.map(|time| time.0).collect::<BTreeSet<_>>())
    }

    /// Whether the pace of the requests alone shows that the run will be over by then.
    pub(crate) fn surely_ends_before(&self, Period(time): Period) -> bool {
        // Chance stretches a run, and so do the last answers.
        self.traffic.expected_seconds(Phase::Measured).is_some_and(|seconds| time.as_secs_f64() > 1.5 * seconds + 5.0)
    }
}

mod shape_as_numbers {
    use std::time::Duration;

    use ndnd_engine::Shape;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(super) fn serialize<S: Serializer>(shape: &Shape, serializer: S) -> Result<S::Ok, S::Error> {
        (shape.delay, shape.jitter, shape.loss_ppm, shape.rate, shape.queue).serialize(serializer)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Shape, D::Error> {
        let mut shape = Shape::default();
        (shape.delay, shape.jitter, shape.loss_ppm, shape.rate, shape.queue) =
            <(Duration, Duration, u32, Option<u64>, usize)>::deserialize(deserializer)?;
        Ok(shape)
    }
}
