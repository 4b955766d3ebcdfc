//! No path between two placed nodes is faster than light in fibre: on small maps, and on the Topology Zoo's.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use ndnd_text::TextFile;
use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use super::location::fibre_delay;
use super::{DEFAULT_DELAY, Topology, parse};

/// Delays from distance are rounded to this.
const ROUNDING: Duration = Duration::from_micros(1);

const LONDON: Option<[f64; 2]> = Some([51.5, -0.1]);
const NEW_YORK: Option<[f64; 2]> = Some([40.7, -74.0]);
const TOKYO: Option<[f64; 2]> = Some([35.7, 139.7]);
const SEATTLE: Option<[f64; 2]> = Some([47.6, -122.3]);

/// Each place is a latitude and a longitude. `more` is further GML within the graph.
fn map(places: &[Option<[f64; 2]>], links: &[[usize; 2]], more: &str) -> Topology {
    let mut text = String::from("graph [\n");
    for (id, place) in places.iter().enumerate() {
        let coordinates = place.map_or(String::new(), |[lat, lon]| format!("lat {lat} lon {lon}"));
        writeln!(text, "node [ id {id} {coordinates} ]").unwrap();
    }
    for [source, target] in links {
        writeln!(text, "edge [ source {source} target {target} ]").unwrap();
    }
    parse(&TextFile::new(Path::new("t.gml"), &format!("{text} {more} ]"))).unwrap()
}

fn chain(first: Option<[f64; 2]>, unplaced: usize, last: Option<[f64; 2]>) -> Topology {
    let places = [vec![first], vec![None; unplaced], vec![last]].concat();
    let links: Vec<[usize; 2]> = (0..=unplaced).map(|node| [node, node + 1]).collect();
    map(&places, &links, "")
}

/// By link, as a scenario without `[link]` has them.
fn delays(topology: &Topology) -> Vec<Duration> {
    let mut delays = Vec::new();
    for link in topology.links() {
        let delay = link.properties.delay.or(topology.estimated_delay(link, DEFAULT_DELAY));
        delays.push(delay.unwrap_or(DEFAULT_DELAY).0);
    }
    delays
}

fn whole_ms(topology: &Topology) -> Vec<u64> {
    delays(topology).iter().map(|delay| (delay.as_secs_f64() * 1000.0).round() as u64).collect()
}

/// Returns how many pairs of placed nodes have a path.
fn assert_no_shortcut(topology: &Topology, name: &str) -> usize {
    let nodes = topology.nodes();
    let mut graph = UnGraph::new_undirected();
    for _ in nodes {
        graph.add_node(());
    }
    for (link, delay) in topology.links().iter().zip(delays(topology)) {
        let [one, other] = link.ends.map(NodeIndex::new);
        graph.add_edge(one, other, delay + ROUNDING);
    }
    let mut pairs = 0;
    for (index, from) in nodes.iter().enumerate() {
        let Some(start) = from.location else { continue };
        for (reached, delay) in dijkstra(&graph, NodeIndex::new(index), None, |edge| *edge.weight()) {
            let to = &nodes[reached.index()];
            if reached.index() > index
                && let Some(light) = to.location.and_then(|end| fibre_delay(start, end))
            {
                assert!(delay >= light.0, "{name}: {} to {} takes {delay:?}, light {light}", from.label, to.label);
                pairs += 1;
            }
        }
    }
    pairs
}

#[test]
fn a_chain_of_unplaced_nodes_is_spread_evenly() {
    assert_eq!(whole_ms(&chain(LONDON, 1, NEW_YORK)), [14, 14]);
    assert_eq!(whole_ms(&chain(LONDON, 3, NEW_YORK)), [7, 7, 7, 7]);
}

#[test]
fn a_chain_crosses_the_date_line_the_short_way() {
    assert_eq!(whole_ms(&chain(TOKYO, 2, SEATTLE)), [13, 13, 13]);
    assert_eq!(whole_ms(&chain(Some([0.0, 170.0]), 1, Some([0.0, 190.0]))), [6, 6]);
}

#[test]
fn opposite_ends_of_the_earth_make_no_shortcut() {
    for ends in [[[0.0, 0.0], [0.0, 180.0]], [[90.0, 0.0], [-90.0, 0.0]]] {
        for unplaced in 1..4 {
            assert_eq!(assert_no_shortcut(&chain(Some(ends[0]), unplaced, Some(ends[1])), "antipodes"), 1);
        }
    }
}

#[test]
fn a_cluster_of_unplaced_nodes_makes_no_shortcut() {
    let places = [LONDON, NEW_YORK, TOKYO, None, None, None, None];
    let topology = map(&places, &[[0, 3], [1, 4], [2, 5], [3, 4], [4, 5], [5, 3], [3, 6], [4, 6]], "");
    assert_eq!(topology.estimated_nodes(), 4);
    assert_eq!(assert_no_shortcut(&topology, "cluster"), 3);
}

#[test]
fn a_known_delay_keeps_an_unplaced_node_near() {
    let topology = map(&[LONDON, None, NEW_YORK], &[[1, 2]], "edge [ source 0 target 1 delay 2 ]");
    assert_eq!(whole_ms(&topology), [26, 2]);
    assert_no_shortcut(&topology, "tether");
}

#[test]
fn a_leaf_and_an_island_keep_the_default_delay() {
    let topology = map(&[LONDON, None, None, None], &[[0, 1], [2, 3]], "");
    assert_eq!(topology.estimated_nodes(), 1);
    assert_eq!(whole_ms(&topology), [1, 1]);
}

#[test]
fn the_longest_chain_is_placed() {
    let topology = chain(LONDON, 99_998, TOKYO);
    assert_eq!(topology.estimated_nodes(), 99_998);
    assert!(delays(&topology).iter().all(|&delay| delay == DEFAULT_DELAY.0));
}

/// Each link's labels, with its delay, in an order that does not depend on the file's.
fn sorted_links(topology: &Topology) -> Vec<([&str; 2], Duration)> {
    let mut links = Vec::new();
    for (link, delay) in topology.links().iter().zip(delays(topology)) {
        let mut labels = link.ends.map(|end| topology.nodes()[end].label.as_str());
        labels.sort_unstable();
        links.push((labels, delay));
    }
    links.sort_unstable();
    links
}

fn assert_same_map(one: &Topology, other: &Topology, name: &str) {
    assert_eq!(one.nodes().len(), other.nodes().len(), "{name}");
    assert_eq!(one.links().len(), other.links().len(), "{name}");
    for ((ends, delay), (other_ends, other_delay)) in sorted_links(one).into_iter().zip(sorted_links(other)) {
        assert_eq!(ends, other_ends, "{name}");
        assert!(delay.abs_diff(other_delay) <= ROUNDING, "{name}: {ends:?} takes {delay:?} or {other_delay:?}");
    }
}

/// The Zoo has a licence of its own, so it is not in this repository. `NDND_ZOO` names a folder of its files.
#[test]
fn the_topology_zoo_has_no_shortcuts_and_its_formats_agree() {
    let beside_repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/topologies/zoo");
    let folder = env::var_os("NDND_ZOO").map_or(beside_repository, PathBuf::from);
    let Ok(entries) = fs::read_dir(&folder) else {
        assert!(env::var_os("NDND_ZOO").is_none(), "cannot read {}", folder.display());
        return println!("skipped: there is no {}", folder.display());
    };
    let read = |path: &Path| parse(&TextFile::read(path).unwrap()).unwrap();
    let mut files = 0;
    let mut pairs = 0;
    for path in entries.map(|entry| entry.unwrap().path()) {
        if !path.extension().is_some_and(|extension| extension == "gml" || extension == "graphml") {
            continue;
        }
        let name = path.display().to_string();
        let topology = read(&path);
        files += 1;
        pairs += assert_no_shortcut(&topology, &name);
        let twin = path.with_extension("graphml");
        if twin != path && twin.exists() {
            assert_same_map(&topology, &read(&twin), &name);
        }
    }
    println!("{files} files, {pairs} pairs of placed nodes");
}
