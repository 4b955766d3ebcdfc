//! Each node's content store, from `[cache]` and `[[node]]`.

use std::collections::BTreeSet;

use ndnd_engine::CsSettings;
use ndnd_text::{ByteSize, from_rest_of_table};
use ndnd_wire::MAX_PACKET_SIZE;
use toml::Table;

use super::budget::{Budget, Claim};
use super::routes::check_route_count;
use crate::scenario::inputs::Inputs;
use crate::scenario::plan::{Plan, Role};
use crate::scenario::planned_link::Moment;
use crate::scenario::problem::{Problem, require};
use crate::scenario::shortest_paths::Graph;

const NEAREST_REPLICA: &str = "nearest-replica";
/// The simulator steers only Interests that are in one frame.
const LEAST_MTU_FOR_REPLICAS: usize = 512;
/// Betweenness takes time in the product of nodes and links.
const MAX_NODES_FOR_BETWEENNESS: usize = 20_000;

/// Returns the `[cs]` keys that the scenario gave each node. A node that a `[[node]]` gives a `cache` becomes one.
pub(super) fn configure(plan: &mut Plan, inputs: &Inputs) -> Result<Vec<Table>, Problem> {
    let mut common = plan.scenario.cache.clone();
    let budget = Budget::take(&mut common)?;
    take_nearest_replica(plan, &mut common)?;
    let tables = tables_by_node(plan, common)?;
    let mut stores = read_stores(plan, &tables, inputs)?;

    let caches: Vec<usize> = (0..plan.nodes.len()).filter(|&node| plan.nodes[node].role.is_cache).collect();
    let claims = claims_of(plan, &caches, &tables, &stores, &budget)?;
    let shares = budget.split(plan, &claims)?;
    for claim in claims {
        let cs = &mut stores[claim.node];
        if needs_centrality(cs) {
            cs.degree.get_or_insert(claim.degree);
            cs.betweenness.get_or_insert(claim.betweenness);
        }
    }
    for (node, (given, mut cs)) in tables.iter().zip(stores).enumerate() {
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

/// No router knows that rule. To them it is the default, which keeps everything.
fn take_nearest_replica(plan: &mut Plan, common: &mut Table) -> Result<(), Problem> {
    let placement = common.get("placement").and_then(toml::Value::as_str).unwrap_or_default();
    if !placement.trim().replace('_', "-").eq_ignore_ascii_case(NEAREST_REPLICA) {
        return Ok(());
    }
    common.remove("placement");
    plan.seeks_nearest_replica = true;
    let has_room = plan.links.iter().all(|link| link.mtu.is_none_or(|mtu| mtu >= LEAST_MTU_FOR_REPLICAS));
    require(has_room, "cache.placement", format_args!("it needs an `mtu` of at least {LEAST_MTU_FOR_REPLICAS}"))
}

fn tables_by_node(plan: &mut Plan, common: Table) -> Result<Vec<Table>, Problem> {
    read_settings("cache", &common)?;
    let mut tables = vec![common; plan.nodes.len()];
    for (index, config) in plan.scenario.nodes.iter().enumerate() {
        let Some(own) = &config.cache else { continue };
        let key = format!("node.{index}.cache");
        let is_hash_routing = read_settings(&key, own)?.placement.is_hash_routing();
        let rule = format_args!("hash-routing cannot be mixed with `{NEAREST_REPLICA}`");
        require(!(is_hash_routing && plan.seeks_nearest_replica), format_args!("{key}.placement"), rule)?;
        for node in plan.topology.select(&config.name).map_err(Problem::at(format!("node.{index}.name")))? {
            override_keys(&mut tables[node], own);
            plan.nodes[node].role.is_cache = true;
        }
    }
    Ok(tables)
}

/// A node's `params` are added to the common ones.
fn override_keys(table: &mut Table, own: &Table) {
    for (key, value) in own {
        match (table.get_mut(key), value) {
            (Some(toml::Value::Table(common)), toml::Value::Table(more)) => common.extend(more.clone()),
            _ => _ = table.insert(key.clone(), value.clone()),
        }
    }
}

/// By node, with the scripts of those that are caches. A table that several nodes have is read once.
fn read_stores(plan: &mut Plan, tables: &[Table], inputs: &Inputs) -> Result<Vec<CsSettings>, Problem> {
    let mut read: Vec<(&Table, CsSettings)> = Vec::new();
    let mut stores = Vec::new();
    for (table, node) in tables.iter().zip(&plan.nodes) {
        let mut cs = match read.iter().find(|(known, _)| *known == table) {
            Some((_, cs)) => cs.clone(),
            None => {
                let mut cs = read_settings("cache", table)?;
                cs.read_scripts(|path| inputs.script(path)).map_err(|error| Problem::new("cache", error))?;
                plan.warnings.extend(cs.params_warning().filter(|warning| !plan.warnings.contains(warning)));
                read.push((table, cs.clone()));
                cs
            }
        };
        if !node.role.is_cache {
            cs.policy_script = None;
            cs.placement_script = None;
        }
        stores.push(cs);
    }
    Ok(stores)
}

fn needs_centrality(cs: &CsSettings) -> bool {
    cs.placement.needs_betweenness() || cs.scripts().next().is_some()
}

/// Degree and betweenness are those of the whole network as it starts, with its consumers and producers.
fn claims_of(
    plan: &Plan,
    caches: &[usize],
    tables: &[Table],
    stores: &[CsSettings],
    budget: &Budget,
) -> Result<Vec<Claim>, Problem> {
    let graph = Graph::at(plan, Moment::Warmup);
    let mut betweenness = vec![0.0; plan.nodes.len()];
    if budget.needs_betweenness() || caches.iter().any(|&node| needs_centrality(&stores[node])) {
        let rule =
            format_args!("betweenness, which this needs, is worked out for up to {MAX_NODES_FOR_BETWEENNESS} nodes");
        require(plan.nodes.len() <= MAX_NODES_FOR_BETWEENNESS, "cache", rule)?;
        betweenness = graph.betweenness();
    }
    let claim = |&node: &usize| Claim {
        node,
        has_own_size: tables[node].contains_key("max_packets"),
        degree: graph.steps_from(node).count() as u32,
        betweenness: betweenness[node],
    };
    Ok(caches.iter().map(claim).collect())
}

/// Reads and checks the table at `key`.
fn read_settings(key: &str, table: &Table) -> Result<CsSettings, Problem> {
    let taken_keys = if key == "cache" { Budget::KEYS } else { &[] };
    let mut settings: CsSettings = from_rest_of_table(table.clone(), taken_keys)
        .map_err(|(inner, message)| Problem::new(format!("{key}.{inner}"), message))?;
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
        // A script must be able to tell that there is none.
        let ample =
            if cs.policy_script.is_some() { u64::MAX } else { cs.max_packets.saturating_mul(MAX_PACKET_SIZE as u64) };
        cs.max_bytes = ByteSize(ample.min(1 << 60));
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
            if plan.nodes[neighbour].role.is_consumer {
                return true;
            }
            if is_bare_switch(plan, neighbour) && seen.insert(neighbour) {
                to_visit.push(neighbour);
            }
        }
    }
    plan.nodes[node].role.is_consumer
}
