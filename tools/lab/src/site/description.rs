//! The part of a plan that one site needs.
//!
//! It is saved in the site's folder as `site.json`. Each node's files there are named by its number in the plan, never
//! by its label: `3.toml`, `3.log` and `3.sock`. They are found relative to the folder, so it can be copied to another
//! host and opened there.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use ndnd_client::{Catalogue, Connection, LoadOptions, Trace};
use serde::{Deserialize, Serialize};

use super::files::{keep_files, read_json, write_json};
use super::wiring::{Attachment, Wiring};
use crate::error::{LabError, Result};
use crate::scenario::{Action, Converged, Phase, Plan, Role, Workload};

const DESCRIPTION: &str = "site.json";
/// The name of the workload's trace in a site's folder.
pub(crate) const TRACE: &str = "trace";

#[derive(Deserialize, Serialize)]
pub(super) struct SiteNode {
    pub(super) index: usize,
    label: String,
    pub(super) role: Role,
    /// By interface.
    pub(super) links: Vec<Attachment>,
    pub(super) namespace: Option<String>,
    pub(super) actions: Vec<(Duration, Action)>,
    pub(super) converged: Converged,
}

impl SiteNode {
    pub(super) fn failed(&self, cause: impl std::fmt::Display) -> LabError {
        LabError::Failed(format!("node `{}` ({}.log): {cause}", self.label.escape_debug(), self.index))
    }
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Site {
    seed: u64,
    workload: Workload,
    /// How many the whole run has, on all its sites.
    consumers: usize,
    producers: usize,
    nodes: Vec<SiteNode>,
    runs_ndn_dv: bool,
    /// Of the whole run's failures and repairs.
    event_times: Vec<Duration>,
    #[serde(skip)]
    folder: PathBuf,
    #[serde(skip)]
    trace: Option<Arc<Trace>>,
}

impl Site {
    /// Fills `folder` with all that these nodes need, in a form that can be moved.
    pub(crate) fn write<'a>(
        folder: &Path,
        plan: &Plan,
        workload: &Workload,
        seed: u64,
        wirings: impl Iterator<Item = (usize, &'a Wiring)>,
    ) -> Result<Self> {
        let mut site = Self {
            seed,
            workload: workload.clone(),
            consumers: plan.consumers.len(),
            producers: plan.producers.len(),
            nodes: Vec::new(),
            runs_ndn_dv: plan.routing.is_some(),
            event_times: plan.event_times(),
            folder: folder.into(),
            trace: plan.trace.clone(),
        };
        for (index, wiring) in wirings {
            let node = SiteNode {
                index,
                label: plan.label(index).into(),
                role: plan.nodes[index].role,
                links: wiring.links.clone(),
                namespace: wiring.namespace.clone(),
                actions: plan.nodes[index].actions.clone(),
                converged: plan.nodes[index].converged,
            };
            site.write_configuration(plan, &node, wiring).map_err(LabError::io("write a daemon's configuration"))?;
            site.nodes.push(node);
        }
        write_json(&folder.join(DESCRIPTION), &site)?;
        Ok(site)
    }

    fn write_configuration(&self, plan: &Plan, node: &SiteNode, wiring: &Wiring) -> std::io::Result<()> {
        let socket = format!("{}.sock", node.index);
        let text = wiring
            .configuration(plan, node.index, socket.into())
            .to_toml()
            .map_err(|cause| std::io::Error::other(cause.to_string()))?;
        std::fs::write(self.file(node, "toml"), text)
    }

    /// Reads a folder that was written elsewhere.
    pub(super) fn open(folder: &Path) -> Result<Self> {
        let mut site: Self = read_json(&folder.join(DESCRIPTION))?;
        site.folder = folder.into();
        if site.workload.trace.is_some() {
            site.trace = Some(Arc::new(Trace::read(&folder.join(TRACE), &site.workload.trace_format())?));
        }
        Ok(site)
    }

    pub(super) fn nodes(&self) -> &[SiteNode] {
        &self.nodes
    }

    pub(super) fn runs_ndn_dv(&self) -> bool {
        self.runs_ndn_dv
    }

    pub(super) fn event_times(&self) -> &[Duration] {
        &self.event_times
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn file(&self, node: &SiteNode, extension: &str) -> PathBuf {
        self.folder.join(format!("{}.{extension}", node.index))
    }

    pub(super) fn connect(&self, node: &SiteNode) -> Result<Connection> {
        Connection::open_socket(&self.file(node, "sock")).map_err(|_| node.failed("its daemon is not running"))
    }

    /// Copies the daemons' logs and configurations, and says where to.
    pub(crate) fn keep_logs(&self, logs: &Path) -> String {
        let files = self.nodes.iter().flat_map(|node| [self.file(node, "log"), self.file(node, "toml")]);
        let existing: Vec<PathBuf> = files.filter(|file| file.exists()).collect();
        keep_files(&existing, logs)
    }

    pub(super) fn load_options(&self, phase: Phase, consumer: usize) -> LoadOptions {
        self.workload.load(phase, consumer, self.consumers, self.producers, self.seed, self.trace.as_ref())
    }

    pub(super) fn catalogue(&self, producer: usize) -> Result<Catalogue> {
        Ok(self.workload.catalogue(producer, self.seed, self.trace.as_ref())?)
    }

    /// How long both phases take, where a rate sets that.
    pub(super) fn expected_seconds(&self) -> Option<f64> {
        let phases = [Phase::Warmup, Phase::Measured];
        phases.into_iter().map(|phase| self.workload.expected_seconds(phase, self.trace.as_ref())).sum()
    }
}
