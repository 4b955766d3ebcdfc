//! Turns failures, changes and moves into each link's states, and into the timed actions that bring those about.

use std::ops::Range;
use std::time::Duration;

use ndnd_engine::Shape;
use ndnd_text::Period;

use super::moves::Stays;
use crate::scenario::config::{ChangeConfig, FailureConfig};
use crate::scenario::plan::{Action, Plan};
use crate::scenario::planned_link::{Condition, LinkState, Moment};
use crate::scenario::problem::{Problem, require};

fn span(key: &str, at: Period, until: Option<Period>) -> Result<Range<Duration>, Problem> {
    require(until.is_none_or(|until| until > at), format_args!("{key}.until"), "it must come after `at`")?;
    Ok(at.0..until.map_or(Duration::MAX, |until| until.0))
}

fn find_link(plan: &Plan, [one, other]: &[String; 2]) -> Result<usize, String> {
    let one = plan.topology.select_one(one)?;
    let other = plan.topology.select_one(other)?;
    plan.topology.link_between(one, other).ok_or_else(|| "no link joins these two".into())
}

/// A `[[failure]]`, with its links and nodes looked up.
struct Failure {
    during: Range<Duration>,
    links: Vec<usize>,
    nodes: Vec<usize>,
}

impl Failure {
    fn new(plan: &Plan, key: &str, config: &FailureConfig) -> Result<Self, Problem> {
        let during = span(key, config.at, config.until)?;
        match (&config.link, &config.node) {
            (Some(labels), None) => {
                let link = find_link(plan, labels).map_err(Problem::at(format!("{key}.link")))?;
                Ok(Self { during, links: vec![link], nodes: Vec::new() })
            }
            (None, Some(pattern)) => {
                let nodes = plan.topology.select(pattern).map_err(Problem::at(format!("{key}.node")))?;
                let mut links: Vec<usize> = nodes.iter().flat_map(|&node| &plan.nodes[node].links).copied().collect();
                links.sort_unstable();
                Ok(Self { during, links, nodes })
            }
            _ => Err(Problem::new(key, "give either `link` or `node`")),
        }
    }

    fn has_link_down(&self, link: usize, time: Duration) -> bool {
        self.during.contains(&time) && self.links.binary_search(&link).is_ok()
    }
}

/// A `[[change]]`, with its link looked up.
struct Change {
    during: Range<Duration>,
    link: usize,
    config: ChangeConfig,
}

impl Change {
    fn new(plan: &Plan, key: &str, config: &ChangeConfig) -> Result<Self, Problem> {
        let ChangeConfig { delay, jitter, loss, rate, queue, .. } = config;
        let says_something = delay.is_some() || jitter.is_some() || loss.is_some() || rate.is_some() || queue.is_some();
        require(says_something, key, "give a new `delay`, `jitter`, `loss`, `rate` or `queue`")?;
        let link = find_link(plan, &config.link).map_err(Problem::at(format!("{key}.link")))?;
        Ok(Self { during: span(key, config.at, config.until)?, link, config: config.clone() })
    }

    fn apply(&self, shape: &mut Shape) {
        let ChangeConfig { delay, jitter, loss, rate, queue, .. } = self.config;
        shape.delay = delay.map_or(shape.delay, |delay| delay.0);
        shape.jitter = jitter.map_or(shape.jitter, |jitter| jitter.0);
        shape.loss_ppm = loss.map_or(shape.loss_ppm, |loss| Shape::ppm(loss.0));
        shape.rate = rate.map(|rate| rate.0).or(shape.rate);
        shape.queue = queue.map_or(shape.queue, |queue| queue as usize);
    }
}

struct Events<'a> {
    failures: Vec<Failure>,
    /// By their starts, so that of two that overlap the later wins.
    changes: Vec<Change>,
    stays: &'a Stays,
}

impl Events<'_> {
    fn state(&self, plan: &Plan, link: usize, time: Duration) -> LinkState {
        let mut shape = plan.links[link].shape;
        for change in self.changes.iter().filter(|change| change.link == link && change.during.contains(&time)) {
            change.apply(&mut shape);
        }
        let condition = if plan.links[link].is_mobile && !self.stays.is_present(link, Moment::At(time)) {
            Condition::Absent
        } else if self.failures.iter().any(|failure| failure.has_link_down(link, time)) {
            Condition::Failed
        } else {
            Condition::Up
        };
        LinkState { condition, shape }
    }
}

pub(super) fn schedule(plan: &mut Plan, stays: &Stays) -> Result<(), Problem> {
    let mut events = Events { failures: Vec::new(), changes: Vec::new(), stays };
    for (index, config) in plan.scenario.failures.iter().enumerate() {
        events.failures.push(Failure::new(plan, &format!("failure.{index}"), config)?);
    }
    for (index, config) in plan.scenario.changes.iter().enumerate() {
        events.changes.push(Change::new(plan, &format!("change.{index}"), config)?);
    }
    events.changes.sort_by_key(|change| change.during.start);

    for time in plan.event_times() {
        let starting_or_ending =
            events.failures.iter().filter(|each| [each.during.start, each.during.end].contains(&time));
        for &node in starting_or_ending.flat_map(|failure| &failure.nodes) {
            plan.nodes[node].actions.push((time, Action::EmptyCache));
        }
        for link in 0..plan.links.len() {
            let state = events.state(plan, link, time);
            if state != plan.links[link].state_at(Moment::At(time)) {
                plan.links[link].changes.push((time, state));
                for node in plan.links[link].ends {
                    let action = Action::SetShape { interface: plan.interface(node, link), shape: state.emulated() };
                    plan.nodes[node].actions.push((time, action));
                }
            }
        }
    }
    let failures = events.failures.iter().filter(|failure| failure.nodes.is_empty());
    let failures = failures.map(|failure| ("failure", failure.links[0], &failure.during));
    let changes = events.changes.iter().map(|change| ("change", change.link, &change.during));
    for (kind, link, during) in failures.chain(changes) {
        if plan.links[link].states_during(during.start, during.end).all(|state| state.condition == Condition::Absent) {
            let at = Period(during.start);
            plan.warnings
                .push(format!("the {kind} at {at} does nothing, since its link's node is at another router then"));
        }
    }
    Ok(())
}
