//! What a workload measured.
//!
//! A [`Tally`] holds only sums, so those of several consumers can be added; ratios are worked out last, in a
//! [`LoadSummary`]. Hits and hops come from the path report on each Data. If any report is missing, their ratios are
//! unknown rather than estimated.

use std::ops::Range;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::download::{Answers, Download};
use super::options::LoadOptions;
use super::trend::{Drift, Trend};
use crate::{Stats, Summary};

/// Requests that leave later than this on average, and by this share of their time, were held up.
const NOTABLE_LATENESS_MS: f64 = 2.0;
const NOTABLE_LATENESS_SHARE: f64 = 0.05;

/// Sums that can be added up over consumers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Tally {
    pub(super) stats: Stats,
    pub(super) requests: u64,
    completed: u64,
    failed: u64,
    /// Completed with every segment from a cache.
    whole_hits: u64,
    download_time: Duration,
    /// From when each request was due until it was sent.
    pub(super) lateness: Duration,
    /// Segments that came with the Data for an earlier request.
    pub(super) joined: u64,
    /// Segments that were given up.
    pub(super) lost: u64,
    answers: Answers,
    trend: Trend,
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
    /// Of segments.
    pub hit_ratio: Option<f64>,
    pub byte_hit_ratio: Option<f64>,
    pub hops: Option<f64>,
    pub download_ms: Option<f64>,
    /// The share of requests that caches answered whole.
    pub request_hit_ratio: Option<f64>,
    pub failed: u64,
    /// Segments that came with the Data for an earlier request of the same consumer.
    pub joined: u64,
    /// Segments that were given up.
    pub lost: u64,
}

impl Tally {
    pub(super) fn record(&mut self, delay: Duration, answer: Answers) {
        self.stats.record(delay);
        self.answers.add(answer);
    }

    pub(super) fn record_download(&mut self, download: &Download, options: &LoadOptions) {
        let answers = download.answers;
        if download.failure.is_some() {
            self.failed += 1;
        } else {
            self.completed += 1;
            self.download_time += download.took;
            if answers.hits == answers.segments {
                self.whole_hits += 1;
            }
        }
        let (place, whole) = match options.stop {
            Some(stop) => {
                let nanos = |time: Duration| time.saturating_sub(options.start).as_nanos() as u64;
                (nanos(download.due), nanos(stop))
            }
            None => (download.number - options.warmup, options.requests),
        };
        self.trend.record(place, whole, download.asked, answers.hits);
    }

    /// How the hit ratio moved between these shares of the requests, if by enough to matter.
    pub fn drift(&self, within: Range<f64>) -> Option<Drift> {
        if self.answers.unknown > 0 { None } else { self.trend.drift(within) }
    }

    /// Whether the hit ratio is above that in the last half of the `earlier` requests, by more than chance.
    pub fn has_risen_since(&self, earlier: &Self) -> bool {
        self.trend.is_clearly_above_end_of(&earlier.trend)
    }

    /// By how much chance moves the hit ratio: its standard error.
    pub fn hit_ratio_error(&self) -> f64 {
        self.trend.standard_error()
    }

    /// By how many milliseconds requests left late on average, if by enough to show in their delay.
    pub fn notable_lateness_ms(&self) -> Option<f64> {
        let late = self.lateness.as_secs_f64() * 1000.0 / self.requests.max(1) as f64;
        let least = NOTABLE_LATENESS_MS.max(NOTABLE_LATENESS_SHARE * self.mean_download_ms().unwrap_or(0.0));
        if late > least { Some(late) } else { None }
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    pub fn add(&mut self, other: &Self) {
        self.stats.add(&other.stats);
        self.requests += other.requests;
        self.completed += other.completed;
        self.failed += other.failed;
        self.whole_hits += other.whole_hits;
        self.download_time += other.download_time;
        self.lateness += other.lateness;
        self.joined += other.joined;
        self.lost += other.lost;
        self.answers.add(other.answers);
        self.trend.add(&other.trend);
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
            request_hit_ratio: answers.ratio(self.whole_hits, completed + self.failed),
            failed: self.failed,
            joined: self.joined,
            lost: self.lost,
        }
    }
}
