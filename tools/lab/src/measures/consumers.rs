//! What consumers saw.

use ndnd_client::{Download, LoadOptions, Tally};
use serde::{Deserialize, Serialize};

use super::statistics::{mean, ratio};
use super::timeline::Timeline;
use crate::scenario::PlannedWorkload;

/// One consumer that had anything to ask for.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(super) struct ConsumerEnd {
    pub(super) node: usize,
    /// Until its last request ended.
    seconds: f64,
    pub(super) joined: u64,
}

/// One consumer's part in a workload, which is what its downloads are measured against.
pub(crate) struct Consumer<'a> {
    pub(crate) workload: &'a PlannedWorkload,
    /// Among the workload's.
    pub(crate) number: usize,
    pub(crate) options: LoadOptions,
}

/// What consumers saw, added up.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct ConsumerTotals {
    pub(crate) tally: Tally,
    pub(crate) timeline: Timeline,
    /// In no figure; it only shows whether the caches were warm.
    pub(crate) warmup: Tally,
    ends: Vec<ConsumerEnd>,
    /// Over the segments that have one: those that arrived, from a producer on another node.
    stretch_sum: f64,
    stretched_segments: u64,
}

impl ConsumerTotals {
    pub(crate) fn sum<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for part in parts {
            sum.add(part);
        }
        sum
    }

    pub(crate) fn record(&mut self, consumer: &Consumer<'_>, download: &Download) {
        self.timeline.record(download);
        let source = consumer.options.prefix_number(download.content);
        let route_length = consumer.workload.route_length(consumer.number, source, download.due);
        if route_length > 0 {
            self.stretch_sum += download.answers.hops as f64 / f64::from(route_length);
            self.stretched_segments += download.answers.segments;
        }
    }

    /// The consumer at `node` is done, after so many `seconds`.
    pub(crate) fn add_consumer(&mut self, node: usize, tally: &Tally, seconds: f64) {
        self.tally.add(tally);
        let summary = tally.summary();
        if summary.requests > 0 {
            self.ends.push(ConsumerEnd { node, seconds, joined: summary.joined });
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.tally.add(&other.tally);
        self.timeline.add(&other.timeline);
        self.warmup.add(&other.warmup);
        self.ends.extend(&other.ends);
        self.stretch_sum += other.stretch_sum;
        self.stretched_segments += other.stretched_segments;
    }

    pub(super) fn ends(&self) -> &[ConsumerEnd] {
        &self.ends
    }

    pub(super) fn path_stretch(&self) -> Option<f64> {
        if self.tally.summary().unknown > 0 {
            return None;
        }
        ratio(self.stretch_sum, self.stretched_segments)
    }

    /// Until the first was done.
    pub(crate) fn shortest_seconds(&self) -> f64 {
        self.ends.iter().map(|end| end.seconds).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn mean_seconds(&self) -> f64 {
        mean(self.ends.iter().map(|end| end.seconds)).unwrap_or(0.0)
    }

    /// Until the last was done.
    pub(crate) fn longest_seconds(&self) -> f64 {
        self.ends.iter().map(|end| end.seconds).fold(0.0, f64::max)
    }
}
