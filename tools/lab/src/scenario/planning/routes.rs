//! The routes that a run starts with: one next hop for each prefix, along a shortest path.

use std::time::Duration;

use ndnd_wire::NameBuf;

use super::shortest_paths::Graph;
use crate::scenario::problem::{Problem, require};
use crate::scenario::{Plan, Workload};

/// Nodes times destinations.
const MAX_ROUTES: usize = 20_000_000;

/// A prefix that nodes have a route for.
pub(super) struct Destination {
    pub(super) prefix: NameBuf,
    pub(super) node: usize,
    /// The link on which each node forwards towards it.
    pub(super) first_links: Vec<Option<usize>>,
}

impl Destination {
    /// The links that the routes take from `node`, in order.
    pub(super) fn path_from(&self, plan: &Plan, mut node: usize) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let link = self.first_links[node]?;
            node = plan.links[link].other_end(node);
            Some(link)
        })
    }
}

pub(super) fn check_route_count(plan: &Plan, destinations: usize) -> Result<(), Problem> {
    let rule = format_args!("this needs more than the limit of {MAX_ROUTES} routes");
    require(destinations * plan.nodes.len() <= MAX_ROUTES, "topology", rule)
}

pub(super) fn add(plan: &mut Plan) -> Result<Vec<Destination>, Problem> {
    let mut prefixes = Vec::new();
    for (index, &node) in plan.producers.iter().enumerate() {
        prefixes.push((Workload::prefix(index), node));
    }
    // Hash-routing steers packets to routers by name, over any link.
    if plan.nodes.iter().any(|node| node.cs.placement.is_hash_routing()) {
        for link in &mut plan.links {
            link.is_cooperative = true;
        }
        for (node, planned) in plan.nodes.iter().enumerate() {
            if planned.role.is_cache || planned.role.consumer.is_some() {
                prefixes.push((Plan::router_name(node), node));
            }
        }
    }
    check_route_count(plan, prefixes.len())?;

    let graph = Graph::new(plan, |_| true);
    let mut destinations = Vec::new();
    for (prefix, node) in prefixes {
        destinations.push(Destination { prefix, node, first_links: graph.first_links(node) });
    }
    for producer in &destinations[..plan.producers.len()] {
        check_reachable(plan, producer)?;
    }
    for destination in &destinations {
        for (node, link) in destination.first_links.iter().enumerate() {
            let Some(link) = *link else { continue };
            let interface = plan.interface(node, link);
            plan.nodes[node].routes.push((destination.prefix.clone(), interface));
        }
    }
    Ok(destinations)
}

fn check_reachable(plan: &Plan, producer: &Destination) -> Result<(), Problem> {
    for &consumer in &plan.consumers {
        if consumer != producer.node && producer.first_links[consumer].is_none() {
            let from = plan.label(consumer);
            let to = plan.label(producer.node);
            return Err(Problem::new("topology.consumers", format!("`{from}` has no path to the producer `{to}`")));
        }
    }
    Ok(())
}

/// One way, from any consumer to any destination.
pub(super) fn longest_delay(plan: &Plan, destinations: &[Destination]) -> Duration {
    let mut longest = Duration::ZERO;
    for destination in destinations {
        for &consumer in &plan.consumers {
            let delays = destination.path_from(plan, consumer).map(|link| plan.links[link].longest_delay());
            longest = longest.max(delays.sum());
        }
    }
    longest
}
