//! Nodes that move.
//!
//! Such a node has a link to each router that it ever visits, from the start, and all but one of them lose every frame.
//! So a move is the same on every back end, and needs no face to be made while the run goes on.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::scenario::config::{MoveConfig, Scenario};
use crate::scenario::planned_link::Moment;
use crate::scenario::problem::{Problem, require};
use crate::topology::{DEFAULT_DELAY, Topology};

struct Stay {
    link: usize,
    /// When it leaves the router before, and when this link comes up.
    departure: Moment,
    arrival: Moment,
}

/// Where each node that moves is, in order.
#[derive(Default)]
pub(super) struct Stays {
    by_node: BTreeMap<usize, Vec<Stay>>,
}

impl Stays {
    fn latest(stays: &[Stay], moment: Moment) -> &Stay {
        stays.iter().rfind(|stay| stay.departure <= moment).unwrap_or(&stays[0])
    }

    fn of_link(&self, link: usize) -> Option<&[Stay]> {
        self.by_node.values().map(Vec::as_slice).find(|stays| stays.iter().any(|stay| stay.link == link))
    }

    pub(super) fn is_mobile(&self, link: usize) -> bool {
        self.of_link(link).is_some()
    }

    /// True of every link that is not mobile.
    pub(super) fn is_present(&self, link: usize, moment: Moment) -> bool {
        let Some(stays) = self.of_link(link) else { return true };
        let stay = Self::latest(stays, moment);
        stay.link == link && stay.arrival <= moment
    }

    /// The same, but a node between two routers counts as at the next.
    pub(super) fn is_bound_for(&self, link: usize, time: Duration) -> bool {
        self.of_link(link).is_none_or(|stays| Self::latest(stays, Moment::At(time)).link == link)
    }

    /// Each node that moves, with the link that it has or is about to have.
    pub(super) fn links_at(&self, time: Duration) -> impl Iterator<Item = (usize, usize)> {
        self.by_node.iter().map(move |(&node, stays)| (node, Self::latest(stays, Moment::At(time)).link))
    }

    pub(super) fn is_between_routers(&self, node: usize, time: Duration) -> bool {
        self.by_node.get(&node).is_some_and(|stays| Self::latest(stays, Moment::At(time)).arrival > Moment::At(time))
    }
}

/// Adds the links that the moves need, each like the one that its node starts with.
pub(super) fn add_links(topology: &mut Topology, scenario: &Scenario) -> Result<Stays, Problem> {
    let mut stays = Stays::default();
    let mut moves = Vec::new();
    for (index, config) in scenario.moves.iter().enumerate() {
        let key = format!("move.{index}");
        let router = topology.select_one(&config.to).map_err(Problem::at(format!("{key}.to")))?;
        for node in topology.select(&config.node).map_err(Problem::at(format!("{key}.node")))? {
            let link = only_link(topology, node).map_err(Problem::at(format!("{key}.node")))?;
            stays.by_node.insert(node, vec![Stay { link, departure: Moment::Warmup, arrival: Moment::Warmup }]);
            moves.push(Move { key: key.clone(), config, node, router });
        }
    }
    moves.sort_by_key(|each| each.config.at);
    for each in moves {
        let first_router = router_of(topology, each.node, stays.by_node[&each.node][0].link);
        let is_fixed = |router: usize| !stays.by_node.contains_key(&router);
        require(
            is_fixed(each.router) && is_fixed(first_router),
            &each.key,
            "a node cannot move to or from one that moves, such as itself",
        )?;
        let earlier = stays.by_node.entry(each.node).or_default();
        let stay = each.add_link(topology, scenario, earlier)?;
        earlier.push(stay);
    }
    Ok(stays)
}

fn router_of(topology: &Topology, node: usize, link: usize) -> usize {
    let [one, other] = topology.links()[link].ends;
    if one == node { other } else { one }
}

fn only_link(topology: &Topology, node: usize) -> Result<usize, String> {
    let links: Vec<usize> =
        (0..topology.links().len()).filter(|&link| topology.links()[link].ends.contains(&node)).collect();
    match links[..] {
        [link] => Ok(link),
        _ => Err(format!(
            "`{}` has {} links, and a node that moves has one; attach a host to it, and move that",
            topology.nodes()[node].label,
            links.len()
        )),
    }
}

struct Move<'a> {
    key: String,
    config: &'a MoveConfig,
    node: usize,
    router: usize,
}

impl Move<'_> {
    /// `earlier` is not empty.
    fn add_link(&self, topology: &mut Topology, scenario: &Scenario, earlier: &[Stay]) -> Result<Stay, Problem> {
        let Self { key, config, node, router } = self;
        let last = &earlier[earlier.len() - 1];
        let label = topology.nodes()[*node].label.clone();
        let departure = Moment::At(config.at.0);
        require(departure > last.arrival, format_args!("{key}.at"), format_args!("`{label}` is still moving then"))?;
        let is_elsewhere = router_of(topology, *node, last.link) != *router;
        require(is_elsewhere, format_args!("{key}.to"), format_args!("`{label}` is there already"))?;
        if topology.link_between(*node, *router).is_none() {
            let first = &topology.links()[earlier[0].link];
            let default = scenario.link.delay.unwrap_or(DEFAULT_DELAY);
            let mut properties = first.properties;
            properties.delay = properties.delay.or(topology.estimated_delay(first, default)).or(Some(default));
            topology.add_link([*node, *router], properties).map_err(Problem::at(key))?;
        }
        let link = topology.link_between(*node, *router).expect("it has just been added");
        Ok(Stay { link, departure, arrival: Moment::At(config.arrival()) })
    }
}
