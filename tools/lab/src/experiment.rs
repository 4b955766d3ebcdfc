//! Runs a study on a back end, and keeps its folder up to date.
//!
//! Automatic warm-ups are found first. Worker threads then take the runs in order, and each plans its run, and saves it
//! when it is done. The calling thread rewrites `results.csv` after each, always in the study's order. After the first
//! failure no further run starts, but those that have finished are still reported.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ndnd_text::TextFile;

use crate::backend::{self, Backend, RunContext, Warmth};
use crate::error::{LabError, Result};
use crate::measures::Amount;
use crate::report::{self, Finished, Run};
use crate::saved::{Claim, Manifest, SavedRuns, Shard};
use crate::scenario::{RunId, Study};
use crate::{Watcher, workers};

/// What becomes of results that the folder already has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Earlier {
    Refuse,
    Replace,
    /// Their runs are kept, and only the others are made.
    Resume,
}

/// The runs that have finished.
#[derive(Clone, Default)]
struct Progress {
    /// By a run's number.
    results: BTreeMap<usize, (RunId, Vec<Amount>)>,
    /// By point.
    warmths: BTreeMap<usize, Warmth>,
}

impl Progress {
    fn add(&mut self, run: Run) {
        self.warmths.insert(run.id.point, run.warmth);
        self.results.insert(run.id.number, (run.id, run.results));
    }
}

pub struct Experiment {
    study: Study,
    manifest: Manifest,
    backend: Backend,
    folder: PathBuf,
    earlier: Earlier,
    resumed: Progress,
    resuming_warnings: Vec<String>,
}

impl Experiment {
    /// Checks all that can be checked before anything starts. Each of `settings` is `KEY=VALUE`.
    pub fn new(scenario: &Path, settings: &[String], backend: Backend, folder: &Path, overwrite: bool) -> Result<Self> {
        let earlier = if overwrite { Earlier::Replace } else { Earlier::Refuse };
        Self::of_part(scenario, settings, backend, folder, earlier, None)
    }

    /// The same for only the runs of one `shard`, or only those that an `earlier` try left.
    pub fn of_part(
        scenario: &Path,
        settings: &[String],
        backend: Backend,
        folder: &Path,
        earlier: Earlier,
        shard: Option<Shard>,
    ) -> Result<Self> {
        let file = TextFile::read(scenario)?;
        let mut study = Study::parse(&file, settings)?;
        backend.check(&study)?;
        Backend::add_warnings(&backend.to_string(), &mut study);
        report::check_folder(folder, scenario, earlier != Earlier::Refuse)?;
        let mut experiment = Self {
            manifest: Manifest::new(&study, &file, settings, backend.to_string(), shard),
            study,
            backend,
            folder: folder.into(),
            earlier,
            resumed: Progress::default(),
            resuming_warnings: Vec::new(),
        };
        if let Some(saved) = experiment.runs_to_resume()? {
            experiment.resume(&saved);
        }
        Ok(experiment)
    }

    /// `None` if it starts afresh.
    fn runs_to_resume(&self) -> Result<Option<SavedRuns>> {
        if self.earlier != Earlier::Resume {
            return Ok(None);
        }
        let refuse = |why: String| {
            let folder = self.folder.display();
            Err(LabError::Usage(format!(
                "cannot resume in {folder}: {why}; give another --out, or --force to start again"
            )))
        };
        let Some(saved) = SavedRuns::open(&self.folder)? else {
            return match report::first_result_in(&self.folder) {
                Some(name) => refuse(format!("it has {name}, but no saved runs")),
                None => Ok(None),
            };
        };
        if let Some(difference) = saved.manifest().difference_from(&self.manifest) {
            return refuse(format!("the runs there {difference}"));
        }
        if saved.manifest().shard() != self.manifest.shard() {
            return refuse(format!("it has shard {}, not {}", saved.manifest().shard(), self.manifest.shard()));
        }
        Ok(Some(saved))
    }

    fn resume(&mut self, saved: &SavedRuns) {
        self.resuming_warnings.extend(saved.manifest().version_warning(&self.manifest));
        let mut runs = self.manifest.shard().runs_of(&self.study);
        runs.retain(|&run| saved.has(run));
        for of_point in runs.chunk_by(|one, other| one.point == other.point) {
            let plan = self.study.plan(of_point[0].point);
            for &id in of_point {
                match saved.read(id, &plan) {
                    Ok(run) => self.resumed.add(run),
                    Err(error) => self.resuming_warnings.push(format!("{error}, so that run is made again")),
                }
            }
        }
    }

    /// What was read of each trace, as a line.
    pub fn traces_read(&self) -> Vec<String> {
        self.study.traces_read()
    }

    /// What is known before any run of why its figures may be wrong.
    pub fn warnings(&self) -> Vec<String> {
        [self.study.warnings(), self.resuming_warnings.clone()].concat()
    }

    /// How many runs an earlier try has made.
    pub fn resumed_runs(&self) -> usize {
        self.resumed.results.len()
    }

    pub fn remaining_runs(&self) -> usize {
        self.remaining().len()
    }

    fn remaining(&self) -> Vec<RunId> {
        let mut runs = self.manifest.shard().runs_of(&self.study);
        runs.retain(|run| !self.resumed.results.contains_key(&run.number));
        runs
    }

    /// Of the runs that remain, warm-up included unless it is automatic.
    pub fn requests(&self) -> u64 {
        let outlines = self.remaining().into_iter().map(|run| self.study.outline(run.point));
        outlines.flat_map(|outline| [outline.warmup.unwrap_or(0), outline.requests]).fold(0, u64::saturating_add)
    }

    pub fn run(&self, watcher: &dyn Watcher) -> Result<Finished> {
        let _claim = Claim::on(&self.folder)?;
        let saved = match self.runs_to_resume()? {
            Some(saved) => saved,
            None => SavedRuns::create(&self.folder, self.manifest.clone())?,
        };
        report::begin(&self.folder, &self.study)?;
        let mut progress = self.resumed.clone();
        let ran = self.run_remaining(&saved, &mut progress, watcher);
        let released = self.backend.release(&self.folder);

        let runs: Vec<RunId> = progress.results.into_values().map(|(id, _)| id).collect();
        let backend = self.manifest.backend();
        let mut finished = report::finish(&self.folder, &self.study, backend, &runs, |id, plan| saved.read(id, plan))?;
        finished.failure = ran.and(released).err().or(finished.failure);
        Ok(finished)
    }

    fn run_remaining(&self, saved: &SavedRuns, progress: &mut Progress, watcher: &dyn Watcher) -> Result {
        let runs = self.remaining();
        let warmths = self.find_warmups(&runs, watcher)?;
        let run_one = |id: &RunId| self.run_one(*id, warmths[&id.point], saved, watcher);
        workers::share_out(&runs, self.backend.parallel_runs(), run_one, |run| {
            progress.add(run);
            report::write_results(
                &self.folder,
                &self.study,
                progress.results.values().map(|(id, results)| (*id, &results[..])),
            )
        })
    }

    /// For each point of `runs`.
    fn find_warmups(&self, runs: &[RunId], watcher: &dyn Watcher) -> Result<BTreeMap<usize, Warmth>> {
        let mut warmths = self.resumed.warmths.clone();
        let mut unknown = Vec::new();
        for of_point in runs.chunk_by(|one, other| one.point == other.point) {
            let first = of_point[0];
            match self.study.outline(first.point).warmup {
                Some(requests) => _ = warmths.insert(first.point, Warmth { requests, is_cut_short: false }),
                None if warmths.contains_key(&first.point) => {}
                None => unknown.push(first),
            }
        }
        let find = |&run: &RunId| match backend::find_warmup(&self.study.plan(run.point), watcher) {
            Ok(warmth) => Ok((run.point, warmth)),
            Err(cause) => Err(self.blame(run, cause, watcher)),
        };
        workers::share_out(&unknown, self.backend.parallel_runs(), find, |(point, warmth)| {
            warmths.insert(point, warmth);
            Ok(())
        })?;
        for run in runs.iter().filter(|run| self.study.outline(run.point).warmup.is_none()) {
            watcher.expect(warmths[&run.point].requests);
        }
        Ok(warmths)
    }

    fn run_one(&self, id: RunId, warmth: Warmth, saved: &SavedRuns, watcher: &dyn Watcher) -> Result<Run> {
        let plan = &self.study.plan(id.point);
        let traffic = &plan.traffic.with_warmup(warmth.requests);
        let logs = self.folder.join(format!("logs/run-{}", id.number + 1));
        let context = RunContext { seed: id.seed, traffic, watcher, logs: &logs, results: &self.folder };
        let observed = self.backend.run(plan, &context).map_err(|cause| self.blame(id, cause, watcher))?;
        saved.save(id, warmth, observed, plan)
    }

    fn blame(&self, run: RunId, cause: LabError, watcher: &dyn Watcher) -> LabError {
        if watcher.is_interrupted() { LabError::Interrupted } else { self.study.failure_of(run, cause) }
    }
}
