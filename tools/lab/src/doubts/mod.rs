//! What the runs of a point show of why their figures may be wrong.
//!
//! A point's repetitions are judged together, which finds more than each alone would and says it once. Each warning
//! names its evidence and what to do. A sound run gets none. What is known before a run is in its plan instead.

mod cold;
mod evidence;
mod overload;
mod routing;
mod timeouts;

use self::evidence::{Evidence, WorkloadEvidence};
pub(crate) use self::timeouts::DefaultTimeouts;
use crate::backend::Warmth;
use crate::measures::{ConsumerTotals, Measurements};
use crate::scenario::{Disturbance, Phase, Plan};

/// Fewer failed requests than this share hardly bend the delay of the rest.
pub(crate) const MOST_FAILED: f64 = 0.01;
/// Consumers that end more than this many of their joint windows apart have left the order of their requests.
const MOST_WINDOWS_APART: f64 = 4.0;

pub(crate) fn of_point(plan: &Plan, warmth: Warmth, runs: &[&Measurements]) -> Vec<String> {
    let consumers = ConsumerTotals::sum(runs.iter().map(|run| &run.consumers));
    let point = &Evidence { plan, warmth, runs, consumers };
    let traffic = plan.traffic.with_warmup(warmth.requests);
    let mut warnings = Vec::new();
    for (index, workload) in traffic.workloads().iter().enumerate() {
        let by_run: Vec<&ConsumerTotals> = runs.iter().map(|run| &run.workloads[index]).collect();
        let consumers = ConsumerTotals::sum(by_run.iter().copied());
        let evidence = WorkloadEvidence { point, workload, by_run, consumers };
        let found = [failed_requests, lost_order, cold::warning].into_iter().filter_map(|judge| judge(&evidence));
        warnings.extend(found.map(|warning| traffic.about(workload, warning)));
    }
    let judges = [late_disturbance, cold::cut_short, overload::warning, routing::warning];
    warnings.extend(judges.into_iter().filter_map(|judge| judge(point)));
    warnings
}

fn failed_requests(evidence: &WorkloadEvidence<'_>) -> Option<String> {
    let load = evidence.consumers.tally.summary();
    if load.requests == 0 {
        return Some("no request was due between `start` and `stop`".into());
    }
    if load.completed == 0 {
        return Some(format!("no request completed: {} timeouts, {} Nacks", load.packets.timeouts, load.packets.nacks));
    }
    let share = load.failed as f64 / load.requests as f64;
    if share <= MOST_FAILED {
        return None;
    }
    Some(format!(
        "{:.1}% of the requests failed; delay, hops and the byte hit ratio are only of what arrived",
        100.0 * share
    ))
}

fn late_disturbance(evidence: &Evidence<'_>) -> Option<String> {
    let plan = evidence.plan;
    let end = evidence.shortest_run_seconds();
    // The plan has warned of those that it could foresee.
    let unforeseen = plan.disturbances().filter(|each| !plan.surely_ends_before(each.at));
    let Disturbance { kind, at, .. } =
        unforeseen.filter(|each| each.at.0.as_secs_f64() >= end).min_by_key(|each| each.at)?;
    Some(format!(
        "the {kind} at {at} came after the run's end, at {end:.1} s, so it never happened; its time counts from the \
         end of the warm-up"
    ))
}

/// Only a rate, or a trace's times, keep consumers in step.
fn lost_order(evidence: &WorkloadEvidence<'_>) -> Option<String> {
    let workload = evidence.workload;
    if workload.is_paced() || workload.demand().is_steady() {
        return None;
    }
    let start = workload.start().as_secs_f64();
    let lag = |run: &&ConsumerTotals| 1.0 - (run.shortest_seconds() - start) / (run.longest_seconds() - start);
    let apart = evidence.by_run.iter().map(lag).fold(0.0, f64::max) * workload.count(Phase::Measured) as f64;
    if apart <= MOST_WINDOWS_APART * (workload.consumers().len() * workload.window()) as f64 {
        return None;
    }
    let what = if workload.trace().is_some() { "the trace" } else { "the shifts" };
    Some(format!(
        "each consumer went at its own pace, and they ended about {apart:.0} requests apart, so the order of {what} \
         was not kept; give a `workload.rate`"
    ))
}
