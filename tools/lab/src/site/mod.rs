//! A site is the nodes of one run that are on one host, with a folder of their own.
//!
//! A run takes all its sites through the same [`Step`]s, each step ending everywhere before the next begins.
//! Steps share nothing but the folder, so they can be taken in this process or by commands on another host.

mod daemons;
mod remote;
mod wiring;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

pub(crate) use daemons::Daemons;
pub use daemons::end_with_parent;
use ndnd_client::{Connection, Controller, Download, Load, Trace};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{CsDetails, CsStatus, FaceStatus, Parameters, origin};
pub(crate) use remote::TRACE;
pub use remote::command_site;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use wiring::Attachment;
pub(crate) use wiring::{LinkEnd, Wiring};

use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::Timeline;
use crate::measures::{ConsumerTotals, Counters, Measurements};
use crate::scenario::{Action, Phase, Plan, Role, Workload};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Warmup,
    /// Notes the counters.
    Mark,
    Measure,
    /// Writes what was counted since the mark.
    Finish,
}

impl Step {
    pub(crate) const IN_ORDER: [Self; 4] = [Self::Warmup, Self::Mark, Self::Measure, Self::Finish];
}

#[derive(Deserialize, Serialize)]
struct SiteNode {
    index: usize,
    label: String,
    role: Role,
    links: Vec<Attachment>,
    namespace: Option<String>,
    actions: Vec<(Duration, Action)>,
}

impl SiteNode {
    fn failed(&self, cause: impl std::fmt::Display) -> LabError {
        LabError::Failed(format!("node `{}` ({}.log): {cause}", self.label.escape_debug(), self.index))
    }
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Site {
    seed: u64,
    workload: Workload,
    consumers: usize,
    producers: usize,
    nodes: Vec<SiteNode>,
    #[serde(skip)]
    folder: PathBuf,
    #[serde(skip)]
    trace: Option<Arc<Trace>>,
}

#[derive(Deserialize, Serialize)]
struct SiteResult {
    demanded: ConsumerTotals,
    nodes: BTreeMap<usize, Counters>,
}

fn save(path: &Path, value: &impl Serialize) -> Result {
    serde_json::to_vec(value)
        .map_err(Into::into)
        .and_then(|json| std::fs::write(path, json))
        .map_err(LabError::io(format_args!("write {}", path.display())))
}

fn load<T: DeserializeOwned>(path: &Path) -> Result<T> {
    std::fs::read(path)
        .and_then(|json| Ok(serde_json::from_slice(&json)?))
        .map_err(LabError::io(format_args!("read {}", path.display())))
}

/// A run's working folder. It is in /tmp, since a socket's path must be short.
pub(crate) fn run_folder() -> Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("ndnd-lab-").tempdir_in("/tmp").map_err(LabError::io("make a folder for the run"))
}

/// Copies `files` to `logs`, and says so.
pub(crate) fn keep_files(mut files: impl Iterator<Item = PathBuf>, logs: &Path) -> String {
    let copy = |file: PathBuf| std::fs::copy(&file, logs.join(file.file_name().unwrap_or_default())).map(drop);
    match std::fs::create_dir_all(logs).and_then(|()| files.try_for_each(copy)) {
        Ok(()) => format!("the logs are in {}", logs.display()),
        Err(cause) => format!("the logs could not be kept: {cause}"),
    }
}

/// Joins what the sites of a run left in these folders.
pub(crate) fn gather<'a>(plan: &Plan, folders: impl IntoIterator<Item = &'a Path>) -> Result<Measurements> {
    let (mut demanded, mut nodes) = (ConsumerTotals::default(), BTreeMap::new());
    for folder in folders {
        let result: SiteResult = load(&folder.join("result.json"))?;
        demanded.add(&result.demanded);
        nodes.extend(result.nodes);
    }
    let missing = |node| LabError::Failed(format!("no counters came from `{}`", plan.label(node)));
    Ok(Measurements {
        consumers: demanded,
        nodes: (0..plan.nodes.len())
            .map(|node| nodes.remove(&node).ok_or_else(|| missing(node)))
            .collect::<Result<_>>()?,
    })
}

impl Site {
    /// Fills `folder` with all that these nodes need, in a form that can be moved.
    pub(crate) fn write<'a>(
        folder: &Path,
        plan: &Plan,
        seed: u64,
        wirings: impl Iterator<Item = (usize, &'a Wiring)>,
    ) -> Result<Self> {
        let (workload, consumers, producers) = (plan.workload.clone(), plan.consumers.len(), plan.producers.len());
        let mut site = Self {
            seed,
            workload,
            consumers,
            producers,
            nodes: Vec::new(),
            folder: folder.into(),
            trace: plan.trace.clone(),
        };
        for (index, wiring) in wirings {
            let (planned, label) = (&plan.nodes[index], plan.label(index).into());
            let node = SiteNode {
                index,
                label,
                role: planned.role,
                links: wiring.links.clone(),
                namespace: wiring.namespace.clone(),
                actions: planned.actions.clone(),
            };
            let text =
                wiring.configuration(plan, index, Path::new(&format!("{index}.sock"))).map_err(std::io::Error::other);
            text.and_then(|text| std::fs::write(site.file(&node, "toml"), text))
                .map_err(LabError::io("write a daemon's configuration"))?;
            site.nodes.push(node);
        }
        save(&folder.join("site.json"), &site).map(|()| site)
    }

    fn file(&self, node: &SiteNode, extension: &str) -> PathBuf {
        self.folder.join(format!("{}.{extension}", node.index))
    }

    /// Copies the daemons' logs and configurations, and says where to.
    pub(crate) fn keep_logs(&self, logs: &Path) -> String {
        let files = self
            .nodes
            .iter()
            .flat_map(|node| ["log", "toml"].map(|extension| self.file(node, extension)))
            .filter(|file| file.exists());
        keep_files(files, logs)
    }

    fn connect(&self, node: &SiteNode) -> Result<Connection> {
        Connection::open_socket(&self.file(node, "sock")).map_err(|_| node.failed("its daemon is not running"))
    }

    /// The node's faces, and the id of the one at each port.
    fn faces(&self, node: &SiteNode, controller: &mut Controller) -> Result<(Vec<FaceStatus>, Vec<u64>)> {
        let faces: Vec<FaceStatus> = controller.list("faces/list").map_err(|cause| node.failed(cause))?;
        let id_of = |link: &Attachment| {
            faces
                .iter()
                .find(|face| face.uri == link.uri)
                .map(|face| face.id)
                .ok_or_else(|| node.failed(format_args!("it has no face to {}", link.uri)))
        };
        let ports = node.links.iter().map(id_of).collect::<Result<_>>()?;
        Ok((faces, ports))
    }

    fn counters(&self, node: &SiteNode) -> Result<Counters> {
        let mut controller = Controller::new(self.connect(node)?);
        let (faces, ports) = self.faces(node, &mut controller)?;
        let cs = controller.list::<CsStatus>("cs/info").map_err(|cause| node.failed(cause))?.pop().unwrap_or_default();
        let details =
            controller.list::<CsDetails>("cs/details").map_err(|cause| node.failed(cause))?.pop().unwrap_or_default();
        Ok(Counters::new(&cs, &details, &faces, &ports))
    }

    pub(crate) fn take(&self, step: Step, watcher: &dyn Watcher) -> Result {
        let (mark, demand) = (self.folder.join("mark.json"), self.folder.join("demand.json"));
        let counters = || self.nodes.iter().map(|node| self.counters(node)).collect::<Result<Vec<_>>>();
        match step {
            Step::Warmup => self.consume(Phase::Warmup, watcher).map(drop),
            Step::Mark => save(&mark, &counters()?),
            Step::Measure => save(&demand, &self.measure(watcher)?),
            Step::Finish => {
                let (start, end): (Vec<Counters>, _) = (load(&mark)?, counters()?);
                let nodes = self
                    .nodes
                    .iter()
                    .zip(end.iter().zip(&start))
                    .map(|(node, (end, start))| (node.index, end.since(start)))
                    .collect();
                save(&self.folder.join("result.json"), &SiteResult { demanded: load(&demand)?, nodes })
            }
        }
    }

    fn measure(&self, watcher: &dyn Watcher) -> Result<ConsumerTotals> {
        let (running, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let acting =
                scope.spawn(move || self.act(|wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout)));
            let demanded = self.consume(Phase::Measured, watcher);
            drop(running);
            acting.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).and(demanded)
        })
    }

    /// Carries out the nodes' actions on time, for as long as `sleep` says that the run goes on.
    fn act(&self, sleep: impl Fn(Duration) -> bool) -> Result {
        let began = Instant::now();
        let mut actions: Vec<_> = self
            .nodes
            .iter()
            .flat_map(|node| node.actions.iter().map(move |(after, action)| (*after, node, action)))
            .collect();
        actions.sort_by_key(|(after, ..)| *after);
        for (_, node, action) in
            actions.into_iter().take_while(|(after, ..)| sleep(after.saturating_sub(began.elapsed())))
        {
            let mut controller = Controller::new(self.connect(node)?);
            let (_, ports) = self.faces(node, &mut controller)?;
            let route = |prefix: &NameBuf, port: usize| {
                Parameters::default().name(prefix.clone()).face_id(ports[port]).origin(origin::STATIC)
            };
            match action {
                Action::SetLoss { interface: port, loss_ppm } => drop(controller.command(
                    "faces/update",
                    &Parameters::default().face_id(ports[*port]).loss_ppm(u64::from(*loss_ppm)),
                )?),
                Action::Reroute { prefix, from, to } => {
                    controller.command("rib/register", &route(prefix, *to))?;
                    controller.command("rib/unregister", &route(prefix, *from))?;
                }
                Action::EmptyCache => drop(controller.erase(&NameBuf::default())?),
            }
        }
        Ok(())
    }

    fn consume(&self, phase: Phase, watcher: &dyn Watcher) -> Result<ConsumerTotals> {
        let run = |node: &SiteNode, index: usize| {
            let options =
                self.workload.load(phase, index, self.consumers, self.producers, self.seed, self.trace.as_ref());
            let (mut connection, mut timeline) = (self.connect(node)?, Timeline::default());
            let mut load = Load::new(options, |download: &Download| {
                timeline.record(download);
                watcher.advance(1);
                Ok(())
            });
            connection.run(&mut load).map_err(|cause| node.failed(cause))?;
            let (tally, seconds) = (
                load.tally().clone(),
                Vec::from_iter((load.ended() > 0).then(|| connection.now().as_nanos() as f64 / 1e9)),
            );
            Ok::<_, LabError>(ConsumerTotals { tally, timeline, seconds })
        };
        std::thread::scope(|scope| {
            let consumers = self.nodes.iter().filter_map(|node| Some((node, node.role.consumer?)));
            let threads: Vec<_> = consumers.map(|(node, index)| scope.spawn(move || run(node, index))).collect();
            threads.into_iter().try_fold(ConsumerTotals::default(), |mut all, thread| {
                all.add(&thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
                Ok(all)
            })
        })
    }
}
