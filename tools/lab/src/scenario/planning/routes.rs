//! The routes that a run starts with: for each prefix a next hop along a shortest path, and further ones if asked for.

use std::collections::{BTreeMap, HashMap};

use ndnd_wire::NameBuf;

use super::multipath;
use crate::scenario::config::Routing;
use crate::scenario::plan::{Plan, PlannedRoute};
use crate::scenario::planned_link::Moment;
use crate::scenario::problem::{Problem, require};
use crate::scenario::shortest_paths::Graph;

/// Nodes times destinations.
const MAX_ROUTES: usize = 20_000_000;
/// Finding further next hops takes time in the square of this.
const MAX_MULTIPATH_NODES: usize = 5000;

/// A prefix that nodes have a route for.
pub(super) struct Destination {
    pub(super) prefix: NameBuf,
    pub(super) node: usize,
    /// Those that ask for it. A router's name has none.
    pub(super) consumers: Vec<usize>,
    pub(super) hops: NextHops,
}

/// The links on which each node forwards towards one destination.
#[derive(Default)]
pub(super) struct NextHops {
    first: Vec<Option<usize>>,
    /// Only of the nodes that have any.
    further: HashMap<usize, Vec<usize>>,
}

impl NextHops {
    pub(super) fn find(plan: &Plan, graph: &Graph, target: usize, consumers: &[usize]) -> Self {
        let mut hops = Self { first: graph.first_links(target), further: HashMap::new() };
        if !has_further_hops(plan) || consumers.is_empty() {
            return hops;
        }
        for (node, links) in multipath::grow(plan, graph, target, &hops.first, consumers) {
            hops.set(node, &links);
        }
        hops
    }

    /// The cheapest first.
    pub(super) fn of(&self, node: usize) -> Vec<usize> {
        self.first[node].iter().chain(self.further.get(&node).into_iter().flatten()).copied().collect()
    }

    pub(super) fn set(&mut self, node: usize, links: &[usize]) {
        self.first[node] = links.first().copied();
        if links.len() > 1 {
            self.further.insert(node, links[1..].to_vec());
        } else {
            self.further.remove(&node);
        }
    }

    /// The links that the cheapest routes take from `node`, in order.
    pub(super) fn path_from<'a>(&'a self, plan: &'a Plan, node: usize) -> impl Iterator<Item = usize> + 'a {
        path_by(plan, &self.first, node)
    }

    /// The nodes that have several.
    pub(super) fn forks(&self) -> impl Iterator<Item = usize> {
        self.further.keys().copied()
    }
}

pub(super) fn path_by<'a>(
    plan: &'a Plan,
    first_links: &'a [Option<usize>],
    mut node: usize,
) -> impl Iterator<Item = usize> + 'a {
    std::iter::from_fn(move || {
        let link = first_links[node]?;
        node = plan.links[link].other_end(node);
        Some(link)
    })
}

fn has_further_hops(plan: &Plan) -> bool {
    plan.scenario.forwarding.paths > 1 && plan.scenario.routing() != Routing::NdnDv
}

fn is_hash_routing(plan: &Plan) -> bool {
    plan.nodes.iter().any(|node| node.cs.placement.is_hash_routing())
}

pub(super) fn check_route_count(plan: &Plan, destinations: usize) -> Result<(), Problem> {
    let rule = format_args!("this needs more than the limit of {MAX_ROUTES} routes");
    require(destinations * plan.nodes.len() <= MAX_ROUTES, "topology", rule)
}

/// Without their next hops.
fn list_destinations(plan: &Plan) -> Vec<Destination> {
    let mut destinations: Vec<Destination> = Vec::new();
    let mut places = BTreeMap::new();
    for workload in plan.traffic.workloads() {
        for source in workload.sources() {
            let place = *places.entry(&source.prefix).or_insert(destinations.len());
            if place == destinations.len() {
                let prefix = source.prefix.clone();
                destinations.push(Destination {
                    prefix,
                    node: source.node,
                    consumers: Vec::new(),
                    hops: NextHops::default(),
                });
            }
            let consumers = &mut destinations[place].consumers;
            consumers.extend(workload.consumers());
            consumers.sort_unstable();
            consumers.dedup();
        }
    }
    // Hash-routing steers packets to routers by name.
    if is_hash_routing(plan) {
        for (node, planned) in plan.nodes.iter().enumerate() {
            if planned.role.is_cache || planned.role.is_consumer {
                let prefix = Plan::router_name(node);
                destinations.push(Destination { prefix, node, consumers: Vec::new(), hops: NextHops::default() });
            }
        }
    }
    destinations
}

pub(super) fn add(plan: &mut Plan) -> Result<Vec<Destination>, Problem> {
    if is_hash_routing(plan) {
        for link in &mut plan.links {
            link.is_cooperative = true;
        }
    }
    let rule = format_args!("several are found on at most {MAX_MULTIPATH_NODES} nodes");
    require(!has_further_hops(plan) || plan.nodes.len() <= MAX_MULTIPATH_NODES, "forwarding.paths", rule)?;
    check_route_count(
        plan,
        plan.traffic.workloads().iter().map(|workload| workload.sources().len()).max().unwrap_or(0),
    )?;
    let mut destinations = list_destinations(plan);
    check_route_count(plan, destinations.len())?;

    let graph = Graph::at(plan, Moment::Warmup);
    for destination in &mut destinations {
        destination.hops = NextHops::find(plan, &graph, destination.node, &destination.consumers);
        check_reachable(plan, destination)?;
        for node in 0..plan.nodes.len() {
            for (link, cost) in destination.hops.of(node).into_iter().zip(0..) {
                let interface = plan.interface(node, link);
                plan.nodes[node].routes.push(PlannedRoute { prefix: destination.prefix.clone(), interface, cost });
            }
        }
    }
    if has_further_hops(plan) && destinations.iter().all(|destination| destination.hops.forks().next().is_none()) {
        plan.warnings.push("no request has a second way to its producer, so `forwarding.paths` changes nothing".into());
    }
    Ok(destinations)
}

fn check_reachable(plan: &Plan, producer: &Destination) -> Result<(), Problem> {
    for &consumer in &producer.consumers {
        if consumer != producer.node && producer.hops.first[consumer].is_none() {
            let from = plan.label(consumer);
            let to = plan.label(producer.node);
            return Err(Problem::new("topology.consumers", format!("`{from}` has no path to the producer `{to}`")));
        }
    }
    Ok(())
}
