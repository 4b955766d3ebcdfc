//! The links: those of the topology, those that the scenario adds or changes, and those between siblings.

use ndnd_engine::Shape;
use ndnd_wire::MAX_PACKET_SIZE;

use super::moves::{self, Stays};
use super::roles::select_all;
use crate::scenario::config::{LinkConfig, TopologyConfig};
use crate::scenario::plan::Plan;
use crate::scenario::planned_link::{Condition, Moment, PlannedLink};
use crate::scenario::problem::{Problem, require};
use crate::topology::{self, DEFAULT_DELAY, Properties, Topology};

/// Routing tells metrics apart up to a little more than this.
const MAX_METRIC: f64 = 1e7;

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
            if links_make_nodes { topology.find_or_add_node(label.trim()) } else { topology.select_one(label) }
        };
        let from = node_for(&link.from).map_err(Problem::at(format!("{key}.from")))?;
        let to = node_for(&link.to).map_err(Problem::at(format!("{key}.to")))?;
        require(from != to, format_args!("{key}.to"), "a link joins two different nodes")?;
        let LinkConfig { delay, jitter, loss, rate, queue, mtu, metric, .. } = *link;
        let given = Properties { delay, jitter, loss, rate, queue, mtu, metric, weight: None };
        require(mtu.is_none_or(|mtu| mtu >= 64), format_args!("{key}.mtu"), "it is at least 64")?;
        match topology.link_between(from, to) {
            Some(existing) => topology.override_link(existing, given),
            None => topology.add_link([from, to], given).map_err(Problem::at(key))?,
        }
    }
    if !config.links.is_empty() {
        // New links and delays say more about where the unplaced nodes are.
        topology::estimate_places(&mut topology);
    }
    topology.finish_map();
    Ok(topology)
}

/// What about the map may make a run's figures wrong.
pub(super) fn warnings(plan: &Plan) -> Vec<String> {
    topology::warnings(&plan.topology, plan.scenario.link.delay)
}

/// Fills in the plan's links, and each node's interfaces.
pub(super) fn add(plan: &mut Plan) -> Result<Stays, Problem> {
    let stays = moves::add_links(&mut plan.topology, &plan.scenario)?;
    let routed_links = plan.topology.links().len();
    let sibling_links = join_siblings(&mut plan.topology, &plan.scenario.topology.siblings)?;
    let default_delay = plan.scenario.link.delay.unwrap_or(DEFAULT_DELAY);
    for (index, link) in plan.topology.links().iter().enumerate() {
        let mut properties = link.properties.or(plan.scenario.link);
        if let Some(estimate) = plan.topology.estimated_delay(link, default_delay) {
            properties.delay = Some(estimate);
        }
        plan.links.push(PlannedLink {
            ends: link.ends,
            shape: shape_of(properties),
            condition: if stays.is_present(index, Moment::Warmup) { Condition::Up } else { Condition::Absent },
            changes: Vec::new(),
            is_mobile: stays.is_mobile(index),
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
    if plan.topology.links().iter().any(|link| link.properties.weight.is_some()) {
        turn_weights_into_metrics(plan);
    }
    Ok(stays)
}

/// Metrics are whole numbers and a file's weights need not be, so every link's cost is scaled by one power of ten.
fn turn_weights_into_metrics(plan: &mut Plan) {
    let mut costs = Vec::new();
    for (link, planned) in plan.topology.links().iter().zip(&plan.links) {
        let delay_ms = planned.shape.delay.as_secs_f64() * 1000.0;
        costs.push(link.properties.routing_cost().or(planned.metric.map(f64::from)).unwrap_or(delay_ms));
    }
    let highest = costs.iter().copied().fold(f64::MIN_POSITIVE * MAX_METRIC, f64::max);
    let scale = 10_f64.powf((MAX_METRIC / highest).log10().floor());
    for (planned, cost) in plan.links.iter_mut().zip(costs) {
        planned.metric = Some((cost * scale).round() as u32);
    }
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

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use ndnd_text::TextFile;

    use super::warnings;
    use crate::scenario::Study;

    const WORMHOLE: &str = include_str!("../../../../../tests/cases/topologies/wormhole.gml");

    /// `more` continues the scenario's `[topology]`.
    fn warnings_of(map: &str, more: &str) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("map"), map).unwrap();
        let text = format!("[topology]\nfile = 'map'\nconsumers = ['a']\nproducers = ['c']\n{more}");
        let study = Study::parse(&TextFile::new(&folder.path().join("s.toml"), &text), &[]).unwrap();
        warnings(&study.plan(0))
    }

    #[test]
    fn estimated_places_are_told_unless_the_scenario_gives_the_delays() {
        for more in ["", "[link]\ndelay = '5 ms'"] {
            let [warning] = &warnings_of(WORMHOLE, more)[..] else { panic!("one warning is due") };
            assert!(warning.contains("lacks coordinates for 1 of its 3 nodes"), "{warning}");
        }
        let links = "links = [{from = 'a', to = 'None', delay = '9 ms'}, {from = 'c', to = 'None', delay = '30 ms'}]";
        assert_eq!(warnings_of(WORMHOLE, links), [""; 0]);
        assert_eq!(warnings_of(WORMHOLE, "[link]\ndelay = '20 ms'"), [""; 0]);
    }

    #[test]
    fn the_built_in_delay_is_told_only_for_a_files_links() {
        let [warning] = &warnings_of("a b\nb c", "")[..] else { panic!("one warning is due") };
        assert!(warning.contains("no delay for 2 of its 2 links"), "{warning}");
        assert_eq!(warnings_of("a b\nb c", "[link]\ndelay = '1 ms'"), [""; 0]);
        assert_eq!(warnings_of("a b 5ms\nb c 5ms", "links = [{ from = 'a', to = 'c' }]"), [""; 0]);
    }

    #[test]
    fn the_shipped_scenarios_have_sound_maps() {
        for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../configs/scenarios")).unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_some_and(|extension| extension == "toml") {
                let study = Study::parse(&TextFile::read(&path).unwrap(), &[]).unwrap();
                assert_eq!(warnings(&study.plan(0)), [""; 0], "{}", path.display());
            }
        }
    }
}
