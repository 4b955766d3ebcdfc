//! The links: those of the topology, those that the scenario adds or changes, and those between siblings.

use std::time::Duration;

use ndnd_engine::Shape;
use ndnd_text::Period;
use ndnd_wire::MAX_PACKET_SIZE;

use super::roles::select_all;
use crate::scenario::config::{LinkConfig, TopologyConfig};
use crate::scenario::plan::{Plan, PlannedLink};
use crate::scenario::problem::{Problem, require};
use crate::topology::{Properties, Topology};

const DEFAULT_DELAY: Period = Period(Duration::from_millis(1));

/// The file's or the generated topology, with `topology.links` applied.
pub(super) fn build_topology(config: &TopologyConfig, from_file: Option<&Topology>) -> Result<Topology, Problem> {
    let mut topology = match (from_file, config.generate) {
        (Some(_), Some(_)) => return Err(Problem::new("topology.generate", "give either `file` or `generate`")),
        (Some(topology), None) => topology.clone(),
        (None, Some(generator)) => generator.build().map_err(Problem::at("topology.generate"))?,
        (None, None) => {
            require(!config.links.is_empty(), "topology", "give a `file`, something to `generate`, or `links`")?;
            Topology::default()
        }
    };
    let links_make_nodes = from_file.is_none() && config.generate.is_none();
    for (index, link) in config.links.iter().enumerate() {
        let key = format!("topology.links.{index}");
        let mut node_for = |label: &str| {
            if links_make_nodes { find_or_add_node(&mut topology, label.trim()) } else { topology.select_one(label) }
        };
        let from = node_for(&link.from).map_err(Problem::at(format!("{key}.from")))?;
        let to = node_for(&link.to).map_err(Problem::at(format!("{key}.to")))?;
        require(from != to, format_args!("{key}.to"), "a link joins two different nodes")?;
        let LinkConfig { delay, jitter, loss, rate, queue, mtu, metric, .. } = *link;
        let given = Properties { delay, jitter, loss, rate, queue, mtu, metric };
        require(mtu.is_none_or(|mtu| mtu >= 64), format_args!("{key}.mtu"), "it is at least 64")?;
        match topology.link_between(from, to) {
            Some(existing) => topology.override_link(existing, given),
            None => topology.add_link([from, to], given).map_err(Problem::at(key))?,
        }
    }
    Ok(topology)
}

fn find_or_add_node(topology: &mut Topology, id: &str) -> Result<usize, String> {
    topology.node(id).or_else(|_| topology.add_node(id, None, None))
}

/// Fills in the plan's links, and each node's interfaces.
pub(super) fn add(plan: &mut Plan) -> Result<(), Problem> {
    let routed_links = plan.topology.links().len();
    let sibling_links = join_siblings(&mut plan.topology, &plan.scenario.topology.siblings)?;
    for (index, link) in plan.topology.links().iter().enumerate() {
        let properties = link.properties.or(plan.scenario.link);
        plan.links.push(PlannedLink {
            ends: link.ends,
            shape: shape_of(properties),
            mtu: properties.mtu.map(|mtu| usize::from(mtu).min(MAX_PACKET_SIZE)),
            is_sibling: false,
            is_cooperative: false,
            carries_routes: index < routed_links,
            metric: properties.metric,
        });
        for end in link.ends {
            plan.nodes[end].links.push(index);
        }
    }
    for link in sibling_links {
        plan.links[link].is_sibling = true;
        plan.links[link].is_cooperative = true;
    }
    Ok(())
}

/// Returns the link between each two siblings, which it adds where there is none.
fn join_siblings(topology: &mut Topology, groups: &[Vec<String>]) -> Result<Vec<usize>, Problem> {
    let mut links = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        let key = format!("topology.siblings.{index}");
        let members = select_all(topology, &key, group)?;
        require(members.len() > 1, &key, "a group of siblings needs two nodes")?;
        for (at, &member) in members.iter().enumerate() {
            for &earlier in &members[..at] {
                if let Some(existing) = topology.link_between(earlier, member) {
                    links.push(existing);
                } else {
                    topology.add_link([earlier, member], Properties::default()).map_err(Problem::at(&key))?;
                    links.push(topology.links().len() - 1);
                }
            }
        }
    }
    Ok(links)
}

fn shape_of(properties: Properties) -> Shape {
    let mut shape = Shape::default();
    shape.delay = properties.delay.unwrap_or(DEFAULT_DELAY).0;
    shape.jitter = properties.jitter.unwrap_or_default().0;
    shape.loss_ppm = Shape::ppm(properties.loss.unwrap_or_default().0);
    shape.rate = properties.rate.map(|rate| rate.0);
    if let Some(queue) = properties.queue {
        shape.queue = queue as usize;
    }
    shape
}
