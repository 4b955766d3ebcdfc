//! Turns each `[[failure]]` into timed actions. A link that is down loses every frame, and the oracle's routes move
//! at once.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use ndnd_engine::Shape;
use ndnd_text::Period;

use super::routes::Destination;
use super::shortest_paths::Graph;
use crate::scenario::config::{FailureConfig, Routing};
use crate::scenario::problem::{Problem, require};
use crate::scenario::{Action, Plan};

const NEVER: Duration = Duration::MAX;

/// A `[[failure]]`, with its links and nodes looked up.
struct Failure {
    during: Range<Duration>,
    links: Vec<usize>,
    nodes: Vec<usize>,
}

impl Failure {
    fn new(plan: &Plan, key: &str, config: &FailureConfig) -> Result<Self, Problem> {
        let ends_after_start = config.until.is_none_or(|until| until > config.at);
        require(ends_after_start, format_args!("{key}.until"), "it comes after `at`")?;
        let during = config.at.0..config.until.map_or(NEVER, |until| until.0);
        match (&config.link, &config.node) {
            (Some(labels), None) => {
                let link = find_link(plan, labels).map_err(Problem::at(format!("{key}.link")))?;
                Ok(Self { during, links: vec![link], nodes: Vec::new() })
            }
            (None, Some(pattern)) => {
                let nodes = plan.topology.select(pattern).map_err(Problem::at(format!("{key}.node")))?;
                let links = nodes.iter().flat_map(|&node| &plan.nodes[node].links).copied().collect();
                Ok(Self { during, links, nodes })
            }
            _ => Err(Problem::new(key, "give either `link` or `node`")),
        }
    }

    fn has_link_down(&self, link: usize, time: Duration) -> bool {
        self.during.contains(&time) && self.links.contains(&link)
    }
}

fn find_link(plan: &Plan, [one, other]: &[String; 2]) -> Result<usize, String> {
    let one = plan.topology.select_one(one)?;
    let other = plan.topology.select_one(other)?;
    plan.topology.link_between(one, other).ok_or_else(|| "no link joins these two".into())
}

/// `destinations` are the routes that the run starts with.
pub(super) fn schedule(plan: &mut Plan, mut destinations: Vec<Destination>) -> Result<(), Problem> {
    let mut failures = Vec::new();
    for (index, config) in plan.scenario.failures.iter().enumerate() {
        failures.push(Failure::new(plan, &format!("failure.{index}"), config)?);
    }
    let mut times: BTreeSet<Duration> =
        failures.iter().flat_map(|failure| [failure.during.start, failure.during.end]).collect();
    times.remove(&NEVER);
    let mut cut_off = None;
    for time in times {
        // Failures can overlap, so the end of one does not always bring its links back.
        let is_up = |link: usize| !failures.iter().any(|failure| failure.has_link_down(link, time));
        for failure in &failures {
            if failure.during.start == time || failure.during.end == time {
                start_or_end(plan, time, failure, is_up);
            }
        }
        if plan.scenario.routing() != Routing::Static {
            let graph = Graph::new(plan, is_up);
            for destination in &mut destinations {
                reroute(plan, time, destination, &graph);
            }
        }
        if cut_off.is_none() && !plan.surely_ends_before(Period(time)) {
            cut_off = cut_off_warning(plan, time, &destinations, is_up);
        }
    }
    plan.warnings.extend(cut_off);
    Ok(())
}

fn cut_off_warning(
    plan: &Plan,
    time: Duration,
    destinations: &[Destination],
    is_up: impl Fn(usize) -> bool,
) -> Option<String> {
    for producer in &destinations[..plan.producers.len()] {
        let is_cut_off = |&consumer: &usize| !producer.path_from(plan, consumer).all(&is_up);
        let consumers: Vec<usize> = plan.consumers.iter().copied().filter(is_cut_off).collect();
        if !consumers.is_empty() {
            let how = if plan.scenario.routing() == Routing::Static { " by the static routes" } else { "" };
            return Some(format!(
                "at {}, a failure leaves the consumer {} with no path to the producer {}{how}; what no cache answers \
                 then fails, and has no delay",
                Period(time),
                plan.first_and_more(&consumers),
                plan.first_and_more(&[producer.node]),
            ));
        }
    }
    None
}

fn start_or_end(plan: &mut Plan, time: Duration, failure: &Failure, is_up: impl Fn(usize) -> bool) {
    for &node in &failure.nodes {
        plan.nodes[node].actions.push((time, Action::EmptyCache));
    }
    for &link in &failure.links {
        let loss_ppm = if is_up(link) { plan.links[link].shape.loss_ppm } else { Shape::ALL_LOST };
        for node in plan.links[link].ends {
            let action = Action::SetLoss { interface: plan.interface(node, link), loss_ppm };
            plan.nodes[node].actions.push((time, action));
        }
    }
}

fn reroute(plan: &mut Plan, time: Duration, destination: &mut Destination, graph: &Graph) {
    for (node, new_link) in graph.first_links(destination.node).into_iter().enumerate() {
        // A node that is cut off keeps its route, and its requests time out.
        let Some(new_link) = new_link else { continue };
        let Some(old_link) = destination.first_links[node] else { continue };
        if new_link != old_link {
            let action = Action::Reroute {
                prefix: destination.prefix.clone(),
                from: plan.interface(node, old_link),
                to: plan.interface(node, new_link),
            };
            // Under ndn-dv, these paths only show who is cut off.
            if plan.scenario.routing() == Routing::Oracle {
                plan.nodes[node].actions.push((time, action));
            }
            destination.first_links[node] = Some(new_link);
        }
    }
}
