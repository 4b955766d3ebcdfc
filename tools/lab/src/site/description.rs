//! The part of a plan that one site needs.
//!
//! It is saved in the site's folder as `site.json`. Each node's files there are named by its number in the plan, never
//! by its label: `3.toml`, `3.log` and `3.sock`. They are found relative to the folder, so it can be copied to another
//! host and opened there.

use std::path::{Path, PathBuf};
use std::time::Duration;

use ndnd_client::Connection;
use serde::{Deserialize, Serialize};

use super::files::{keep_files, read_json, write_json};
use super::scripts::Scripts;
use super::wiring::{Attachment, Wiring};
use crate::error::{LabError, Result};
use crate::measures::Sampler;
use crate::scenario::{Action, Converged, Phase, Plan, Role, Traffic};

const DESCRIPTION: &str = "site.json";
/// Asking the daemons for their counters must not disturb them.
const SHORTEST_FRAME: Duration = Duration::from_millis(500);
const FRAME_FOR_EACH_NODE: Duration = Duration::from_millis(20);

fn trace_in(folder: &Path, workload: usize) -> PathBuf {
    folder.join(format!("trace-{workload}"))
}

/// For a site that will be opened on another host.
pub(crate) fn copy_traces(traffic: &Traffic, folder: &Path) -> Result {
    for (index, workload) in traffic.workloads().iter().enumerate() {
        if let Some(trace) = workload.trace_path() {
            std::fs::copy(trace, trace_in(folder, index)).map_err(LabError::io("copy the trace"))?;
        }
    }
    Ok(())
}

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
    traffic: Traffic,
    nodes: Vec<SiteNode>,
    scripts: Scripts,
    runs_ndn_dv: bool,
    /// Of the whole run's failures and repairs.
    event_times: Vec<Duration>,
    /// Between the first samples; the same on all sites of a run.
    sampling_interval: Option<Duration>,
    #[serde(skip)]
    folder: PathBuf,
}

impl Site {
    /// Fills `folder` with all that these nodes need, in a form that can be moved.
    pub(crate) fn write<'a>(
        folder: &Path,
        plan: &Plan,
        traffic: &Traffic,
        seed: u64,
        wirings: impl Iterator<Item = (usize, &'a Wiring)>,
    ) -> Result<Self> {
        let shortest_frame = SHORTEST_FRAME.max(FRAME_FOR_EACH_NODE * plan.nodes.len() as u32);
        let mut site = Self {
            seed,
            traffic: traffic.clone(),
            nodes: Vec::new(),
            scripts: Scripts::default(),
            runs_ndn_dv: plan.routing.is_some(),
            event_times: plan.event_times(),
            sampling_interval: Sampler::first_interval(plan, shortest_frame),
            folder: folder.into(),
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

    fn write_configuration(&mut self, plan: &Plan, node: &SiteNode, wiring: &Wiring) -> std::io::Result<()> {
        let mut settings = plan.engine_settings(node.index);
        self.scripts.move_into(&self.folder, &mut settings.cs)?;
        let socket = format!("{}.sock", node.index);
        let text = wiring
            .configuration(plan, node.index, settings, socket.into())
            .to_toml()
            .map_err(|cause| std::io::Error::other(cause.to_string()))?;
        std::fs::write(self.file(node, "toml"), text)
    }

    /// Reads a folder that was written elsewhere.
    pub(super) fn open(folder: &Path) -> Result<Self> {
        let mut site: Self = read_json(&folder.join(DESCRIPTION))?;
        site.folder = folder.into();
        site.traffic.read_traces(|workload| trace_in(folder, workload))?;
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
        let files = files.chain(self.scripts.copies_in(&self.folder));
        let existing: Vec<PathBuf> = files.filter(|file| file.exists()).collect();
        keep_files(&existing, logs)
    }

    pub(super) fn seed(&self) -> u64 {
        self.seed
    }

    pub(super) fn traffic(&self) -> &Traffic {
        &self.traffic
    }

    pub(super) fn scripts(&self) -> &Scripts {
        &self.scripts
    }

    pub(super) fn sampler(&self) -> Option<Sampler> {
        self.sampling_interval.map(Sampler::new)
    }

    /// How long both phases take, where a rate sets that.
    pub(super) fn expected_seconds(&self) -> Option<f64> {
        [Phase::Warmup, Phase::Measured].into_iter().map(|phase| self.traffic.expected_seconds(phase)).sum()
    }
}
