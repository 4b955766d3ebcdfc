//! Each node's content store, from `[cache]` and `[[node]]`.

use std::collections::{BTreeMap, BTreeSet};

use ndnd_engine::CsSettings;
use ndnd_text::{ByteSize, Share, from_table};
use ndnd_wire::MAX_PACKET_SIZE;
use toml::Table;

use super::routes::check_route_count;
use crate::scenario::plan::{Plan, Role};
use crate::scenario::problem::{Problem, require};

/// Returns the `[cs]` keys that the scenario gave each node. A node that a `[[node]]` names becomes a cache.
pub(super) fn configure(plan: &mut Plan) -> Result<Vec<Table>, Problem> {
    let mut common = plan.scenario.cache.clone();
    let budget = take_budget(&mut common)?;
    read_settings("cache", &common)?;
    let mut tables = vec![common; plan.nodes.len()];
    for (index, config) in plan.scenario.nodes.iter().enumerate() {
        read_settings(&format!("node.{index}.cache"), &config.cache)?;
        for node in plan.topology.select(&config.name).map_err(Problem::at(format!("node.{index}.name")))? {
            tables[node].extend(config.cache.clone());
            plan.nodes[node].role.is_cache = true;
        }
    }

    let caches: Vec<usize> = (0..plan.nodes.len()).filter(|&node| plan.nodes[node].role.is_cache).collect();
    let shares = budget.map(|budget| split_budget(plan, budget, &caches, &tables)).unwrap_or_default();
    for (node, given) in tables.iter().enumerate() {
        let mut cs = read_settings("cache", given)?;
        set_limits(&mut cs, given, plan.nodes[node].role, shares.get(&node).copied());
        if !given.contains_key("edge") && !is_bare_switch(plan, node) && is_edge(plan, node) {
            cs.edge = true;
        }
        if cs.placement.is_hash_routing() {
            check_route_count(plan, caches.len())?;
            cs.domain = caches.iter().copied().map(Plan::router_name).collect();
        } else {
            cs.domain = Vec::new();
        }
        require(cs.problem().is_none(), "cache.placement", "hash-routing needs at least one cache")?;
        plan.nodes[node].cs = cs;
    }
    Ok(tables)
}

/// Takes `budget` out of `[cache]`, which leaves only the daemon's keys.
fn take_budget(cache: &mut Table) -> Result<Option<Share>, Problem> {
    let Some(value) = cache.remove("budget") else { return Ok(None) };
    let table = Table::from_iter([("budget".into(), value)]);
    let parsed: BTreeMap<String, Share> =
        from_table(table).map_err(|(_, message)| Problem::new("cache.budget", message))?;
    require(!cache.contains_key("max_packets"), "cache.max_packets", "give either `budget` or `max_packets`")?;
    Ok(Some(parsed["budget"]))
}

/// The packets of each cache that has no `max_packets` of its own. What does not divide is spread among them.
fn split_budget(plan: &Plan, Share(budget): Share, caches: &[usize], given: &[Table]) -> BTreeMap<usize, u64> {
    let exact = budget * plan.workload.packets(plan.scenario.seed.into(), plan.trace.as_ref());
    // A rounding error must not cost a whole packet.
    let packets = (exact * (1.0 + 1e-12)) as u64;
    let each = packets / caches.len().max(1) as u64;
    let left_over = packets % caches.len().max(1) as u64;
    let sharing: Vec<usize> = caches.iter().copied().filter(|&node| !given[node].contains_key("max_packets")).collect();
    let left_over_before = |place: usize| left_over * place as u64 / sharing.len() as u64;
    let mut shares = BTreeMap::new();
    for (place, &node) in sharing.iter().enumerate() {
        shares.insert(node, each + left_over_before(place + 1) - left_over_before(place));
    }
    shares
}

/// Reads and checks the table at `key`.
fn read_settings(key: &str, table: &Table) -> Result<CsSettings, Problem> {
    let mut settings: CsSettings =
        from_table(table.clone()).map_err(|(inner, message)| Problem::new(format!("{key}.{inner}"), message))?;
    require(!table.contains_key("domain"), format_args!("{key}.domain"), "the lab works this out from the caches")?;
    // The real domain is not known yet, and hash-routing is refused without one.
    settings.domain = vec![Plan::router_name(0)];
    match settings.problem() {
        Some((inner, message)) => Err(Problem::new(format!("{key}.{inner}"), message)),
        None => Ok(settings),
    }
}

/// A limit that was not given must not bind before one that was.
fn set_limits(cs: &mut CsSettings, given: &Table, role: Role, share_of_budget: Option<u64>) {
    if !role.is_cache {
        cs.max_packets = 0;
    } else if !given.contains_key("max_packets") {
        if let Some(packets) = share_of_budget {
            cs.max_packets = packets;
        } else if given.contains_key("max_bytes") {
            cs.max_packets = u32::MAX.into();
        }
    }
    if !given.contains_key("max_bytes") {
        cs.max_bytes = ByteSize(cs.max_packets.saturating_mul(MAX_PACKET_SIZE as u64).min(1 << 60));
    }
}

fn is_bare_switch(plan: &Plan, node: usize) -> bool {
    plan.topology.nodes()[node].is_switch() && !plan.nodes[node].role.is_cache
}

/// Whether the node is a consumer, or is next to one that has no cache. Switches without caches do not part them.
fn is_edge(plan: &Plan, node: usize) -> bool {
    let mut seen = BTreeSet::from([node]);
    let mut to_visit = vec![node];
    while let Some(nearer) = to_visit.pop() {
        for neighbour in plan.neighbours(nearer).filter(|&neighbour| !plan.nodes[neighbour].role.is_cache) {
            if plan.nodes[neighbour].role.consumer.is_some() {
                return true;
            }
            if is_bare_switch(plan, neighbour) && seen.insert(neighbour) {
                to_visit.push(neighbour);
            }
        }
    }
    plan.nodes[node].role.consumer.is_some()
}
