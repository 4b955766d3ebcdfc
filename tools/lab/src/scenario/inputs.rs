//! The topology files, traces and scripts that scenarios name.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndnd_cache::Script;
use ndnd_client::Trace;
use ndnd_text::{FileError, TextFile};
use ndnd_wire::sha256;
use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::config::Scenario;
use super::problem::Problem;
use super::workload::Workload;
use crate::topology::{self, Topology};

const SCRIPT_KEYS: [&str; 2] = ["policy", "placement"];

/// A trace's path and how it is read, since a sweep may read one file in several ways.
fn trace_key(workload: &Workload) -> Option<(PathBuf, String)> {
    Some((workload.trace.clone()?, format!("{:?}", workload.trace_format())))
}

fn script_in(cache: &Table, key: &str) -> Option<Script> {
    Script::named(cache.get(key)?.as_str()?)
}

/// Shows `change` each path that a scenario has, with its key.
fn change_paths(
    scenario: &mut Scenario,
    mut change: impl FnMut(&Path) -> Result<PathBuf, String>,
) -> Result<(), Problem> {
    if let Some(path) = &mut scenario.topology.file {
        *path = change(path).map_err(Problem::at("topology.file"))?;
    }
    for index in 0..scenario.workload.all().len() {
        let key = format!("{}.trace", scenario.workload.key(index));
        if let Some(path) = &mut scenario.workload.get_mut(index).trace {
            *path = change(path).map_err(Problem::at(key))?;
        }
    }
    let of_nodes = scenario.nodes.iter_mut().enumerate();
    let of_nodes = of_nodes.filter_map(|(index, node)| Some((format!("node.{index}.cache"), node.cache.as_mut()?)));
    for (table, cache) in std::iter::once(("cache".to_string(), &mut scenario.cache)).chain(of_nodes) {
        for key in SCRIPT_KEYS {
            if let Some(script) = script_in(cache, key) {
                let path = change(script.path()).map_err(Problem::at(format!("{table}.{key}")))?;
                cache.insert(key.into(), Value::String(path.to_string_lossy().into()));
            }
        }
    }
    Ok(())
}

pub(super) fn hex_digest(bytes: &[u8]) -> String {
    sha256(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A file as it was when it was read.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct InputFile {
    pub(crate) name: String,
    pub(crate) digest: String,
    /// Only of a script, which is small and often edited.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) text: Option<String>,
}

impl InputFile {
    fn new(path: &Path, content: &[u8]) -> Self {
        Self {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            digest: hex_digest(content),
            text: None,
        }
    }
}

/// Reads each file once, however many points name it, and holds it: a point must not change when its files do.
#[derive(Default)]
pub(super) struct Inputs {
    /// By the path as it is written.
    absolute: HashMap<PathBuf, PathBuf>,
    topologies: HashMap<PathBuf, Topology>,
    traces: HashMap<(PathBuf, String), Arc<Trace>>,
    scripts: HashMap<PathBuf, TextFile>,
    /// In the order of their reading.
    files: Vec<InputFile>,
}

impl Inputs {
    /// Makes the scenario's paths independent of where its `file` is.
    pub(super) fn find(&mut self, scenario: &mut Scenario, file: &TextFile) -> Result<(), Problem> {
        change_paths(scenario, |written| {
            let beside = file.beside(written);
            let mut found =
                beside.canonicalize().map_err(|cause| format!("cannot read {}: {cause}", beside.display()))?;
            // A script is known by its ending, which the target of a link may lack.
            if Script::named(&written.to_string_lossy()).is_some() && found.extension() != written.extension() {
                found = std::path::absolute(&beside).unwrap_or(beside);
            }
            Ok(self.absolute.entry(written.into()).or_insert(found).clone())
        })
    }

    /// The same for a scenario whose files have been found before.
    pub(super) fn find_again(&self, scenario: &mut Scenario) -> Result<(), Problem> {
        change_paths(scenario, |written| Ok(self.absolute_path(written).unwrap_or(written).into()))
    }

    pub(super) fn absolute_path(&self, written: &Path) -> Option<&Path> {
        self.absolute.get(written).map(PathBuf::as_path)
    }

    pub(super) fn read(&mut self, scenario: &Scenario) -> Result<(), FileError> {
        if let Some(path) = &scenario.topology.file
            && !self.topologies.contains_key(path)
        {
            let file = TextFile::read(path)?;
            self.files.push(InputFile::new(path, file.text().as_bytes()));
            self.topologies.insert(path.clone(), topology::parse(&file)?);
        }
        for workload in scenario.workload.all() {
            self.read_trace(workload)?;
        }
        let caches =
            std::iter::once(&scenario.cache).chain(scenario.nodes.iter().filter_map(|node| node.cache.as_ref()));
        for script in caches.flat_map(|cache| SCRIPT_KEYS.map(|key| script_in(cache, key))).flatten() {
            if !self.scripts.contains_key(script.path()) {
                let file = TextFile::read(script.path())?;
                let text = file.text();
                self.files
                    .push(InputFile { text: Some(text.into()), ..InputFile::new(script.path(), text.as_bytes()) });
                self.scripts.insert(script.path().into(), file);
            }
        }
        Ok(())
    }

    fn read_trace(&mut self, workload: &Workload) -> Result<(), FileError> {
        let Some(key) = trace_key(workload).filter(|key| !self.traces.contains_key(key)) else { return Ok(()) };
        let (path, _) = &key;
        let trace = Trace::read(path, &workload.trace_format())?;
        self.files.push(InputFile::new(path, &digest_of(&trace)));
        self.traces.insert(key, Arc::new(trace));
        Ok(())
    }

    pub(super) fn files(&self) -> &[InputFile] {
        &self.files
    }

    /// These three are of a scenario whose files have been read.
    pub(super) fn topology(&self, scenario: &Scenario) -> Option<&Topology> {
        scenario.topology.file.as_ref().map(|path| &self.topologies[path])
    }

    pub(super) fn trace(&self, workload: &Workload) -> Option<Arc<Trace>> {
        trace_key(workload).map(|key| Arc::clone(&self.traces[&key]))
    }

    pub(super) fn script(&self, path: &Path) -> Result<TextFile, FileError> {
        self.scripts.get(path).cloned().ok_or_else(|| FileError::new(path, None, "the script has not been read"))
    }
}

/// Of what was read, since the file may be a pipe.
fn digest_of(trace: &Trace) -> [u8; 32] {
    const AT_A_TIME: usize = 1 << 16;
    let requests = trace.requests().iter().map(|request| u64::from(request.content) << 32 | u64::from(request.size));
    let times = trace.times().into_iter().flat_map(|times| times.ticks()).map(|tick| tick.to_bits());
    let unit = trace.times().and_then(|times| times.unit()).map(|unit| unit.as_nanos() as u64);
    let mut pending = Vec::new();
    for number in requests.chain(times).chain(unit) {
        pending.extend(number.to_le_bytes());
        if pending.len() >= AT_A_TIME {
            pending = sha256(&pending).into();
        }
    }
    sha256(&pending)
}
