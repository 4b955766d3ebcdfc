//! Which nodes are consumers, producers and caches.

use crate::scenario::plan::Plan;
use crate::scenario::problem::{Problem, require};
use crate::topology::Topology;

/// The nodes that any of the `patterns` at `key` matches, in rising order.
pub(super) fn select_all(topology: &Topology, key: &str, patterns: &[String]) -> Result<Vec<usize>, Problem> {
    require(!patterns.is_empty(), key, "it needs at least one node")?;
    let mut nodes = Vec::new();
    for (index, pattern) in patterns.iter().enumerate() {
        nodes.extend(topology.select(pattern).map_err(Problem::at(format!("{key}.{index}")))?);
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok(nodes)
}

pub(super) fn assign(plan: &mut Plan) -> Result<(), Problem> {
    for (index, &node) in plan.consumers.iter().enumerate() {
        plan.nodes[node].role.consumer = Some(index);
    }
    for (index, &node) in plan.producers.iter().enumerate() {
        plan.nodes[node].role.producer = Some(index);
    }
    let caches = match &plan.scenario.topology.caches {
        Some(patterns) if patterns.is_empty() => Vec::new(),
        Some(patterns) => select_all(&plan.topology, "topology.caches", patterns)?,
        None => (0..plan.nodes.len()).filter(|&node| is_router(plan, node)).collect(),
    };
    for node in caches {
        plan.nodes[node].role.is_cache = true;
    }
    Ok(())
}

fn is_router(plan: &Plan, node: usize) -> bool {
    let role = plan.nodes[node].role;
    let is_host = role.consumer.is_some() || role.producer.is_some();
    let is_linked = !plan.nodes[node].links.is_empty();
    is_linked && !is_host && !plan.topology.nodes()[node].is_switch()
}
