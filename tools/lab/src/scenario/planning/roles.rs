//! Which nodes are consumers, producers and caches, and which strategy each has.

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

/// Nodes, in rising order.
#[derive(Default)]
pub(super) struct Hosts {
    pub(super) consumers: Vec<usize>,
    pub(super) producers: Vec<usize>,
}

/// `hosts` are those of `[topology]`, and workloads may name more.
pub(super) fn assign(plan: &mut Plan, hosts: &Hosts) -> Result<(), Problem> {
    let workloads = plan.traffic.workloads();
    for &node in workloads.iter().flat_map(|workload| workload.consumers()).chain(&hosts.consumers) {
        plan.nodes[node].role.is_consumer = true;
    }
    let sources = workloads.iter().flat_map(|workload| workload.sources());
    for &node in sources.map(|source| &source.node).chain(&hosts.producers) {
        plan.nodes[node].role.is_producer = true;
    }
    let caches = match &plan.scenario.topology.caches {
        Some(patterns) if patterns.is_empty() => Vec::new(),
        Some(patterns) => select_all(&plan.topology, "topology.caches", patterns)?,
        None => (0..plan.nodes.len()).filter(|&node| is_router(plan, node)).collect(),
    };
    for node in caches {
        plan.nodes[node].role.is_cache = true;
    }
    assign_strategies(plan)
}

fn assign_strategies(plan: &mut Plan) -> Result<(), Problem> {
    for node in &mut plan.nodes {
        node.strategy = plan.scenario.forwarding.strategy.clone();
    }
    for (index, config) in plan.scenario.nodes.iter().enumerate() {
        let key = format!("node.{index}");
        require(config.strategy.is_some() || config.cache.is_some(), &key, "give it a `cache` or a `strategy`")?;
        let Some(strategy) = &config.strategy else { continue };
        for node in plan.topology.select(&config.name).map_err(Problem::at(format!("{key}.name")))? {
            plan.nodes[node].strategy = Some(strategy.clone());
        }
    }
    Ok(())
}

fn is_router(plan: &Plan, node: usize) -> bool {
    let role = plan.nodes[node].role;
    let is_host = role.is_consumer || role.is_producer;
    let is_linked = !plan.nodes[node].links.is_empty();
    is_linked && !is_host && !plan.topology.nodes()[node].is_switch()
}
