//! What becomes of the routes as links fail, change and move.
//!
//! The oracle's routes follow at once. Static ones stay, except that a node that moves takes its own along. Under
//! ndn-dv the routes that are worked out here only show who is cut off.

use std::collections::HashSet;
use std::time::Duration;

use ndnd_text::Period;

use super::moves::Stays;
use super::routes::{Destination, NextHops};
use crate::scenario::config::Routing;
use crate::scenario::plan::{Action, Plan};
use crate::scenario::planned_link::Moment;
use crate::scenario::shortest_paths::Graph;

/// `destinations` have the routes that the run starts with. Returns the longest delay that a timeout must allow for.
pub(super) fn schedule(plan: &mut Plan, mut destinations: Vec<Destination>, stays: &Stays) -> Duration {
    let mut longest = longest_delay(plan, &destinations);
    let mut cut_off = None;
    for time in plan.event_times() {
        let graph = Graph::at(plan, Moment::At(time));
        for destination in &mut destinations {
            if plan.scenario.routing() == Routing::Static {
                for (node, link) in stays.links_at(time) {
                    reroute(plan, time, destination, node, &[link]);
                }
            } else {
                let hops = NextHops::find(plan, &graph, destination.node, &destination.consumers);
                for node in 0..plan.nodes.len() {
                    reroute(plan, time, destination, node, &hops.of(node));
                }
            }
        }
        if !plan.scenario.moves.is_empty() {
            longest = longest.max(longest_delay(plan, &destinations));
        }
        if cut_off.is_none() && !plan.surely_ends_before(Period(time)) {
            cut_off = cut_off_warning(plan, time, &destinations, stays);
        }
    }
    plan.warnings.extend(cut_off);
    longest
}

fn reroute(plan: &mut Plan, time: Duration, destination: &mut Destination, node: usize, links: &[usize]) {
    let old_links = destination.hops.of(node);
    // A node that is cut off keeps its routes, and its requests time out.
    if links.is_empty() || links == old_links || node == destination.node {
        return;
    }
    if plan.scenario.routing() != Routing::NdnDv {
        let interfaces = |links: &[usize]| links.iter().map(|&link| plan.interface(node, link)).collect();
        let action =
            Action::Reroute { prefix: destination.prefix.clone(), from: interfaces(&old_links), to: interfaces(links) };
        plan.nodes[node].actions.push((time, action));
    }
    destination.hops.set(node, links);
}

/// One way, from any consumer to any destination, leaving the cheapest routes once at most.
fn longest_delay(plan: &Plan, destinations: &[Destination]) -> Duration {
    let consumers: Vec<usize> = (0..plan.nodes.len()).filter(|&node| plan.nodes[node].role.is_consumer).collect();
    let mut longest = Duration::ZERO;
    for Destination { hops, .. } in destinations {
        let delay_from =
            |node: usize| hops.path_from(plan, node).map(|link| plan.links[link].longest_delay()).sum::<Duration>();
        let shortest_way = consumers.iter().map(|&consumer| delay_from(consumer)).max().unwrap_or_default();
        let mut longest_detour = Duration::ZERO;
        for fork in hops.forks() {
            for link in hops.of(fork).into_iter().map(|link| &plan.links[link]) {
                let by_link = link.longest_delay() + delay_from(link.other_end(fork));
                longest_detour = longest_detour.max(by_link.saturating_sub(delay_from(fork)));
            }
        }
        longest = longest.max(shortest_way + longest_detour);
    }
    longest
}

/// Whether any of the routes that are up leads from `start` to the destination.
fn has_path(plan: &Plan, time: Duration, destination: &Destination, start: usize) -> bool {
    let mut seen = HashSet::from([start]);
    let mut to_visit = vec![start];
    while let Some(node) = to_visit.pop() {
        if node == destination.node {
            return true;
        }
        let links = destination.hops.of(node).into_iter().map(|link| &plan.links[link]);
        let next = links.filter(|link| link.is_up_at(Moment::At(time))).map(|link| link.other_end(node));
        to_visit.extend(next.filter(|&next| seen.insert(next)));
    }
    false
}

fn cut_off_warning(plan: &Plan, time: Duration, destinations: &[Destination], stays: &Stays) -> Option<String> {
    // A gap is asked for, and so no surprise.
    let is_settled = |node: usize| !stays.is_between_routers(node, time);
    for producer in destinations.iter().filter(|producer| is_settled(producer.node)) {
        let is_cut_off = |&consumer: &usize| is_settled(consumer) && !has_path(plan, time, producer, consumer);
        let consumers: Vec<usize> = producer.consumers.iter().copied().filter(is_cut_off).collect();
        if !consumers.is_empty() {
            let how = if plan.scenario.routing() == Routing::Static { " by the static routes" } else { "" };
            let is_failure = plan.scenario.failures.iter().any(|failure| failure.at.0 == time);
            return Some(format!(
                "at {}, a {} leaves the consumer {} with no path to the producer {}{how}; what no cache answers \
                 then fails, and has no delay",
                Period(time),
                if is_failure { "failure" } else { "move" },
                plan.first_and_more(&consumers),
                plan.first_and_more(&[producer.node]),
            ));
        }
    }
    None
}
