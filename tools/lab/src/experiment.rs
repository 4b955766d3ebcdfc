//! Runs a study on a back end, and keeps its folder up to date.
//!
//! Worker threads take the runs in order and send what they measured to the calling thread, which alone writes the
//! results. It rewrites `results.csv` after each run, always in the study's order. After the first failure no further
//! run starts, but those that have finished are still reported.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};

use ndnd_text::TextFile;

use crate::Watcher;
use crate::backend::{Backend, RunContext};
use crate::error::{LabError, Result};
use crate::report::{self, Finished, Run};
use crate::scenario::{Phase, RunId, Study};

pub struct Experiment {
    study: Study,
    backend: Backend,
    folder: PathBuf,
}

/// Hands each run to one worker.
struct RunQueue {
    runs: Vec<RunId>,
    next: AtomicUsize,
    is_stopped: AtomicBool,
}

impl RunQueue {
    fn new(runs: Vec<RunId>) -> Self {
        Self { runs, next: AtomicUsize::new(0), is_stopped: AtomicBool::new(false) }
    }

    fn len(&self) -> usize {
        self.runs.len()
    }

    fn take(&self) -> Option<RunId> {
        let next = self.next.fetch_add(1, Ordering::Relaxed);
        if self.is_stopped.load(Ordering::Relaxed) {
            return None;
        }
        self.runs.get(next).copied()
    }

    fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}

impl Experiment {
    /// Checks all that can be checked before anything starts. Each of `settings` is `KEY=VALUE`.
    pub fn new(scenario: &Path, settings: &[String], backend: Backend, folder: &Path, overwrite: bool) -> Result<Self> {
        let study = Study::parse(&TextFile::read(scenario)?, settings)?;
        backend.check(study.plans())?;
        report::check_folder(folder, scenario, overwrite)?;
        Ok(Self { study, backend, folder: folder.into() })
    }

    /// Of all runs, warm-up included.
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
        let queue = &RunQueue::new(self.study.runs());
        let mut runs = Vec::new();
        let mut first_failure = None;
        std::thread::scope(|scope| {
            let (sender, outcomes) = mpsc::channel();
            for _ in 0..self.backend.parallel_runs().min(queue.len()) {
                let sender = sender.clone();
                scope.spawn(move || self.work(queue, &sender, watcher));
            }
            // The outcomes end when no sender is left.
            drop(sender);
            for outcome in outcomes {
                if let Err(error) = self.save(outcome, &mut runs) {
                    queue.stop();
                    first_failure.get_or_insert(error);
                }
            }
        });

        let released = self.backend.release(&self.folder);
        let mut finished = report::finish(&self.folder, &self.study, &runs, &self.backend.to_string())?;
        finished.failure = first_failure.or(released.err());
        Ok(finished)
    }

    fn work(&self, queue: &RunQueue, outcomes: &Sender<Result<Run>>, watcher: &dyn Watcher) {
        while let Some(id) = queue.take() {
            let outcome = self.run_one(id, watcher);
            if outcome.is_err() {
                queue.stop();
            }
            let _ = outcomes.send(outcome);
        }
    }

    fn save(&self, outcome: Result<Run>, runs: &mut Vec<Run>) -> Result {
        let run = outcome?;
        let position = runs.partition_point(|earlier| earlier.id.number < run.id.number);
        runs.insert(position, run);
        report::write_results(&self.folder, &self.study, runs)
    }

    fn run_one(&self, id: RunId, watcher: &dyn Watcher) -> Result<Run> {
        let plan = self.study.plan(id.point);
        let logs = self.folder.join(format!("logs/run-{}", id.number + 1));
        let context = RunContext { seed: id.seed, watcher, logs: &logs, results: &self.folder };
        match self.backend.run(plan, &context) {
            Ok(measurements) => Ok(Run::new(id, measurements, plan)),
            Err(_) if watcher.is_interrupted() => Err(LabError::Interrupted),
            Err(cause) => {
                let settings = format!("{}, seed = {}", self.study.describe(id.point), id.seed);
                let settings = settings.trim_start_matches(", ");
                Err(LabError::Failed(format!("run {} ({settings}) failed: {cause}", id.number + 1)))
            }
        }
    }
}
