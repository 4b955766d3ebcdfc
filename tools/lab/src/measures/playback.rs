//! A run cut into *frames* of time, with what each link carried and each cache answered in them.
//!
//! A [`Sampler`] notes the nodes' counters at even intervals, which double as the run goes on so that their number is
//! bounded. All samplers of a run start with the same interval, so those of several hosts can be brought into step.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::counters::Counters;
use crate::scenario::{Phase, Plan};

/// An even number.
const MAX_SAMPLES: usize = 48;

#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Sample {
    pub(crate) hits: u64,
    pub(crate) misses: u64,
    /// What arrived, by interface, but for routing's packets.
    pub(crate) bytes: Vec<u64>,
}

impl Sample {
    pub(crate) fn of(counters: &Counters) -> Self {
        let bytes = counters.flows.iter().map(|flow| flow.bytes).collect();
        Self { hits: counters.hits, misses: counters.misses, bytes }
    }

    fn since(&self, start: &Self) -> Self {
        Self {
            hits: self.hits.saturating_sub(start.hits),
            misses: self.misses.saturating_sub(start.misses),
            bytes: self.bytes.iter().zip(&start.bytes).map(|(now, &then)| now.saturating_sub(then)).collect(),
        }
    }
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Sampler {
    interval: Duration,
    /// After one interval, after two, and so on; each by node.
    samples: Vec<Vec<Sample>>,
}

impl Sampler {
    /// A round number, from `least` up, that cuts the run as finely as is allowed. Too large a network has none.
    pub(crate) fn first_interval(plan: &Plan, least: Duration) -> Option<Duration> {
        if plan.nodes.len() > Playback::MAX_NODES {
            return None;
        }
        let seconds = plan.traffic.expected_seconds(Phase::Measured).unwrap_or(0.0);
        let wanted = least.as_secs_f64().max(seconds / MAX_SAMPLES as f64);
        let round_ms = (0..13).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        round_ms.map(Duration::from_millis).find(|interval| interval.as_secs_f64() >= wanted)
    }

    pub(crate) fn new(interval: Duration) -> Self {
        Self { interval, samples: Vec::new() }
    }

    /// Since the measurement began.
    pub(crate) fn next_due(&self) -> Duration {
        self.interval.saturating_mul(self.samples.len() as u32 + 1)
    }

    pub(crate) fn add(&mut self, nodes: Vec<Sample>) {
        self.samples.push(nodes);
        if self.samples.len() == MAX_SAMPLES {
            self.samples = std::mem::take(&mut self.samples).into_iter().skip(1).step_by(2).collect();
            self.interval = self.interval.saturating_mul(2);
        }
    }

    /// One for each of the nodes, whose counters were `start` when the measurement began.
    pub(crate) fn histories(&self, start: &[Counters]) -> Vec<History> {
        let history = |(node, start): (usize, &Counters)| {
            let start = Sample::of(start);
            let samples = self.samples.iter().map(|sample| sample[node].since(&start)).collect();
            History { interval: self.interval, samples }
        };
        start.iter().enumerate().map(history).collect()
    }
}

/// What one node had counted after each interval.
#[derive(Deserialize, Serialize)]
pub(crate) struct History {
    interval: Duration,
    samples: Vec<Sample>,
}

impl History {
    /// `time` is a multiple of its interval.
    fn at(&self, time: Duration) -> Option<&Sample> {
        let intervals = time.as_nanos() / self.interval.as_nanos().max(1);
        self.samples.get((intervals as usize).checked_sub(1)?)
    }
}

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Frame {
    /// In seconds since the measurement began. It starts where the one before ends.
    pub(crate) end: f64,
    /// By link, both ways together.
    pub(crate) bytes: Vec<u64>,
    /// These two are by node.
    pub(crate) hits: Vec<u64>,
    pub(crate) misses: Vec<u64>,
}

impl Frame {
    /// `before` and `after` are by node.
    fn between(plan: &Plan, before: &[&Sample], after: &[&Sample], end: f64) -> Self {
        let mut frame = Self { end, bytes: vec![0; plan.links.len()], hits: Vec::new(), misses: Vec::new() };
        for (node, (before, after)) in plan.nodes.iter().zip(before.iter().zip(after)) {
            let grown = after.since(before);
            frame.hits.push(grown.hits);
            frame.misses.push(grown.misses);
            for (&link, bytes) in node.links.iter().zip(grown.bytes) {
                frame.bytes[link] += bytes;
            }
        }
        frame
    }

    /// Of `frames` that follow each other; at least one.
    pub(crate) fn joined(frames: &[Self]) -> Self {
        let add = |sums: &mut [u64], more: &[u64]| sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
        let mut joined = frames[0].clone();
        for frame in &frames[1..] {
            joined.end = frame.end;
            add(&mut joined.bytes, &frame.bytes);
            add(&mut joined.hits, &frame.hits);
            add(&mut joined.misses, &frame.misses);
        }
        joined
    }
}

#[derive(Default, Deserialize, Serialize)]
pub(crate) struct Playback {
    /// Together they have all that the run counted. Too large a network has none.
    frames: Vec<Frame>,
}

impl Playback {
    /// Laying out a map takes time and memory in the square of this.
    pub(crate) const MAX_NODES: usize = 3000;

    /// `histories` and `totals` are by node, and the run took so many `seconds`.
    pub(super) fn new(plan: &Plan, histories: &[History], totals: &[Counters], seconds: f64) -> Self {
        let Some(interval) = histories.iter().map(|history| history.interval).max() else { return Self::default() };
        let totals: Vec<Sample> = totals.iter().map(Sample::of).collect();
        let zeros: Vec<Sample> = totals.iter().map(|total| total.since(total)).collect();
        let mut frames = Vec::new();
        let mut before: Vec<&Sample> = zeros.iter().collect();
        let mut time = interval;
        // A sliver at the end would show little but chance, so it joins the frame before it.
        while time.as_secs_f64() + interval.as_secs_f64() / 2.0 < seconds
            && let Some(after) = histories.iter().map(|history| history.at(time)).collect::<Option<Vec<_>>>()
        {
            frames.push(Frame::between(plan, &before, &after, time.as_secs_f64()));
            before = after;
            time += interval;
        }
        frames.push(Frame::between(plan, &before, &Vec::from_iter(&totals), seconds));
        Self { frames }
    }

    pub(crate) fn frames(&self) -> &[Frame] {
        &self.frames
    }

    pub(super) fn fits(&self, plan: &Plan) -> bool {
        let is_by_node = |counts: &[u64]| counts.len() == plan.nodes.len();
        let fits = |frame: &Frame| {
            frame.bytes.len() == plan.links.len() && is_by_node(&frame.hits) && is_by_node(&frame.misses)
        };
        self.frames.iter().all(fits)
    }
}
