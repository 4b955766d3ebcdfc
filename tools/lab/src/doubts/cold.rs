//! Caches that were not warm yet.
//!
//! The hit ratio's own drift is the first evidence. One that chance might explain still counts if the caches grew
//! much meanwhile, or if the ratio was clearly rising as the warm-up ended.

use super::Evidence;
use crate::measures::Counters;
use crate::scenario::Phase;

/// In standard errors.
const SURE_IF_COLD: f64 = 1.0;
const SURE_IF_RISING: f64 = 2.5;
/// Caches were cold if they grew by this share of what they held on average, and by this share of what was fetched.
const COLD_GROWTH: f64 = 0.25;
const COLD_COST: f64 = 0.01;
/// They still fill if they grow this fast beside the number of requests; at 1, all that is asked for is new.
const FILLING_PACE: f64 = 0.25;
const NEARLY_ALL: f64 = 0.99;

pub(super) fn warning(evidence: &Evidence<'_>) -> Option<String> {
    let Evidence { plan, warmth, .. } = evidence;
    if warmth.is_cut_short {
        return Some(format!(
            "the automatic warm-up stopped at {} requests, with the hit ratio still drifting or the caches still \
             filling; give a longer one as a number",
            warmth.requests
        ));
    }
    let finding = drift(evidence).or_else(|| filling(evidence))?;
    let can_be_auto = plan.trace.is_none() && !plan.workload.has_auto_warmup();
    let or_auto = if can_be_auto { ", or set it to \"auto\"" } else { "" };
    Some(format!("{finding}; raise `workload.warmup` from {}{or_auto}", warmth.requests))
}

fn growth(evidence: &Evidence<'_>, grown: impl Fn(&Counters) -> u64) -> f64 {
    evidence.total(grown) as f64 / evidence.total(|node| node.stored_bytes).max(1) as f64
}

/// After a failure, caches that were idle or emptied fill too.
fn is_growth_telling(evidence: &Evidence<'_>) -> bool {
    evidence.warmth.requests == 0 || evidence.undisturbed_share() == 1.0
}

fn were_cold(evidence: &Evidence<'_>) -> bool {
    // What a cache gains has cost one miss, so little growth in a long run has cost little.
    let grown = evidence.total(|node| node.grown_bytes) as f64;
    let has_cost_hits = grown > COLD_COST * evidence.consumers.tally.summary().bytes as f64;
    is_growth_telling(evidence) && has_cost_hits && growth(evidence, |node| node.grown_bytes) > COLD_GROWTH
}

fn drift(evidence: &Evidence<'_>) -> Option<String> {
    let plan = evidence.plan;
    let drift = evidence.consumers.tally.drift(evidence.undisturbed_share())?;
    let were_cold = drift.is_rising() && were_cold(evidence);
    let was_rising = drift.is_rising() && evidence.consumers.tally.has_risen_since(&evidence.consumers.warmup);
    let is_real = if plan.workload.demand(plan.trace.as_ref()).is_steady() {
        drift.is_clear()
            || were_cold && drift.sureness() >= SURE_IF_COLD
            || was_rising && drift.sureness() >= SURE_IF_RISING
    } else {
        // A trace or a shift moves the hit ratio by itself.
        were_cold && drift.is_clear()
    };
    if is_real { Some(drift.to_string()) } else { None }
}

/// For a measurement that is short beside its warm-up, and so sees little of a drift.
fn filling(evidence: &Evidence<'_>) -> Option<String> {
    let plan = evidence.plan;
    let requests = plan.requests(Phase::Measured);
    let hit_ratio = evidence.consumers.tally.summary().hit_ratio?;
    let is_judged = plan.trace.is_none() && is_growth_telling(evidence) && requests <= evidence.warmth.requests;
    if !is_judged || hit_ratio > NEARLY_ALL {
        return None;
    }
    let growth = growth(evidence, |node| if node.evictions == 0 { node.grown_bytes } else { 0 });
    let added_requests = requests as f64 / (evidence.warmth.requests as f64 + requests as f64 / 2.0);
    if growth < FILLING_PACE * added_requests {
        return None;
    }
    Some(format!(
        "the caches were still filling, by {:.1}% while measured, so the hit ratio is drifting",
        100.0 * growth
    ))
}
