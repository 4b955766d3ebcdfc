//! One request for a content, and what has come of it.

use std::time::Duration;

use ndnd_wire::{NackReason, PathReport};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    Timeout,
    Nack(NackReason),
}

/// One request for a content.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Download {
    /// From 0, warm-up included.
    pub number: u64,
    pub content: u64,
    /// Since the workload began.
    pub due: Duration,
    /// From then until it ended.
    pub took: Duration,
    pub answers: Answers,
    pub retransmissions: u64,
    pub failure: Option<Failure>,
    /// How many segments have been asked for, which is also the next one's number.
    pub(super) asked: u64,
    /// How many it has, as far as is known.
    pub(super) segments: u64,
    /// How many of its Interests are pending.
    pub(super) outstanding: u64,
}

impl Download {
    pub(super) fn has_more_to_ask(&self) -> bool {
        self.failure.is_none() && self.asked < self.segments
    }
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
    pub(super) fn ratio(&self, part: u64, whole: u64) -> Option<f64> {
        if self.unknown > 0 || whole == 0 {
            return None;
        }
        Some(part as f64 / whole as f64)
    }

    pub fn mean_hops(&self) -> Option<f64> {
        self.ratio(self.hops, self.segments)
    }
}
