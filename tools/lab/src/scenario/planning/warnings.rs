//! What a finished plan shows of why its figures may be wrong.

use ndnd_client::Trace;
use ndnd_engine::StrategyChoice;

use super::links;
use crate::scenario::{Disturbance, Phase, Plan, PlannedWorkload};
use crate::topology::Properties;

/// The share of a run that a workload without a `stop` should last.
const LEAST_OVERLAP: f64 = 0.8;

pub(super) fn add(plan: &mut Plan) {
    let mut warnings = links::warnings(plan);
    for workload in plan.traffic.workloads() {
        warnings.extend(of_workload(workload).into_iter().map(|warning| plan.traffic.about(workload, warning)));
    }
    warnings.extend(uneven_workloads(plan));
    warnings.extend(caches_without_room(plan));
    warnings.extend(late_disturbance(plan));
    warnings.extend(flooding_without_detours(plan));
    plan.warnings.extend(warnings);
}

fn of_workload(workload: &PlannedWorkload) -> Vec<String> {
    let mut warnings = workload.trace().map_or(Vec::new(), |trace| trace.warnings().to_vec());
    let requests = workload.count(Phase::Warmup).saturating_add(workload.count(Phase::Measured));
    warnings.extend(workload.demand().repetition_warning(requests));
    warnings.extend(workload.time_unit_warning());
    warnings.extend(workload.idle_trace_warning());
    warnings
}

/// Those that are given no start or stop are meant to run side by side.
fn uneven_workloads(plan: &Plan) -> Option<String> {
    let mut spans = Vec::new();
    for workload in plan.traffic.workloads().iter().filter(|workload| workload.start().is_zero()) {
        if workload.stop().is_none() {
            spans.extend(workload.expected_seconds(Phase::Measured).map(|seconds| (seconds, workload.name())));
        }
    }
    let (seconds, name) = spans.into_iter().min_by(|one, other| one.0.total_cmp(&other.0))?;
    let whole = plan.traffic.expected_seconds(Phase::Measured)?;
    if seconds >= LEAST_OVERLAP * whole {
        return None;
    }
    Some(format!(
        "the workload `{name}` runs out of requests after about {seconds:.1} s of {whole:.1} s, and the rest is \
         measured without it; give it more `requests`, or a `stop`"
    ))
}

fn flooding_without_detours(plan: &Plan) -> Option<String> {
    let floods = |strategy: &StrategyChoice| {
        ["/multicast/", "/self-learning/"].iter().any(|name| strategy.to_string().contains(name))
    };
    if !plan.nodes.iter().any(|node| node.cs.placement.is_hash_routing() && node.strategy.as_ref().is_some_and(floods))
    {
        return None;
    }
    Some("under `multicast` and `self-learning` no request takes a detour, so hash-routing caches nothing".into())
}

/// Why a swept `key` can change nothing in this plan, if that is so.
pub(in crate::scenario) fn why_unused(plan: &Plan, key: &str) -> Option<&'static str> {
    let every_link = |gives: fn(&Properties) -> bool| plan.topology.links().iter().all(|link| gives(&link.properties));
    let is_given_by_links = match key {
        "link.delay" => every_link(|own| own.delay.is_some()),
        "link.jitter" => every_link(|own| own.jitter.is_some()),
        "link.loss" => every_link(|own| own.loss.is_some()),
        "link.rate" => every_link(|own| own.rate.is_some()),
        "link.queue" => every_link(|own| own.queue.is_some()),
        "link.mtu" => every_link(|own| own.mtu.is_some()),
        "link.metric" => every_link(|own| own.metric.is_some() || own.weight.is_some()),
        _ => false,
    };
    if is_given_by_links {
        return Some("every link has its own, from the map or `topology.links`");
    }
    let all_traces =
        |holds: fn(&Trace) -> bool| plan.traffic.workloads().iter().all(|each| each.trace().is_some_and(holds));
    let has_choice = plan.routing.is_some() || plan.scenario.forwarding.paths > 1;
    match key.strip_prefix("workload.") {
        Some("contents" | "zipf" | "plateau" | "shift_every" | "shift_by") if all_traces(|_| true) => {
            Some("the trace says what is asked for")
        }
        Some("size") if all_traces(|trace| trace.sizes().is_some()) => Some("the trace gives the sizes"),
        None if key == "forwarding.strategy" && !has_choice => {
            Some("each router has one next hop, and strategies then differ only after a loss; raise `forwarding.paths`")
        }
        _ => None,
    }
}

fn caches_without_room(plan: &Plan) -> Option<String> {
    let caches: Vec<usize> = (0..plan.nodes.len()).filter(|&node| plan.nodes[node].role.is_cache).collect();
    if caches.is_empty() && plan.scenario.topology.caches.is_none() && !plan.scenario.cache.is_empty() {
        return Some("no node is a cache, so `[cache]` changes nothing; name some in `topology.caches`".into());
    }
    let smallest = plan.traffic.first_segments(plan.scenario.seed.into()).min().unwrap_or(0);
    let has_no_room = |&node: &usize| {
        let cs = &plan.nodes[node].cs;
        cs.max_packets == 0 || cs.max_bytes.0 <= smallest
    };
    let empty: Vec<usize> = caches.into_iter().filter(has_no_room).collect();
    if empty.is_empty() {
        return None;
    }
    Some(format!(
        "a cache of size 0, with room for no packet, at {}; raise its limit or the budget, or leave it out of \
         `topology.caches`",
        plan.first_and_more(&empty)
    ))
}

fn late_disturbance(plan: &Plan) -> Option<String> {
    let late = plan.disturbances().filter(|disturbance| plan.surely_ends_before(disturbance.at));
    let Disturbance { kind, at, .. } = late.min_by_key(|disturbance| disturbance.at)?;
    let seconds = plan.traffic.expected_seconds(Phase::Measured)?;
    Some(format!(
        "the {kind} at {at} comes after the run's end, at about {seconds:.1} s, so it never happens; its time counts \
         from the end of the warm-up"
    ))
}
