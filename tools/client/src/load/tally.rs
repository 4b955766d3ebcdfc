//! What a workload measured.
//!
//! A [`Tally`] holds only sums, so those of several consumers can be added; ratios are worked out last, in a
//! [`LoadSummary`]. Hits and hops come from the path report on each Data. If any report is missing, their ratios are
//! unknown rather than estimated.

use std::time::Duration;

use ndnd_wire::PathReport;
use serde::{Deserialize, Serialize};

use crate::{Stats, Summary};

/// Sums that can be added up over consumers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub(super) stats: Stats,
    pub(super) requests: u64,
    pub(super) completed: u64,
    pub(super) download_time: Duration,
    /// Segments that were given up.
    pub(super) lost: u64,
    answers: Answers,
}

/// The segments that arrived.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answers {
    pub segments: u64,
    pub bytes: u64,
    pub hits: u64,
    pub hit_bytes: u64,
    pub hops: u64,
    /// Those whose report a forwarder dropped; they count towards neither hits nor hops.
    pub unknown: u64,
}

impl Answers {
    pub(super) fn of(bytes: u64, report: Option<PathReport>) -> Self {
        let mut answer = Self { segments: 1, bytes, ..Self::default() };
        let Some(PathReport { hops: Some(hops), from_cache, .. }) = report else {
            answer.unknown = 1;
            return answer;
        };
        answer.hops = hops.into();
        if from_cache {
            answer.hits = 1;
            answer.hit_bytes = bytes;
        }
        answer
    }

    pub(super) fn add(&mut self, other: Self) {
        self.segments += other.segments;
        self.bytes += other.bytes;
        self.hits += other.hits;
        self.hit_bytes += other.hit_bytes;
        self.hops += other.hops;
        self.unknown += other.unknown;
    }

    /// `None` if anything is unknown: the known ones are not a fair sample.
    fn ratio(&self, part: u64, whole: u64) -> Option<f64> {
        if self.unknown > 0 || whole == 0 {
            return None;
        }
        Some(part as f64 / whole as f64)
    }

    pub fn mean_hops(&self) -> Option<f64> {
        self.ratio(self.hops, self.segments)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LoadSummary {
    /// Contents asked for, and how many of them arrived whole.
    pub requests: u64,
    pub completed: u64,
    #[serde(flatten)]
    pub packets: Summary,
    pub bytes: u64,
    pub hits: u64,
    pub unknown: u64,
    pub hit_ratio: Option<f64>,
    pub byte_hit_ratio: Option<f64>,
    pub hops: Option<f64>,
    pub download_ms: Option<f64>,
}

impl Tally {
    pub(super) fn record(&mut self, delay: Duration, answer: Answers) {
        self.stats.record(delay);
        self.answers.add(answer);
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub fn add(&mut self, other: &Self) {
        self.stats.add(&other.stats);
        self.requests += other.requests;
        self.completed += other.completed;
        self.download_time += other.download_time;
        self.lost += other.lost;
        self.answers.add(other.answers);
    }

    fn mean_download_ms(&self) -> Option<f64> {
        if self.completed == 0 {
            return None;
        }
        Some(self.download_time.as_secs_f64() * 1000.0 / self.completed as f64)
    }

    pub fn summary(&self) -> LoadSummary {
        let Self { requests, completed, answers, .. } = *self;
        LoadSummary {
            requests,
            completed,
            packets: self.stats.summary(),
            bytes: answers.bytes,
            hits: answers.hits,
            unknown: answers.unknown,
            hit_ratio: answers.ratio(answers.hits, answers.segments + self.lost),
            byte_hit_ratio: answers.ratio(answers.hit_bytes, answers.bytes),
            hops: answers.mean_hops(),
            download_ms: self.mean_download_ms(),
        }
    }
}
