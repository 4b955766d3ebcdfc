//! A scenario worked out: each node's roles, store, routes and timed actions. Every back end runs from this.

use std::sync::Arc;
use std::time::Duration;

use ndnd_client::Trace;
use ndnd_engine::{CsSettings, Shape};
use ndnd_text::{ByteSize, Period, Share, from_table};
use ndnd_wire::{MAX_PACKET_SIZE, Name, NameBuf};
use serde::{Deserialize, Serialize};
use toml::Table;

use super::routing::Graph;
use super::{Problem, Scenario, Workload, at, require};
use crate::topology::{Properties, Topology};

const DEFAULT_DELAY: Period = Period(Duration::from_millis(1));
/// Nodes times destinations.
const MAX_ROUTES: usize = 20_000_000;

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Role {
    /// Its number among the consumers, and among the producers.
    pub(crate) consumer: Option<usize>,
    pub(crate) producer: Option<usize>,
    pub(crate) is_cache: bool,
}

/// Something that a node does at a set time. A port is a place in the node's list of links.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) enum Action {
    SetLoss { port: usize, loss_ppm: u32 },
    Reroute { prefix: NameBuf, from: usize, to: usize },
    EmptyCache,
}

#[derive(Clone, Default)]
pub(crate) struct PlannedNode {
    pub(crate) role: Role,
    pub(crate) cs: CsSettings,
    pub(crate) links: Vec<usize>,
    /// Prefixes and their ports.
    pub(crate) routes: Vec<(NameBuf, usize)>,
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
        self.ends[usize::from(self.ends[0] == node)]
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
    pub(crate) consumers: Vec<usize>,
    pub(crate) producers: Vec<usize>,
}

fn select_all(topology: &Topology, key: &str, patterns: &[String]) -> Result<Vec<usize>, Problem> {
    require(!patterns.is_empty(), key, "it needs at least one node")?;
    let selected = patterns
        .iter()
        .enumerate()
        .map(|(index, pattern)| topology.select(pattern).map_err(at(format!("{key}.{index}"))));
    let mut nodes = selected.collect::<Result<Vec<_>, _>>()?.concat();
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

impl Plan {
    /// Labels can be anything, so routers are named by number.
    pub(crate) fn router_name(node: usize) -> NameBuf {
        Name::default().with_text(&format!("r{node}"))
    }

    pub(crate) fn label(&self, node: usize) -> &str {
        &self.topology.nodes()[node].label
    }

    pub(super) fn new(scenario: Scenario, topology: Topology, trace: Option<Arc<Trace>>) -> Result<Self, Problem> {
        require(scenario.repetitions > 0, "repetitions", "it is at least 1")?;
        require(scenario.link.mtu.is_none_or(|mtu| mtu >= 64), "link.mtu", "it is at least 64")?;
        for (key, value) in [
            ("joules_per_bit_hop", scenario.energy.joules_per_bit_hop),
            ("watts_per_bit", scenario.energy.watts_per_bit),
        ] {
            require((0.0..=1.0).contains(&value), format_args!("energy.{key}"), "it is from 0 to 1")?;
        }
        scenario.workload.check(trace.as_ref())?;
        let producers = select_all(&topology, "topology.producers", &scenario.topology.producers)?;
        let consumers = select_all(&topology, "topology.consumers", &scenario.topology.consumers)?;
        let (workload, nodes) = (scenario.workload.clone(), vec![PlannedNode::default(); topology.nodes().len()]);
        let mut plan = Self { scenario, topology, trace, workload, nodes, links: Vec::new(), consumers, producers };
        plan.lay_links()?;
        plan.give_roles()?;
        let explicit = plan.size_caches()?;
        let longest = plan.route()?;
        plan.allow_time(longest, &explicit);
        Ok(plan)
    }

    fn lay_links(&mut self) -> Result<(), Problem> {
        let (routed, mut siblings) = (self.topology.links().len(), Vec::new());
        for (index, group) in self.scenario.topology.siblings.iter().enumerate() {
            let key = format!("topology.siblings.{index}");
            let members = select_all(&self.topology, &key, group)?;
            require(members.len() > 1, &key, "a group of siblings needs two nodes")?;
            for (&one, &other) in
                members.iter().enumerate().flat_map(|(at, one)| members[..at].iter().map(move |other| (one, other)))
            {
                if self.topology.link_between(one, other).is_none() {
                    self.topology.add_link([other, one], Properties::default()).map_err(at(&key))?;
                }
                siblings.extend(self.topology.link_between(one, other));
            }
        }
        for (index, link) in self.topology.links().iter().enumerate() {
            let (given, mut shape) = (link.properties.or(self.scenario.link), Shape::default());
            (shape.delay, shape.jitter) = (given.delay.unwrap_or(DEFAULT_DELAY).0, given.jitter.unwrap_or_default().0);
            (shape.loss_ppm, shape.rate) =
                (Shape::ppm(given.loss.unwrap_or_default().0), given.rate.map(|rate| rate.0));
            shape.queue = given.queue.map_or(shape.queue, |queue| queue as usize);
            let mtu = given.mtu.map(|mtu| usize::from(mtu).min(MAX_PACKET_SIZE));
            self.links.push(PlannedLink {
                ends: link.ends,
                shape,
                mtu,
                is_sibling: false,
                is_cooperative: false,
                carries_routes: index < routed,
                metric: given.metric,
            });
            link.ends.into_iter().for_each(|end| self.nodes[end].links.push(index));
        }
        siblings
            .into_iter()
            .for_each(|link| (self.links[link].is_sibling, self.links[link].is_cooperative) = (true, true));
        Ok(())
    }

    fn give_roles(&mut self) -> Result<(), Problem> {
        self.consumers.iter().enumerate().for_each(|(index, &node)| self.nodes[node].role.consumer = Some(index));
        self.producers.iter().enumerate().for_each(|(index, &node)| self.nodes[node].role.producer = Some(index));
        let is_router = |&node: &usize| {
            self.nodes[node].role.consumer.or(self.nodes[node].role.producer).is_none()
                && !self.nodes[node].links.is_empty()
        };
        let caches = match &self.scenario.topology.caches {
            Some(patterns) => select_all(&self.topology, "topology.caches", patterns)?,
            None => (0..self.nodes.len()).filter(is_router).collect(),
        };
        caches.into_iter().for_each(|node| self.nodes[node].role.is_cache = true);
        Ok(())
    }

    /// Sets each node's store from `[cache]` and `[[node]]`, and returns the keys that the scenario gave it.
    fn size_caches(&mut self) -> Result<Vec<Table>, Problem> {
        let mut common = self.scenario.cache.clone();
        let budget = common.remove("budget").map(|budget| {
            from_table::<std::collections::BTreeMap<String, Share>>(Table::from_iter([("budget".into(), budget)]))
        });
        let budget =
            budget.transpose().map_err(|(_, problem)| ("cache.budget".into(), problem))?.map(|found| found["budget"].0);
        require(
            budget.is_none() || !common.contains_key("max_packets"),
            "cache.max_packets",
            "give either `budget` or `max_packets`",
        )?;
        let read = |key: &str, table: &Table| {
            let mut settings = from_table::<CsSettings>(table.clone())
                .map_err(|(inner, problem)| (format!("{key}.{inner}"), problem))?;
            require(
                !table.contains_key("domain"),
                format_args!("{key}.domain"),
                "the lab works this out from the caches",
            )?;
            settings.domain = vec![Self::router_name(0)];
            settings.problem().map_or(Ok(settings), |(inner, why)| Err((format!("{key}.{inner}"), why.into())))
        };
        read("cache", &common)?;
        let mut tables = vec![common; self.nodes.len()];
        for (index, config) in self.scenario.nodes.iter().enumerate() {
            read(&format!("node.{index}.cache"), &config.cache)?;
            for node in self.topology.select(&config.name).map_err(at(format!("node.{index}.name")))? {
                tables[node].extend(config.cache.clone());
                self.nodes[node].role.is_cache = true;
            }
        }
        let caches: Vec<usize> = (0..self.nodes.len()).filter(|&node| self.nodes[node].role.is_cache).collect();
        let packets = |budget| budget * self.workload.packets(self.scenario.seed.into(), self.trace.as_ref());
        let share = budget.map(|budget| (packets(budget) / caches.len().max(1) as f64 + 1e-9) as u64);
        for (node, table) in tables.iter().enumerate() {
            let mut cs = read("cache", table)?;
            // A limit that was not given must not bind before one that was.
            let [has_packets, has_bytes] = ["max_packets", "max_bytes"].map(|key| table.contains_key(key));
            cs.max_packets = match share {
                _ if !self.nodes[node].role.is_cache => 0,
                _ if has_packets => cs.max_packets,
                Some(share) => share,
                None => {
                    if has_bytes {
                        u32::MAX.into()
                    } else {
                        cs.max_packets
                    }
                }
            };
            cs.max_bytes = if has_bytes {
                cs.max_bytes
            } else {
                ByteSize(cs.max_packets.saturating_mul(MAX_PACKET_SIZE as u64).min(1 << 60))
            };
            let feeds_consumer = |&link: &usize| {
                Some(self.nodes[self.links[link].other_end(node)].role)
                    .is_some_and(|role| role.consumer.is_some() && !role.is_cache)
            };
            cs.edge |= !table.contains_key("edge")
                && (self.nodes[node].role.consumer.is_some() || self.nodes[node].links.iter().any(feeds_consumer));
            cs.domain = if cs.placement.is_hash_routing() {
                self.check_routes(caches.len())?;
                caches.iter().copied().map(Self::router_name).collect()
            } else {
                Vec::new()
            };
            require(cs.problem().is_none(), "cache.placement", "hash-routing needs at least one cache")?;
            self.nodes[node].cs = cs;
        }
        Ok(tables)
    }

    fn check_routes(&self, destinations: usize) -> Result<(), Problem> {
        let rule = format_args!("this needs more than the limit of {MAX_ROUTES} routes");
        require(destinations * self.nodes.len() <= MAX_ROUTES, "topology", rule)
    }

    pub(crate) fn port(&self, node: usize, link: usize) -> usize {
        self.nodes[node].links.binary_search(&link).unwrap_or(0)
    }

    /// Computes routes, at the start and after each failure and repair. Returns the longest delay of any.
    fn route(&mut self) -> Result<Duration, Problem> {
        let mut targets: Vec<(NameBuf, usize)> =
            self.producers.iter().enumerate().map(|(index, &node)| (Workload::prefix(index), node)).collect();
        if self.nodes.iter().any(|node| node.cs.placement.is_hash_routing()) {
            self.links.iter_mut().for_each(|link| link.is_cooperative = true);
            let is_steered_to =
                |&node: &usize| self.nodes[node].role.is_cache || self.nodes[node].role.consumer.is_some();
            targets.extend((0..self.nodes.len()).filter(is_steered_to).map(|node| (Self::router_name(node), node)));
        }
        self.check_routes(targets.len())?;
        let (graph, mut longest) = (Graph::new(self.nodes.len(), &self.links, |_| true), Duration::ZERO);
        let mut ways: Vec<Vec<Option<usize>>> = targets.iter().map(|&(_, target)| graph.first_links(target)).collect();
        for (index, ((prefix, target), first_links)) in targets.iter().zip(&ways).enumerate() {
            let stranded = self.consumers.iter().find(|&&consumer| {
                index < self.producers.len() && consumer != *target && first_links[consumer].is_none()
            });
            if let Some(&consumer) = stranded {
                return Err((
                    "topology.consumers".into(),
                    format!("`{}` has no path to the producer `{}`", self.label(consumer), self.label(*target)),
                ));
            }
            for &consumer in &self.consumers {
                let path =
                    std::iter::successors(first_links[consumer].map(|link| (consumer, link)), |&(node, link)| {
                        let next = self.links[link].other_end(node);
                        Some((next, first_links[next]?))
                    });
                longest = longest
                    .max(path.map(|(_, link)| self.links[link].shape.delay + self.links[link].shape.jitter).sum());
            }
            for (node, link) in first_links.iter().enumerate().filter_map(|(node, link)| Some((node, (*link)?))) {
                let port = self.port(node, link);
                self.nodes[node].routes.push((prefix.clone(), port));
            }
        }
        self.schedule_failures(&targets, &mut ways)?;
        Ok(longest)
    }

    /// When each failure starts and ends, with the links that it takes down and the node that it empties.
    fn outages(&self) -> Result<Vec<Outage>, Problem> {
        let outage = |(index, failure): (usize, &super::FailureConfig)| {
            let key = |field: &str| format!("failure.{index}{field}");
            require(failure.until.is_none_or(|until| until > failure.at), key(".until"), "it comes after `at`")?;
            let (links, nodes) = match (&failure.link, &failure.node) {
                (Some([one, other]), None) => {
                    let end = |label| self.topology.select_one(label).map_err(at(key(".link")));
                    (
                        vec![
                            self.topology
                                .link_between(end(one)?, end(other)?)
                                .ok_or((key(".link"), "no link joins these two".into()))?,
                        ],
                        Vec::new(),
                    )
                }
                (None, Some(pattern)) => {
                    let nodes = self.topology.select(pattern).map_err(at(key(".node")))?;
                    (nodes.iter().flat_map(|&node| self.nodes[node].links.clone()).collect(), nodes)
                }
                _ => return Err((key(""), "give either `link` or `node`".into())),
            };
            Ok(Outage { during: failure.at.0..failure.until.map_or(Duration::MAX, |until| until.0), links, nodes })
        };
        self.scenario.failures.iter().enumerate().map(outage).collect()
    }

    fn schedule_failures(
        &mut self,
        targets: &[(NameBuf, usize)],
        ways: &mut [Vec<Option<usize>>],
    ) -> Result<(), Problem> {
        let outages = self.outages()?;
        let times: std::collections::BTreeSet<Duration> =
            outages.iter().flat_map(|outage| [outage.during.start, outage.during.end]).collect();
        for time in times.into_iter().filter(|&time| time != Duration::MAX) {
            let is_up = |link: usize| {
                !outages.iter().any(|outage| outage.during.contains(&time) && outage.links.contains(&link))
            };
            let mut actions = Vec::new();
            for outage in outages.iter().filter(|outage| outage.during.start == time || outage.during.end == time) {
                actions.extend(outage.nodes.iter().map(|&node| (node, Action::EmptyCache)));
                for (link, end) in outage.links.iter().flat_map(|&link| self.links[link].ends.map(|end| (link, end))) {
                    let loss_ppm = if is_up(link) { self.links[link].shape.loss_ppm } else { Shape::ALL_LOST };
                    actions.push((end, Action::SetLoss { port: self.port(end, link), loss_ppm }));
                }
            }
            let graph = Graph::new(self.nodes.len(), &self.links, is_up);
            for ((prefix, target), way) in
                targets.iter().zip(&mut *ways).filter(|_| !self.scenario.topology.static_routes)
            {
                // A node that is cut off keeps its route, and its requests time out.
                for (node, (old, new)) in way.iter_mut().zip(graph.first_links(*target)).enumerate() {
                    if let Some((from, to)) = old.zip(new).filter(|(from, to)| from != to) {
                        actions.push((
                            node,
                            Action::Reroute {
                                prefix: prefix.clone(),
                                from: self.port(node, from),
                                to: self.port(node, to),
                            },
                        ));
                        *old = new;
                    }
                }
            }
            actions.into_iter().for_each(|(node, action)| self.nodes[node].actions.push((time, action)));
        }
        Ok(())
    }

    /// Lengthens the waits that the scenario left alone, so that distance is not taken for failure.
    fn allow_time(&mut self, longest: Duration, explicit: &[Table]) {
        // A detour is at most three of the longest paths each way.
        let detour = longest.saturating_mul(8);
        self.workload.timeout.get_or_insert(Period(detour.saturating_mul(2).max(Duration::from_secs(1))));
        for (node, given) in self.nodes.iter_mut().zip(explicit) {
            let siblings = node.links.iter().map(|&link| &self.links[link]).filter(|link| link.is_sibling);
            let probe =
                siblings.map(|link| (link.shape.delay + link.shape.jitter).saturating_mul(3)).max().unwrap_or_default();
            for (key, wait, needed) in
                [("detour_wait", &mut node.cs.detour_wait, detour), ("sibling_wait", &mut node.cs.sibling_wait, probe)]
            {
                wait.0 = if given.contains_key(key) { wait.0 } else { wait.0.max(needed) };
            }
        }
    }
}

struct Outage {
    during: std::ops::Range<Duration>,
    links: Vec<usize>,
    nodes: Vec<usize>,
}
