//! Finds how long a warm-up must be, for `warmup = "auto"`.
//!
//! A pilot simulation runs in rounds, each as long as all before it, so that even a slow approach to the steady state
//! shows from one round to the next. It ends when two long rounds agree and the caches no longer fill. The warm-up then
//! reaches to the end of the second round from which all agree with the last. Every back end uses that number, and
//! real daemons need not run as long as the pilot did.

use std::cell::RefCell;

use serde::{Deserialize, Serialize};

use super::routing;
use super::simulation::Simulation;
use crate::Watcher;
use crate::error::Result;
use crate::measures::ConsumerTotals;
use crate::scenario::{Phase, Plan};

/// Two rounds agree if their hit ratios are this near, or differ by no more than so many standard errors.
const TOLERANCE: f64 = 0.003;
const STANDARD_ERRORS: f64 = 2.5;
/// A shorter round is too noisy to show that the ratio has settled.
const FEWEST_LAST_REQUESTS: u64 = 64_000;
/// Caches still fill if later rounds add more than this share to what they hold.
const MOST_GROWTH: f64 = 0.05;
/// No round begins once the pilot has asked for this many segments.
const MOST_SEGMENTS: u64 = 8_000_000;

/// The warm-up of a point.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct Warmth {
    pub(crate) requests: u64,
    /// The pilot gave up before the hit ratio had settled.
    pub(crate) is_cut_short: bool,
}

struct Round {
    requests: u64,
    /// Of this round and all before it.
    requests_so_far: u64,
    hit_ratio: f64,
    standard_error: f64,
    stored_bytes: u64,
}

impl Round {
    fn agrees_with(&self, later: &Self) -> bool {
        let chance = STANDARD_ERRORS * self.standard_error.hypot(later.standard_error);
        let is_level = (self.hit_ratio - later.hit_ratio).abs() <= TOLERANCE.max(chance);
        let has_filled_since = later.stored_bytes as f64 > (1.0 + MOST_GROWTH) * self.stored_bytes as f64;
        let can_rise = self.hit_ratio < 1.0 - TOLERANCE;
        is_level && !(has_filled_since && can_rise)
    }
}

fn has_settled(rounds: &[Round]) -> bool {
    let [.., before, last] = rounds else { return false };
    last.requests >= FEWEST_LAST_REQUESTS && before.agrees_with(last)
}

pub(crate) fn find_warmup(plan: &Plan, watcher: &dyn Watcher) -> Result<Warmth> {
    let totals = RefCell::default();
    let mut simulation = Simulation::new(plan, &plan.traffic, plan.scenario.seed.into(), watcher, &totals)?;
    routing::start(&mut simulation)?;
    let mut rounds: Vec<Round> = Vec::new();
    let mut segments = 0;
    while !has_settled(&rounds) {
        let phase = Phase::Pilot(rounds.len() as u32);
        let earlier_requests = rounds.last().map_or(0, |round| round.requests_so_far);
        if segments >= MOST_SEGMENTS {
            return Ok(Warmth { requests: earlier_requests, is_cut_short: true });
        }
        let requests = plan.traffic.count(phase);
        watcher.expect(requests);
        let tally = ConsumerTotals::sum(&simulation.run_phase(phase)?).tally;
        let load = tally.summary();
        segments += load.packets.received + load.lost;
        rounds.push(Round {
            requests,
            requests_so_far: earlier_requests + requests,
            hit_ratio: load.hit_ratio.unwrap_or(0.0),
            standard_error: tally.hit_ratio_error(),
            stored_bytes: simulation.counters().iter().map(|node| node.stored_bytes).sum(),
        });
    }
    let last = &rounds[rounds.len() - 1];
    let first_warm = rounds.iter().rposition(|round| !round.agrees_with(last)).map_or(0, |cold| cold + 1);
    // What is left of a slow drift can hide in a round's noise, but hardly in the next one's too.
    let surely_warm = rounds.get(first_warm + 1).unwrap_or(last);
    Ok(Warmth { requests: surely_warm.requests_so_far, is_cut_short: false })
}
