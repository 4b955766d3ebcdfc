//! The topology files and traces that scenarios name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndnd_client::{Trace, TraceFormat};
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

/// Reads each file once, however many points name it.
#[derive(Default)]
pub(super) struct Inputs {
    topologies: HashMap<PathBuf, Topology>,
    traces: HashMap<PathBuf, Arc<Trace>>,
}

impl Inputs {
    pub(super) fn read(&mut self, scenario: &Scenario) -> Result<(), FileError> {
        if let Some(path) = &scenario.topology.file
            && !self.topologies.contains_key(path)
        {
            self.topologies.insert(path.clone(), topology::parse(&TextFile::read(path)?)?);
        }
        if let Some(path) = &scenario.workload.trace
            && !self.traces.contains_key(path)
        {
            self.traces.insert(path.clone(), Arc::new(Trace::read(path, &TraceFormat::default())?));
        }
        Ok(())
    }

    /// Of a scenario whose files have been read.
    pub(super) fn topology(&self, scenario: &Scenario) -> Option<&Topology> {
        scenario.topology.file.as_ref().map(|path| &self.topologies[path])
    }

    /// Of a scenario whose files have been read.
    pub(super) fn trace(&self, scenario: &Scenario) -> Option<Arc<Trace>> {
        scenario.workload.trace.as_ref().map(|path| Arc::clone(&self.traces[path]))
    }
}
