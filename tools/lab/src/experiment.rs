//! Runs a study on a back end, and keeps its folder up to date.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;

use ndnd_text::TextFile;

use crate::Watcher;
use crate::backend::{Backend, Context};
use crate::error::{LabError, Result};
use crate::report::{self, Run};
use crate::scenario::{Phase, Study};

pub struct Experiment {
    study: Study,
    backend: Backend,
    folder: PathBuf,
}

/// What there is to show, also after a failure.
#[non_exhaustive]
pub struct Finished {
    /// The main figures at each point, as text.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The rows of `results.csv`.
    pub runs: Vec<serde_json::Value>,
    pub failure: Option<LabError>,
}

impl Experiment {
    /// Checks all that can be checked before anything starts. Each of `settings` is `KEY=VALUE`.
    pub fn new(scenario: &Path, settings: &[String], backend: Backend, folder: &Path, overwrite: bool) -> Result<Self> {
        let study = Study::parse(&TextFile::read(scenario)?, settings)?;
        backend.check(study.points.iter().map(|point| &point.plan))?;
        report::check_folder(folder, scenario, overwrite)?;
        Ok(Self { study, backend, folder: folder.into() })
    }

    /// Of all runs, warm-up included.
    pub fn requests(&self) -> u64 {
        let plans = self.study.runs().map(|(point, _)| &self.study.points[point].plan);
        plans
            .flat_map(|plan| {
                [Phase::Warmup, Phase::Measured].map(|phase| plan.workload.count(phase, plan.trace.as_ref()))
            })
            .fold(0, u64::saturating_add)
    }

    pub fn run(&self, watcher: &dyn Watcher) -> Result<Finished> {
        report::begin(&self.folder, &self.study)?;
        let (todo, next, has_failed) =
            (self.study.runs().collect::<Vec<_>>(), AtomicUsize::new(0), AtomicBool::new(false));
        let (mut runs, mut failure, (sender, finished)) = (Vec::<Run>::new(), None, mpsc::channel());
        std::thread::scope(|scope| {
            for sender in vec![sender; self.backend.parallel_runs().min(todo.len())] {
                let (todo, next, has_failed) = (&todo, &next, &has_failed);
                scope.spawn(move || {
                    while let number = next.fetch_add(1, Ordering::Relaxed)
                        && number < todo.len()
                        && !has_failed.load(Ordering::Relaxed)
                    {
                        let outcome = self.run_one(number, todo[number], watcher);
                        has_failed.fetch_or(outcome.is_err(), Ordering::Relaxed);
                        let _ = sender.send(outcome);
                    }
                });
            }
            for outcome in finished {
                let saved = outcome.and_then(|run| {
                    runs.insert(runs.partition_point(|earlier| earlier.number < run.number), run);
                    report::write_results(&self.folder, &self.study, &runs)
                });
                has_failed.fetch_or(saved.is_err(), Ordering::Relaxed);
                failure = failure.take().or(saved.err());
            }
        });

        let released = self.backend.release(&self.folder);
        let mut finished = report::finish(&self.folder, &self.study, &runs, &self.backend.to_string())?;
        finished.failure = failure.or(released.err());
        Ok(finished)
    }

    fn run_one(&self, number: usize, (point, seed): (usize, u64), watcher: &dyn Watcher) -> Result<Run> {
        let (plan, logs) = (&self.study.points[point].plan, self.folder.join(format!("logs/run-{}", number + 1)));
        match self.backend.run(plan, &Context { seed, watcher, logs: &logs, results: &self.folder }) {
            Ok(measured) => {
                Ok(Run { number, point, seed, figures: crate::measures::evaluate(&measured, plan), measured })
            }
            Err(_) if watcher.is_interrupted() => Err(LabError::Interrupted),
            Err(cause) => {
                let settings =
                    [self.study.describe(point, 0..self.study.sweep.len()), format!("seed = {seed}")].join(", ");
                Err(LabError::Failed(format!(
                    "run {} ({}) failed: {cause}",
                    number + 1,
                    settings.trim_start_matches(", ")
                )))
            }
        }
    }
}
