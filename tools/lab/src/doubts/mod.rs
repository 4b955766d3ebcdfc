//! What the runs of a point show of why their figures may be wrong.
//!
//! A point's repetitions are judged together, which finds more than each alone would and says it once. Each warning
//! names its evidence and what to do. A sound run gets none. What is known before a run is in its plan instead.

mod cold;
mod evidence;
mod overload;
mod routing;

use self::evidence::Evidence;
use crate::backend::Warmth;
use crate::measures::{ConsumerTotals, Measurements};
use crate::scenario::{Phase, Plan};

/// Fewer failed requests than this share hardly bend the delay of the rest.
const MOST_FAILED: f64 = 0.01;
/// Consumers that end more than this many of their joint windows apart have left the order of their requests.
const MOST_WINDOWS_APART: f64 = 4.0;

pub(crate) fn of_point(plan: &Plan, warmth: Warmth, runs: &[&Measurements]) -> Vec<String> {
    let mut consumers = ConsumerTotals::default();
    for run in runs {
        consumers.add(&run.consumers);
    }
    let evidence = Evidence { plan, warmth, runs, consumers };
    let judges = [failed_requests, late_failure, lost_order, cold::warning, overload::warning, routing::warning];
    judges.into_iter().filter_map(|judge| judge(&evidence)).collect()
}

fn failed_requests(evidence: &Evidence<'_>) -> Option<String> {
    let load = evidence.consumers.tally.summary();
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

fn late_failure(evidence: &Evidence<'_>) -> Option<String> {
    let plan = evidence.plan;
    let end = evidence.shortest_run_seconds();
    // The plan has warned of those that it could foresee.
    let unforeseen = plan.failure_times().filter(|&at| !plan.surely_ends_before(at));
    let at = unforeseen.filter(|at| at.0.as_secs_f64() >= end).min()?;
    Some(format!(
        "the failure at {at} came after the run's end, at {end:.1} s, so it never happened; its time counts from the \
         end of the warm-up"
    ))
}

/// Only a rate keeps consumers in step.
fn lost_order(evidence: &Evidence<'_>) -> Option<String> {
    let plan = evidence.plan;
    if plan.workload.rate.is_some() || plan.workload.demand(plan.trace.as_ref()).is_steady() {
        return None;
    }
    let lag = |run: &&Measurements| 1.0 - run.consumers.shortest_seconds() / run.consumers.longest_seconds();
    let apart = evidence.runs.iter().map(lag).fold(0.0, f64::max) * plan.requests(Phase::Measured) as f64;
    if apart <= MOST_WINDOWS_APART * (plan.consumers.len() * plan.workload.window()) as f64 {
        return None;
    }
    let what = if plan.trace.is_some() { "the trace" } else { "the shifts" };
    Some(format!(
        "each consumer went at its own pace, and they ended about {apart:.0} requests apart, so the order of {what} \
         was not kept; give a `workload.rate`"
    ))
}
