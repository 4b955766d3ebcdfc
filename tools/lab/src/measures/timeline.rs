//! How requests fared as a run went on.

use ndnd_client::Download;
use serde::{Deserialize, Serialize};

use super::statistics::ratio;

const MAX_BUCKETS: usize = 100;
/// In a bucket, so that chance does not rule its ratios.
const ENOUGH_REQUESTS: u64 = 100;
const FEWEST_CHARTED: u64 = 15;

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Bucket {
    pub(crate) requests: u64,
    pub(crate) completed: u64,
    pub(crate) segments: u64,
    pub(crate) hits: u64,
    /// Of the completed ones together.
    pub(crate) download_ms: f64,
}

impl Bucket {
    pub(crate) fn hit_ratio(&self) -> Option<f64> {
        ratio(self.hits as f64, self.segments)
    }

    pub(crate) fn mean_download_ms(&self) -> Option<f64> {
        ratio(self.download_ms, self.completed)
    }

    pub(crate) fn failed_share(&self) -> Option<f64> {
        ratio(self.requests.saturating_sub(self.completed) as f64, self.requests)
    }

    fn add(&mut self, other: &Self) {
        self.requests += other.requests;
        self.completed += other.completed;
        self.segments += other.segments;
        self.hits += other.hits;
        self.download_ms += other.download_ms;
    }
}

/// Requests by when they were due. Buckets double in width as a run goes on, so their number is bounded.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Timeline {
    /// A bucket is 2 to this power milliseconds wide.
    doublings: u32,
    buckets: Vec<Bucket>,
}

impl Timeline {
    fn add_at(&mut self, ms: u64, bucket: &Bucket) {
        while (ms >> self.doublings) as usize >= MAX_BUCKETS {
            self.widen();
        }
        let at = (ms >> self.doublings) as usize;
        self.buckets.resize(self.buckets.len().max(at + 1), Bucket::default());
        self.buckets[at].add(bucket);
    }

    fn widen(&mut self) {
        self.doublings += 1;
        for (at, bucket) in std::mem::take(&mut self.buckets).iter().enumerate() {
            self.add_at((at as u64) << (self.doublings - 1), bucket);
        }
    }

    pub(crate) fn record(&mut self, download: &Download) {
        let mut bucket = Bucket {
            requests: 1,
            segments: download.answers.segments,
            hits: download.answers.hits,
            ..Bucket::default()
        };
        if download.failure.is_none() {
            bucket.completed = 1;
            bucket.download_ms = download.took.as_secs_f64() * 1000.0;
        } else {
            // The segment that never came counts as a miss.
            bucket.segments += 1;
        }
        self.add_at(download.due.as_millis() as u64, &bucket);
    }

    pub(crate) fn add(&mut self, other: &Self) {
        while self.doublings < other.doublings {
            self.widen();
        }
        for (at, bucket) in other.buckets.iter().enumerate() {
            self.add_at((at as u64) << other.doublings, bucket);
        }
    }

    /// For a chart: with wider buckets where they have few requests, and without the stragglers at its ends.
    pub(crate) fn steady_buckets(&self) -> Vec<(f64, Bucket)> {
        let mut coarse = self.clone();
        let requests: u64 = self.buckets.iter().map(|bucket| bucket.requests).sum();
        let filled = |timeline: &Self| timeline.buckets().count().max(1) as u64;
        while requests / filled(&coarse) < ENOUGH_REQUESTS && filled(&coarse) > 2 * FEWEST_CHARTED {
            coarse.widen();
        }
        let least = (requests / filled(&coarse) / 5).min(ENOUGH_REQUESTS / 5);
        coarse
            .buckets()
            .filter(|(_, bucket)| bucket.requests >= least)
            .map(|(seconds, &bucket)| (seconds, bucket))
            .collect()
    }

    /// Each bucket that has requests, with its middle in seconds.
    pub(crate) fn buckets(&self) -> impl Iterator<Item = (f64, &Bucket)> {
        let middle = |at: usize| (at as f64 + 0.5) * (1_u64 << self.doublings) as f64 / 1000.0;
        self.buckets
            .iter()
            .enumerate()
            .filter(|(_, bucket)| bucket.requests > 0)
            .map(move |(at, bucket)| (middle(at), bucket))
    }
}
