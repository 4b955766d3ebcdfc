//! Finished runs, alone and by point of the sweep.

use crate::backend::Warmth;
use crate::doubts;
use crate::measures::{self, Amount, Estimate, MEASURES, Measurements};
use crate::scenario::{Plan, RunId, Study};

pub(crate) struct Run {
    pub(crate) id: RunId,
    warmth: Warmth,
    pub(super) measurements: Measurements,
    /// In the order of [`MEASURES`].
    pub(super) results: Vec<Amount>,
}

impl Run {
    pub(crate) fn new(id: RunId, warmth: Warmth, measurements: Measurements, plan: &Plan) -> Self {
        let results = measures::evaluate(&measurements, plan, warmth.requests);
        Self { id, warmth, measurements, results }
    }

    pub(crate) fn has_completed_nothing(&self) -> bool {
        self.measurements.consumers.tally.summary().completed == 0
    }
}

/// The finished runs of one point; at least one.
pub(super) struct Repetitions<'a> {
    pub(super) point: usize,
    pub(super) runs: &'a [Run],
    /// In the order of [`MEASURES`].
    pub(super) estimates: Vec<Option<Estimate>>,
    /// Beside those of its plan.
    pub(super) warnings: Vec<String>,
}

impl<'a> Repetitions<'a> {
    fn new(study: &Study, runs: &'a [Run]) -> Self {
        let estimate = |measure: usize| {
            let samples: Vec<f64> = runs.iter().filter_map(|run| run.results[measure].value()).collect();
            Estimate::of(&samples)
        };
        let point = runs[0].id.point;
        let measurements: Vec<&Measurements> = runs.iter().map(|run| &run.measurements).collect();
        let warnings = doubts::of_point(study.plan(point), runs[0].warmth, &measurements);
        Self { point, runs, estimates: (0..MEASURES.len()).map(estimate).collect(), warnings }
    }
}

/// `runs` are in the study's order.
pub(super) fn by_point<'a>(study: &Study, runs: &'a [Run]) -> Vec<Repetitions<'a>> {
    runs.chunk_by(|a, b| a.id.point == b.id.point).map(|runs| Repetitions::new(study, runs)).collect()
}
