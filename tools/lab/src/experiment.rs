//! Runs a study on a back end, and keeps its folder up to date.
//!
//! Automatic warm-ups are found first. Worker threads then take the runs in order, and the calling thread alone writes
//! the results. It rewrites `results.csv` after each run, always in the study's order. After the first failure no
//! further run starts, but those that have finished are still reported. A run that completes no request stops nothing,
//! since the rest of a sweep may be sound; it fails the experiment at the end.

use std::path::{Path, PathBuf};

use ndnd_text::TextFile;

use crate::backend::{self, Backend, RunContext, Warmth};
use crate::error::{LabError, Result};
use crate::report::{self, Finished, Run};
use crate::scenario::{Phase, Plan, RunId, Study};
use crate::{Watcher, workers};

pub struct Experiment {
    study: Study,
    backend: Backend,
    folder: PathBuf,
}

impl Experiment {
    /// Checks all that can be checked before anything starts. Each of `settings` is `KEY=VALUE`.
    pub fn new(scenario: &Path, settings: &[String], backend: Backend, folder: &Path, overwrite: bool) -> Result<Self> {
        let mut study = Study::parse(&TextFile::read(scenario)?, settings)?;
        backend.check(study.plans())?;
        study.add_warnings(|plan| backend.warning(plan));
        report::check_folder(folder, scenario, overwrite)?;
        Ok(Self { study, backend, folder: folder.into() })
    }

    /// What was read of each trace, as a line.
    pub fn traces_read(&self) -> Vec<String> {
        self.study.traces_read()
    }

    /// What is known before any run of why its figures may be wrong.
    pub fn warnings(&self) -> Vec<String> {
        self.study.warnings()
    }

    /// Of all runs, warm-up included unless it is automatic.
    pub fn requests(&self) -> u64 {
        let mut total: u64 = 0;
        for run in self.study.runs() {
            for phase in [Phase::Warmup, Phase::Measured] {
                total = total.saturating_add(self.study.plan(run.point).requests(phase));
            }
        }
        total
    }

    pub fn run(&self, watcher: &dyn Watcher) -> Result<Finished> {
        report::begin(&self.folder, &self.study)?;
        let warmths = self.find_warmups(watcher)?;
        let mut runs = Vec::new();
        let run_one = |id: &RunId| self.run_one(*id, warmths[id.point], watcher);
        let save = |run: Run| self.save(run, &mut runs);
        let ran = workers::share_out(&self.study.runs(), self.backend.parallel_runs(), run_one, save);

        let released = self.backend.release(&self.folder);
        let mut finished = report::finish(&self.folder, &self.study, &runs, &self.backend.to_string())?;
        finished.failure = ran.and(released).and(self.check_completed(&runs)).err();
        Ok(finished)
    }

    /// By point.
    fn find_warmups(&self, watcher: &dyn Watcher) -> Result<Vec<Warmth>> {
        let as_given = |plan: &Plan| Warmth { requests: plan.requests(Phase::Warmup), is_cut_short: false };
        let mut warmths: Vec<Warmth> = self.study.plans().map(as_given).collect();
        let automatic: Vec<usize> =
            (0..warmths.len()).filter(|&point| self.study.plan(point).workload.has_auto_warmup()).collect();
        let find = |&point: &usize| Ok((point, backend::find_warmup(self.study.plan(point), watcher)?));
        workers::share_out(&automatic, self.backend.parallel_runs(), find, |(point, warmth)| {
            watcher.expect(warmth.requests * u64::from(self.study.plan(point).scenario.repetitions));
            warmths[point] = warmth;
            Ok(())
        })?;
        Ok(warmths)
    }

    fn save(&self, run: Run, runs: &mut Vec<Run>) -> Result {
        let position = runs.partition_point(|earlier| earlier.id.number < run.id.number);
        runs.insert(position, run);
        report::write_results(&self.folder, &self.study, runs)
    }

    fn run_one(&self, id: RunId, warmth: Warmth, watcher: &dyn Watcher) -> Result<Run> {
        let plan = self.study.plan(id.point);
        let workload = &plan.workload.with_warmup(warmth.requests);
        let logs = self.folder.join(format!("logs/run-{}", id.number + 1));
        let context = RunContext { seed: id.seed, workload, watcher, logs: &logs, results: &self.folder };
        match self.backend.run(plan, &context) {
            Ok(measurements) => Ok(Run::new(id, warmth, measurements, plan)),
            Err(_) if watcher.is_interrupted() => Err(LabError::Interrupted),
            Err(cause) => Err(self.failure_of(id, cause)),
        }
    }

    fn check_completed(&self, runs: &[Run]) -> Result {
        let empty: Vec<&Run> = runs.iter().filter(|run| run.has_completed_nothing()).collect();
        match empty.len() {
            0 => Ok(()),
            1 => Err(self.failure_of(empty[0].id, "it completed no request")),
            count => Err(self.failure_of(empty[0].id, format!("it completed no request, nor did {} more", count - 1))),
        }
    }

    fn failure_of(&self, id: RunId, cause: impl std::fmt::Display) -> LabError {
        let settings = format!("{}, seed = {}", self.study.describe(id.point), id.seed);
        let settings = settings.trim_start_matches(", ");
        LabError::Failed(format!("run {} ({settings}) failed: {cause}", id.number + 1))
    }
}
