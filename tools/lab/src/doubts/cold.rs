//! Caches that were not warm yet.
//!
//! The hit ratio's own drift is the first evidence. One that chance might explain still counts if the caches grew
//! much meanwhile, or if the ratio was clearly rising as the warm-up ended.

use ndnd_client::Drift;

use super::evidence::{Evidence, WorkloadEvidence};
use crate::measures::Counters;
use crate::scenario::{Disturbance, Phase};

/// In standard errors.
const SURE_IF_COLD: f64 = 1.0;
const SURE_IF_RISING: f64 = 2.5;
/// Caches were cold if they grew by this share of what they held on average, and by this share of what was fetched.
const COLD_GROWTH: f64 = 0.25;
const COLD_COST: f64 = 0.01;
/// They still fill if they grow this fast beside the number of requests; at 1, all that is asked for is new.
const FILLING_PACE: f64 = 0.25;
const NEARLY_ALL: f64 = 0.99;
/// As a multiple of the mean download time.
const BRIEF_RUN: f64 = 100.0;

pub(super) fn cut_short(evidence: &Evidence<'_>) -> Option<String> {
    if !evidence.warmth.is_cut_short {
        return None;
    }
    Some(format!(
        "the automatic warm-up stopped at {} requests, with the hit ratio still drifting or the caches still filling; \
         give a longer one as a number",
        evidence.warmth.requests
    ))
}

pub(super) fn warning(evidence: &WorkloadEvidence<'_>) -> Option<String> {
    let WorkloadEvidence { point, workload, .. } = evidence;
    let warmup = workload.count(Phase::Warmup);
    // One that starts late and has no warm-up is meant to meet the caches as they are.
    let is_a_newcomer = point.plan.traffic.has_several() && warmup == 0 && !workload.start().is_zero();
    if point.warmth.is_cut_short || is_a_newcomer {
        return None;
    }
    let finding = match drift(evidence) {
        Some(drift) if is_brief(evidence) => {
            return Some(format!(
                "{drift}; the run starts on an idle network and is short beside its delays, so raise \
                 `workload.requests`, and perhaps `workload.warmup`"
            ));
        }
        Some(drift) => drift.to_string(),
        None => filling(evidence).or_else(|| cold_at_early_failure(evidence))?,
    };
    let can_be_auto = workload.trace().is_none() && !point.plan.traffic.has_auto_warmup();
    let or_auto = if can_be_auto { ", or set it to \"auto\"" } else { "" };
    Some(format!("{finding}; raise `workload.warmup` from {warmup}{or_auto}"))
}

/// Whether the first round trips alone can make a drift, in caches that are full.
fn is_brief(evidence: &WorkloadEvidence<'_>) -> bool {
    let download_ms = evidence.consumers.tally.summary().download_ms.unwrap_or(0.0);
    !were_cold(evidence.point) && 1000.0 * evidence.active_seconds() < BRIEF_RUN * download_ms
}

fn growth(evidence: &Evidence<'_>, grown: impl Fn(&Counters) -> u64) -> f64 {
    evidence.total(grown) as f64 / evidence.total(|node| node.stored_bytes).max(1) as f64
}

/// After a failure, caches that were idle or emptied fill too, but hardly with more than the whole warm-up fetched.
fn is_growth_telling(evidence: &Evidence<'_>) -> bool {
    evidence.undisturbed_share() == 1.0
        || evidence.total(|node| node.grown_bytes) > evidence.consumers.warmup.summary().bytes
}

fn were_cold(evidence: &Evidence<'_>) -> bool {
    // What a cache gains has cost one miss, so little growth in a long run has cost little.
    let grown = evidence.total(|node| node.grown_bytes) as f64;
    let has_cost_hits = grown > COLD_COST * evidence.consumers.tally.summary().bytes as f64;
    is_growth_telling(evidence) && has_cost_hits && growth(evidence, |node| node.grown_bytes) > COLD_GROWTH
}

fn drift(evidence: &WorkloadEvidence<'_>) -> Option<Drift> {
    let drift = evidence.consumers.tally.drift(0.0..evidence.undisturbed_share())?;
    let were_cold = drift.is_rising() && were_cold(evidence.point);
    let was_rising = drift.is_rising() && evidence.consumers.tally.has_risen_since(&evidence.consumers.warmup);
    let is_real = if evidence.workload.demand().is_steady() {
        drift.is_clear()
            || were_cold && drift.sureness() >= SURE_IF_COLD
            || was_rising && drift.sureness() >= SURE_IF_RISING
    } else {
        // A trace or a shift moves the hit ratio by itself.
        were_cold && drift.is_clear()
    };
    if is_real { Some(drift) } else { None }
}

/// For a measurement that is short beside its warm-up, and so sees little of a drift.
fn filling(evidence: &WorkloadEvidence<'_>) -> Option<String> {
    let WorkloadEvidence { point, workload, .. } = evidence;
    let requests = workload.count(Phase::Measured);
    let warmup = workload.count(Phase::Warmup);
    let hit_ratio = evidence.consumers.tally.summary().hit_ratio?;
    let is_judged = workload.trace().is_none() && is_growth_telling(point) && requests <= warmup;
    if !is_judged || hit_ratio > NEARLY_ALL {
        return None;
    }
    let growth = growth(point, |node| if node.evictions == 0 { node.grown_bytes } else { 0 });
    let added_requests = requests as f64 / (warmup as f64 + requests as f64 / 2.0);
    if growth < FILLING_PACE * added_requests {
        return None;
    }
    Some(format!(
        "the caches were still filling, by {:.1}% while measured, so the hit ratio is drifting",
        100.0 * growth
    ))
}

/// Too little of such a run is undisturbed to show a drift, so the warm-up must speak for it.
fn cold_at_early_failure(evidence: &WorkloadEvidence<'_>) -> Option<String> {
    if evidence.undisturbed_share() >= 0.5 {
        return None;
    }
    let first = evidence.point.plan.disturbances().min_by_key(|disturbance| disturbance.at);
    if let Some(Disturbance { kind, .. }) = first
        && were_cold(evidence.point)
    {
        return Some(format!("the caches were still filling when the {kind} came, so the hit ratio is drifting"));
    }
    let drift = evidence.consumers.warmup.drift(0.5..1.0)?;
    if evidence.workload.demand().is_steady() && drift.is_rising() && drift.is_clear() {
        return Some("the hit ratio was still drifting up as the warm-up ended".into());
    }
    None
}
