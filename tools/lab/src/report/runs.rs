//! Finished runs, alone and by point of the sweep.

use crate::measures::{self, Estimate, MEASURES, Measurements};
use crate::scenario::{Plan, RunId};

pub(crate) struct Run {
    pub(crate) id: RunId,
    pub(super) measurements: Measurements,
    /// In the order of [`MEASURES`].
    pub(super) results: Vec<Option<f64>>,
}

impl Run {
    pub(crate) fn new(id: RunId, measurements: Measurements, plan: &Plan) -> Self {
        let results = measures::evaluate(&measurements, plan);
        Self { id, measurements, results }
    }
}

/// The finished runs of one point; at least one.
pub(super) struct Repetitions<'a> {
    pub(super) point: usize,
    pub(super) runs: &'a [Run],
    /// In the order of [`MEASURES`].
    pub(super) estimates: Vec<Option<Estimate>>,
}

impl<'a> Repetitions<'a> {
    fn new(runs: &'a [Run]) -> Self {
        let estimate = |measure: usize| {
            let samples: Vec<f64> = runs.iter().filter_map(|run| run.results[measure]).collect();
            Estimate::of(&samples)
        };
        Self { point: runs[0].id.point, runs, estimates: (0..MEASURES.len()).map(estimate).collect() }
    }
}

/// `runs` are in the study's order.
pub(super) fn by_point(runs: &[Run]) -> Vec<Repetitions<'_>> {
    runs.chunk_by(|a, b| a.id.point == b.id.point).map(Repetitions::new).collect()
}
