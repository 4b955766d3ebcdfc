//! What the routers need to find their own routes, and what they should find.

use ndnd_engine::RoutingSettings;
use ndnd_routing::MAX_NEIGHBOURS;

use super::routes::Destination;
use crate::scenario::config::Routing;
use crate::scenario::planned_link::{Moment, PlannedLink};
use crate::scenario::problem::{Problem, require};
use crate::scenario::shortest_paths::{Graph, cost_of};
use crate::scenario::{Converged, Plan};

/// Each holds a route to every other, so memory grows with the square of this.
const MAX_ROUTERS: usize = 1000;
const MAX_COMPATIBLE_HOPS: u64 = 15;

pub(super) fn add(plan: &mut Plan, destinations: &[Destination]) -> Result<(), Problem> {
    let mut settings = RoutingSettings::default();
    settings.extended = plan.scenario.forwarding.extended;
    settings.hello_interval = plan.scenario.forwarding.hello_interval.0;
    settings.max_routers = MAX_ROUTERS;
    if let Some((key, why)) = settings.problem() {
        return Err(Problem::new(format!("forwarding.{key}"), why));
    }
    if plan.scenario.routing() != Routing::NdnDv {
        return Ok(());
    }
    let key = "forwarding.routing";
    require(!plan.scenario.topology.static_routes, key, "`topology.static_routes` says otherwise")?;
    require(plan.nodes.len() <= MAX_ROUTERS, key, format_args!("ndn-dv runs on at most {MAX_ROUTERS} nodes"))?;

    let link_cost = |link: &PlannedLink| if settings.extended { cost_of(link, Moment::Warmup) } else { 1 };
    let graph = Graph::with_costs(plan, link_cost, |link| plan.links[link].is_up_at(Moment::Warmup));
    let served = destinations.iter().filter(|destination| !destination.consumers.is_empty());
    let producers: Vec<usize> = served.map(|destination| destination.node).collect();
    for node in 0..plan.nodes.len() {
        let distances = graph.distances(node);
        let farthest = distances.iter().flatten().max().copied().unwrap_or(0);
        let rule =
            format_args!("without it routers reach {MAX_COMPATIBLE_HOPS} hops, and some here are {farthest} apart");
        require(settings.extended || farthest <= MAX_COMPATIBLE_HOPS, "forwarding.extended", rule)?;
        let converged = Converged {
            total_cost: distances.iter().flatten().copied().fold(0, u64::wrapping_add),
            routers: distances.iter().flatten().count() as u64 - 1,
            prefixes: producers.iter().filter(|&&producer| distances[producer].is_some()).count() as u64,
        };

        let planned = &mut plan.nodes[node];
        let links = planned.links.iter().map(|&link| &plan.links[link]).enumerate();
        planned.routing_links =
            links.filter(|(_, link)| link.carries_routes).map(|(at, link)| (at, link_cost(link))).collect();
        planned.converged = converged;
        planned.routes.clear();
        let has_room = planned.routing_links.len() <= MAX_NEIGHBOURS;
        require(has_room, key, format_args!("under ndn-dv a node has at most {MAX_NEIGHBOURS} links"))?;
    }
    if plan.scenario.forwarding.paths > 1 {
        plan.warnings
            .push("under ndn-dv the routers choose their own next hops, so `forwarding.paths` changes nothing".into());
    }
    plan.routing = Some(settings);
    Ok(())
}
