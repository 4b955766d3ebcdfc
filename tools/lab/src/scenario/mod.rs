//! The scenario file. `docs/lab.md` describes each key.

mod plan;
mod routing;
mod sweep;
mod workload;

use std::path::{Path, PathBuf};

use ndnd_text::{BitRate, FileError, Period, Share, TextFile};
pub(crate) use plan::{Action, Plan, Role};
use serde::{Deserialize, Serialize};
pub(crate) use sweep::{Study, cell};
pub(crate) use workload::{Phase, Workload};

use crate::topology::{Generator, Properties, Topology};

/// The dotted key, and what is wrong with it.
type Problem = (String, String);

fn at(key: impl ToString) -> impl FnOnce(String) -> Problem {
    move |problem| (key.to_string(), problem)
}

fn require(holds: bool, key: impl ToString, rule: impl ToString) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err((key.to_string(), rule.to_string())) }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Scenario {
    pub(crate) title: Option<String>,
    pub(crate) seed: u32,
    pub(crate) repetitions: u32,
    pub(crate) topology: TopologyConfig,
    link: Properties,
    pub(crate) workload: Workload,
    /// The daemon's `[cs]` keys, and `budget`.
    cache: toml::Table,
    #[serde(rename = "node", skip_serializing_if = "Vec::is_empty")]
    nodes: Vec<NodeConfig>,
    #[serde(rename = "failure", skip_serializing_if = "Vec::is_empty")]
    failures: Vec<FailureConfig>,
    pub(crate) energy: Energy,
}

impl Default for Scenario {
    fn default() -> Self {
        let (topology, link, workload, cache, nodes, failures, energy) = Default::default();
        Self { title: None, seed: 1, repetitions: 1, topology, link, workload, cache, nodes, failures, energy }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Faces {
    #[default]
    Udp,

    Ethernet,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TopologyConfig {
    file: Option<PathBuf>,
    generate: Option<Generator>,
    links: Vec<LinkConfig>,
    producers: Vec<String>,
    consumers: Vec<String>,
    caches: Option<Vec<String>>,
    siblings: Vec<Vec<String>>,
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    pub(crate) faces: Faces,
    /// Routes stay as they are when something fails.
    static_routes: bool,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct LinkConfig {
    from: String,
    to: String,
    delay: Option<Period>,
    jitter: Option<Period>,
    loss: Option<Share>,
    rate: Option<BitRate>,
    queue: Option<u32>,
    mtu: Option<u16>,
    metric: Option<u32>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct NodeConfig {
    name: String,
    cache: toml::Table,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct FailureConfig {
    at: Period,
    until: Option<Period>,
    link: Option<[String; 2]>,
    node: Option<String>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Energy {
    pub(crate) joules_per_bit_hop: f64,
    pub(crate) watts_per_bit: f64,
}

impl Default for Energy {
    fn default() -> Self {
        Self { joules_per_bit_hop: 2e-8, watts_per_bit: 1e-9 }
    }
}

impl TopologyConfig {
    /// `base` is the topology of `file`, where there is one.
    fn build(&self, base: Option<&Topology>) -> Result<Topology, Problem> {
        require(base.is_none() || self.generate.is_none(), "topology.generate", "give either `file` or `generate`")?;
        let base = self.generate.map(Generator::build).transpose().map_err(at("topology.generate"))?.or(base.cloned());
        require(
            base.is_some() || !self.links.is_empty(),
            "topology",
            "give a `file`, something to `generate`, or `links`",
        )?;
        let (is_inline, mut topology) = (base.is_none(), base.unwrap_or_default());
        for (index, link) in self.links.iter().enumerate() {
            let key = |field: &str| format!("topology.links.{index}{field}");
            let mut end = |label: &str| match is_inline {
                true => topology.node(label.trim()).or_else(|_| topology.add_node(label.trim(), None, None)),
                false => topology.select_one(label),
            };
            let ends = [end(&link.from).map_err(at(key(".from")))?, end(&link.to).map_err(at(key(".to")))?];
            require(ends[0] != ends[1], key(".to"), "a link joins two different nodes")?;
            let LinkConfig { delay, jitter, loss, rate, queue, mtu, metric, .. } = *link;
            let given = Properties { delay, jitter, loss, rate, queue, mtu, metric };
            require(mtu.is_none_or(|mtu| mtu >= 64), key(".mtu"), "it is at least 64")?;
            match topology.link_between(ends[0], ends[1]) {
                Some(link) => topology.override_link(link, given),
                None => topology.add_link(ends, given).map_err(at(key("")))?,
            }
        }
        Ok(topology)
    }
}

/// What a valid scenario or topology holds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Overview {
    pub nodes: usize,
    pub links: usize,
    /// Parallel links and loops that were left out.
    pub merged_links: usize,
    pub unconnected_nodes: usize,
    /// `None` for a topology alone.
    pub runs: Option<usize>,
    pub labels: Vec<String>,
}

/// Validates a scenario (`.toml`), with `--set`'s `settings`, or else a topology.
pub fn check(path: &Path, settings: &[String]) -> Result<Overview, FileError> {
    let file = TextFile::read(path)?;
    let (topology, runs) = if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        let study = Study::parse(&file, settings)?;
        (study.points[0].plan.topology.clone(), Some(study.runs().count()))
    } else {
        (crate::topology::parse(&file)?, None)
    };
    let linked: std::collections::HashSet<usize> = topology.links().iter().flat_map(|link| link.ends).collect();
    let (nodes, links, merged_links) = (topology.nodes().len(), topology.links().len(), topology.merged_links());
    Ok(Overview {
        nodes,
        links,
        merged_links,
        unconnected_nodes: nodes - linked.len(),
        runs,
        labels: topology.nodes().iter().map(|node| node.label.clone()).collect(),
    })
}
