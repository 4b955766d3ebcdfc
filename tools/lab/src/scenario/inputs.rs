//! The topology files and traces that scenarios name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndnd_client::Trace;
use ndnd_text::{FileError, TextFile};

use super::config::Scenario;
use super::problem::Problem;
use crate::topology::{self, Topology};

/// Makes the scenario's paths independent of where its `file` is.
pub(super) fn make_paths_absolute(scenario: &mut Scenario, file: &TextFile) -> Result<(), Problem> {
    let absolute = |path: &Path| {
        let beside = file.beside(path);
        beside.canonicalize().map_err(|cause| format!("cannot read {}: {cause}", beside.display()))
    };
    if let Some(path) = &mut scenario.topology.file {
        *path = absolute(path).map_err(Problem::at("topology.file"))?;
    }
    if let Some(path) = &mut scenario.workload.trace {
        *path = absolute(path).map_err(Problem::at("workload.trace"))?;
    }
    Ok(())
}

/// A trace's path and how it is read, since a sweep may read one file in several ways.
fn trace_key(scenario: &Scenario) -> Option<(PathBuf, String)> {
    let workload = &scenario.workload;
    Some((workload.trace.clone()?, format!("{:?}", workload.trace_format())))
}

/// Reads each file once, however many points name it.
#[derive(Default)]
pub(super) struct Inputs {
    topologies: HashMap<PathBuf, Topology>,
    traces: HashMap<(PathBuf, String), Arc<Trace>>,
}

impl Inputs {
    pub(super) fn read(&mut self, scenario: &Scenario) -> Result<(), FileError> {
        if let Some(path) = &scenario.topology.file
            && !self.topologies.contains_key(path)
        {
            self.topologies.insert(path.clone(), topology::parse(&TextFile::read(path)?)?);
        }
        if let Some(key) = trace_key(scenario)
            && !self.traces.contains_key(&key)
        {
            let (path, _) = &key;
            let trace = Trace::read(path, &scenario.workload.trace_format())?;
            self.traces.insert(key, Arc::new(trace));
        }
        Ok(())
    }

    /// Of a scenario whose files have been read.
    pub(super) fn topology(&self, scenario: &Scenario) -> Option<&Topology> {
        scenario.topology.file.as_ref().map(|path| &self.topologies[path])
    }

    /// Of a scenario whose files have been read.
    pub(super) fn trace(&self, scenario: &Scenario) -> Option<Arc<Trace>> {
        trace_key(scenario).map(|key| Arc::clone(&self.traces[&key]))
    }
}
