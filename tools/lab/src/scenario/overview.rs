//! What `ndnd lab check` finds.

use std::collections::HashSet;
use std::path::Path;

use ndnd_text::{FileError, Period, TextFile};
use serde::Serialize;

use super::Study;
use crate::topology::{self, DEFAULT_DELAY, Topology};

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
    /// Of the topology file, if there is one.
    pub format: Option<String>,
    /// What the file's attributes were taken for, such as "`latency` as the delay in ms".
    pub read_attributes: Vec<String>,
    /// Those of the file's nodes and links that change nothing.
    pub ignored_attributes: Vec<String>,
    /// Links that get `[link]`'s delay, or the built-in one.
    pub default_delay_links: usize,
    /// Nodes without coordinates whose place was estimated.
    pub estimated_nodes: usize,
    /// What was read of each of a scenario's traces, as a line.
    pub traces: Vec<String>,
    /// What may make a run's figures wrong, each with its remedy.
    pub warnings: Vec<String>,
}

impl Overview {
    /// `link_delay` is that of the scenario's `[link]`.
    fn new(topology: &Topology, link_delay: Option<Period>, runs: Option<usize>) -> Self {
        let default_delay = link_delay.unwrap_or(DEFAULT_DELAY);
        let defaulted = topology.links().iter().filter(|link| topology.takes_default_delay(link, default_delay));
        let linked: HashSet<usize> = topology.links().iter().flat_map(|link| link.ends).collect();
        Self {
            nodes: topology.nodes().len(),
            links: topology.links().len(),
            merged_links: topology.merged_links(),
            unconnected_nodes: topology.nodes().len() - linked.len(),
            runs,
            labels: topology.nodes().iter().map(|node| node.label.clone()).collect(),
            format: topology.format().map(String::from),
            read_attributes: topology.notes().readings().cloned().collect(),
            ignored_attributes: topology.notes().ignored().cloned().collect(),
            default_delay_links: defaulted.count(),
            estimated_nodes: topology.estimated_nodes(),
            traces: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

/// Validates a scenario (`.toml`), with `--set`'s `settings`, or else a topology.
pub fn check(path: &Path, settings: &[String]) -> Result<Overview, FileError> {
    let file = TextFile::read(path)?;
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        let study = Study::parse(&file, settings)?;
        let plan = study.plan(0);
        let of_map = Overview::new(&plan.topology, plan.scenario.link.delay, Some(study.runs().len()));
        Ok(Overview { traces: study.traces_read(), warnings: study.warnings(), ..of_map })
    } else {
        let topology = topology::parse(&file)?;
        Ok(Overview { warnings: topology::warnings(&topology, None), ..Overview::new(&topology, None, None) })
    }
}
