//! Finished runs, alone and by point of the sweep.

use crate::backend::Warmth;
use crate::measures::{self, Amount, Estimate, MEASURES, Measurements, Observed};
use crate::scenario::{Phase, Plan, RunId};

pub(crate) struct Run {
    pub(crate) id: RunId,
    pub(crate) warmth: Warmth,
    pub(super) measurements: Measurements,
    /// In the order of [`MEASURES`].
    pub(crate) results: Vec<Amount>,
    /// The same for each workload, with its name. Empty unless there are several.
    pub(super) by_workload: Vec<(String, Vec<Amount>)>,
}

impl Run {
    pub(crate) fn new(id: RunId, warmth: Warmth, observed: Observed, plan: &Plan) -> Self {
        let measurements = Measurements::new(plan, observed);
        let traffic = plan.traffic.with_warmup(warmth.requests);
        let results = measures::evaluate(&measurements, plan, traffic.count(Phase::Warmup));
        let mut by_workload = Vec::new();
        if traffic.has_several() {
            for (workload, totals) in traffic.workloads().iter().zip(&measurements.workloads) {
                let own = measures::evaluate_workload(totals, workload.count(Phase::Warmup));
                by_workload.push((workload.name().into(), own));
            }
        }
        Self { id, warmth, measurements, results, by_workload }
    }
}

/// The results of one point's finished runs; at least one.
pub(super) struct Outcome {
    pub(super) point: usize,
    /// Each run's seed, and its results in the order of [`MEASURES`].
    runs: Vec<(u64, Vec<Amount>)>,
    /// In the same order.
    pub(super) estimates: Vec<Option<Estimate>>,
}

impl Outcome {
    fn new(point: usize, runs: Vec<(u64, Vec<Amount>)>) -> Self {
        let mut outcome = Self { point, runs, estimates: Vec::new() };
        for measure in 0..MEASURES.len() {
            let samples: Vec<f64> = outcome.samples(measure).map(|(_, value)| value).collect();
            outcome.estimates.push(Estimate::of(&samples));
        }
        outcome
    }

    pub(super) fn run_count(&self) -> usize {
        self.runs.len()
    }

    /// Each with its seed.
    pub(super) fn samples(&self, measure: usize) -> impl Iterator<Item = (u64, f64)> {
        self.runs.iter().filter_map(move |(seed, results)| Some((*seed, results[measure].value()?)))
    }
}

/// The outcomes of one workload, or of all together, in the study's order.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) workload: Option<String>,
    pub(super) outcomes: Vec<Outcome>,
}

impl Scope {
    pub(super) fn means(&self, measure: usize) -> impl Iterator<Item = f64> {
        self.outcomes.iter().filter_map(move |outcome| outcome.estimates[measure]).map(|estimate| estimate.mean)
    }
}

#[derive(Default)]
pub(super) struct Scopes {
    pub(super) whole: Scope,
    /// Empty unless there are several.
    pub(super) workloads: Vec<Scope>,
}

impl Scopes {
    /// `runs` are those of one point; at least one.
    pub(super) fn add(&mut self, runs: &[Run]) {
        let point = runs[0].id.point;
        self.whole
            .outcomes
            .push(Outcome::new(point, runs.iter().map(|run| (run.id.seed, run.results.clone())).collect()));
        for (index, (name, _)) in runs[0].by_workload.iter().enumerate() {
            let own = runs.iter().map(|run| (run.id.seed, run.by_workload[index].1.clone()));
            self.of_workload(name).outcomes.push(Outcome::new(point, own.collect()));
        }
    }

    fn of_workload(&mut self, name: &str) -> &mut Scope {
        let known = self.workloads.iter().position(|scope| scope.workload.as_deref() == Some(name));
        if known.is_none() {
            self.workloads.push(Scope { workload: Some(name.into()), outcomes: Vec::new() });
        }
        let last = self.workloads.len() - 1;
        &mut self.workloads[known.unwrap_or(last)]
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Scope> {
        std::iter::once(&self.whole).chain(&self.workloads)
    }
}
