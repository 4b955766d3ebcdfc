//! What a finished plan shows of why its figures may be wrong.

use super::links;
use crate::scenario::{Phase, Plan};
use crate::topology::Properties;

pub(super) fn add(plan: &mut Plan) {
    let mut warnings = links::warnings(plan);
    if let Some(trace) = &plan.trace {
        warnings.extend_from_slice(trace.warnings());
    }
    let requests = plan.requests(Phase::Warmup).saturating_add(plan.requests(Phase::Measured));
    warnings.extend(plan.workload.demand(plan.trace.as_ref()).repetition_warning(requests));
    warnings.extend(caches_without_room(plan));
    warnings.extend(late_failure(plan));
    plan.warnings.extend(warnings);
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
    let trace = plan.trace.as_ref();
    match key.strip_prefix("workload.") {
        _ if is_given_by_links => Some("every link has its own, from the map or `topology.links`"),
        Some("contents" | "zipf" | "plateau" | "shift_every" | "shift_by") if trace.is_some() => {
            Some("the trace says what is asked for")
        }
        Some("size") if trace.is_some_and(|trace| trace.sizes().is_some()) => Some("the trace gives the sizes"),
        _ => None,
    }
}

fn caches_without_room(plan: &Plan) -> Option<String> {
    let caches: Vec<usize> = (0..plan.nodes.len()).filter(|&node| plan.nodes[node].role.is_cache).collect();
    if caches.is_empty() && plan.scenario.topology.caches.is_none() && !plan.scenario.cache.is_empty() {
        return Some("no node is a cache, so `[cache]` changes nothing; name some in `topology.caches`".into());
    }
    let smallest = plan.workload.smallest_segment(plan.scenario.seed.into(), plan.trace.as_ref());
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

fn late_failure(plan: &Plan) -> Option<String> {
    let at = plan.failure_times().filter(|&at| plan.surely_ends_before(at)).min()?;
    let seconds = plan.workload.expected_seconds(Phase::Measured, plan.trace.as_ref())?;
    Some(format!(
        "the failure at {at} comes after the run's end, at about {seconds:.1} s, so it never happens; its time counts \
         from the end of the warm-up"
    ))
}
