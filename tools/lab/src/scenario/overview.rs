//! What `ndnd lab check` finds.

use std::collections::HashSet;
use std::path::Path;

use ndnd_text::{FileError, TextFile};
use serde::Serialize;

use super::Study;
use crate::topology::{self, Topology};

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

impl Overview {
    fn new(topology: &Topology, runs: Option<usize>) -> Self {
        let linked: HashSet<usize> = topology.links().iter().flat_map(|link| link.ends).collect();
        Self {
            nodes: topology.nodes().len(),
            links: topology.links().len(),
            merged_links: topology.merged_links(),
            unconnected_nodes: topology.nodes().len() - linked.len(),
            runs,
            labels: topology.nodes().iter().map(|node| node.label.clone()).collect(),
        }
    }
}

/// Validates a scenario (`.toml`), with `--set`'s `settings`, or else a topology.
pub fn check(path: &Path, settings: &[String]) -> Result<Overview, FileError> {
    let file = TextFile::read(path)?;
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        let study = Study::parse(&file, settings)?;
        Ok(Overview::new(&study.plan(0).topology, Some(study.runs().len())))
    } else {
        Ok(Overview::new(&topology::parse(&file)?, None))
    }
}
