//! Whatever fails and is repaired, routing settles on Dijkstra's costs, and its next hops form no loop.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use ndnd_engine::Shape;
use ndnd_text::TextFile;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::NextHopStatus;
use petgraph::algo::{dijkstra, is_cyclic_directed};
use petgraph::graph::{DiGraph, NodeIndex};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::backend::sim::node::Node;
use crate::backend::sim::simulation::Simulation;
use crate::scenario::{Plan, Study};
use crate::{Watcher, topology};

const ROUNDS: usize = 6;
/// Beyond the longest that a face which flaps is held down.
const MOST_SECONDS_TO_SETTLE: u32 = 45;
const MOST_ZOO_ROUTERS: usize = 250;

struct Unwatched;

impl Watcher for Unwatched {
    fn advance(&self, _: u64) {}

    fn is_interrupted(&self) -> bool {
        false
    }
}

/// `map` is a line of `[topology]`, and `more` follows `[forwarding]`. Each of `nodes` announces a prefix.
fn study(map: &str, nodes: &str, more: &str) -> Result<Study, String> {
    let nodes = toml::Value::from(nodes);
    let text = format!(
        "[topology]\n{map}\nproducers = [{nodes}]\nconsumers = [{nodes}]\n[forwarding]\nrouting = 'ndn-dv'\n{more}"
    );
    Study::parse(&TextFile::new(Path::new("/study.toml"), &text), &[]).map_err(|error| error.to_string())
}

/// Each node's FIB, against the shortest paths over the links that are not `down`.
fn first_fault(simulation: &Simulation<'_>, down: &BTreeSet<usize>) -> Option<String> {
    let plan = simulation.plan();
    let mut graph = DiGraph::<(), u64>::new();
    let nodes: Vec<NodeIndex> = plan.nodes.iter().map(|_| graph.add_node(())).collect();
    for (node, planned) in plan.nodes.iter().enumerate() {
        for &(interface, cost) in planned.routing_links.iter().filter(|(at, _)| !down.contains(&planned.links[*at])) {
            graph.add_edge(nodes[node], nodes[plan.links[planned.links[interface]].other_end(node)], cost);
        }
    }
    let fib_of = |node: &Node<'_>| node.engine().fib_statuses().map(|entry| (entry.prefix, entry.next_hops)).collect();
    let fibs: Vec<BTreeMap<NameBuf, Vec<NextHopStatus>>> = simulation.nodes().iter().map(fib_of).collect();
    let horizon = if plan.routing.as_ref()?.extended { u64::MAX } else { 16 };
    let routers = (0..nodes.len()).map(|node| (Plan::router_name(node), node));
    let producers = plan.traffic.workloads()[0].sources().iter().map(|source| (source.prefix.clone(), source.node));
    for (prefix, target) in routers.chain(producers) {
        let distances = dijkstra(&graph, nodes[target], None, |edge| *edge.weight());
        let mut next_hops = Vec::new();
        for node in (0..nodes.len()).filter(|&node| node != target) {
            let hops = fibs[node].get(&prefix).map_or(&[][..], Vec::as_slice);
            let expected = distances.get(&nodes[node]).copied().filter(|&cost| cost < horizon);
            if hops.first().map(|hop| hop.cost) != expected {
                return Some(format!("node {node} has {hops:?} for {prefix}, and should have the cost {expected:?}"));
            }
            for hop in hops {
                let interface =
                    simulation.nodes()[node].link_faces().iter().position(|face| face.0 == hop.face_id).unwrap();
                let link = plan.nodes[node].links[interface];
                if down.contains(&link) {
                    return Some(format!("node {node} sends {prefix} over a link that is down"));
                }
                next_hops.push((node as u32, plan.links[link].other_end(node) as u32));
            }
        }
        if is_cyclic_directed(&DiGraph::<(), ()>::from_edges(next_hops)) {
            return Some(format!("the next hops of {prefix} form a loop"));
        }
    }
    None
}

fn route_changes(simulation: &Simulation<'_>) -> u64 {
    simulation.nodes().iter().map(|node| node.engine().routing().unwrap().status().route_changes).sum()
}

/// Runs until no route has changed for longer than it takes to notice a failure, and then checks them all.
fn assert_settles(simulation: &mut Simulation<'_>, down: &BTreeSet<usize>, what: &str) {
    let mut fault = None;
    for _ in 0..MOST_SECONDS_TO_SETTLE / 3 {
        let before = route_changes(simulation);
        simulation.run_for(Duration::from_secs(3)).unwrap();
        if route_changes(simulation) == before {
            fault = first_fault(simulation, down);
            if fault.is_none() {
                return;
            }
        }
    }
    panic!("{what}, with the links {down:?} down: {}", fault.unwrap_or("routes keep changing".into()));
}

/// Each round fails a few links or a whole router, and repairs some of what is down. The last repairs all.
fn assert_follows_failures(plan: &Plan, seed: u64, what: &str) {
    let totals = RefCell::default();
    let mut simulation = Simulation::new(plan, &plan.traffic, seed, &Unwatched, &totals).unwrap();
    assert!(super::start(&mut simulation).unwrap().is_some(), "{what} does not converge");
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut down = BTreeSet::new();
    assert_settles(&mut simulation, &down, what);
    for round in 1..=ROUNDS {
        down.retain(|_| round < ROUNDS && random.random_bool(0.5));
        if round < ROUNDS && round % 2 == 0 {
            down.extend(&plan.nodes[random.random_range(0..plan.nodes.len())].links);
        } else if round < ROUNDS {
            down.extend((0..3).map(|_| random.random_range(0..plan.links.len())));
        }
        for (index, link) in plan.links.iter().enumerate() {
            let loss_ppm = if down.contains(&index) { Shape::ALL_LOST } else { link.shape.loss_ppm };
            simulation.set_loss(index, loss_ppm);
        }
        assert_settles(&mut simulation, &down, &format!("{what}, round {round}"));
    }
}

#[test]
fn generated_maps_follow_failures() {
    let cases = [
        ("ring(6)", "extended = false"),
        ("grid(4, 4)", "extended = false"),
        ("ring(40)", ""),
        ("grid(5, 5)", "[link]\ndelay = '300 ms'"),
        ("grid(4, 4)", "[link]\nloss = '5%'\nmtu = 300"),
        ("grid(5, 5)", "[link]\nrate = '1 Mbit/s'\nqueue = 5"),
    ];
    for (seed, (generator, more)) in (1..).zip(cases) {
        let study = study(&format!("generate = '{generator}'"), "*", more).unwrap();
        assert_follows_failures(&study.plan(0), seed, &format!("{generator} with {more:?}"));
    }
}

/// `NDND_ZOO` names a folder of the Topology Zoo's files. Without it, only the shipped map is run.
#[test]
fn real_maps_follow_failures() {
    let shipped = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../configs/scenarios");
    let folder = env::var_os("NDND_ZOO").map_or(shipped, PathBuf::from);
    let paths: BTreeSet<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    let (mut extended_maps, mut compatible_maps) = (0, 0);
    for (seed, path) in (1..).zip(paths.iter().filter(|path| path.extension().is_some_and(|kind| kind == "gml"))) {
        let file = format!("file = '{}'", path.display());
        let map = topology::parse(&TextFile::read(path).unwrap()).unwrap();
        if map.nodes().len() > MOST_ZOO_ROUTERS {
            continue;
        }
        // A map that is in pieces cannot have consumers and producers everywhere.
        let nodes = if study(&file, "*", "").is_ok() { "*" } else { &map.nodes()[0].label };
        let extended = study(&file, nodes, "").unwrap();
        assert_follows_failures(&extended.plan(0), seed, &file);
        extended_maps += 1;
        match study(&file, nodes, "extended = false") {
            Ok(compatible) => {
                assert_follows_failures(&compatible.plan(0), seed, &format!("{file}, compatible"));
                compatible_maps += 1;
            }
            Err(refusal) => assert!(refusal.contains("routers reach 15 hops"), "{refusal}"),
        }
    }
    assert!(extended_maps > 0);
    println!("{extended_maps} maps extended, and {compatible_maps} compatible");
}
