//! Lengthens the waits that the scenario left alone, so that distance is not taken for failure.

use std::time::Duration;

use ndnd_text::Period;
use toml::Table;

use crate::scenario::Plan;

/// `longest_delay` is that of the longest path, one way.
pub(super) fn lengthen(plan: &mut Plan, longest_delay: Duration, given_cs_keys: &[Table]) {
    // A detour is at most three of the longest paths each way.
    let detour_wait = longest_delay.saturating_mul(8);
    for workload in plan.traffic.workloads_mut() {
        workload.set_default_timeout(detour_wait.saturating_mul(2).max(Duration::from_secs(1)));
    }
    for (node, given) in plan.nodes.iter_mut().zip(given_cs_keys) {
        let sibling_links = node.links.iter().map(|&link| &plan.links[link]).filter(|link| link.is_sibling);
        let farthest_sibling = sibling_links.map(|link| link.longest_delay()).max().unwrap_or_default();
        if !given.contains_key("detour_wait") {
            raise_to(&mut node.cs.detour_wait, detour_wait);
        }
        if !given.contains_key("sibling_wait") {
            raise_to(&mut node.cs.sibling_wait, farthest_sibling.saturating_mul(3));
        }
    }
}

fn raise_to(Period(wait): &mut Period, least: Duration) {
    *wait = least.max(*wait);
}
