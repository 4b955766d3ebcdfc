//! Works a scenario out into a [`Plan`].
//!
//! The stages run in a fixed order, and each fills in a part of the plan from the parts before it: links, roles,
//! content stores, routes, failures, timeouts and last the warnings. The first mistake ends it. Nothing here depends on a run's
//! own seed or on the back end, so one plan serves all repetitions everywhere.

mod failures;
mod links;
mod ndn_dv;
mod roles;
mod routes;
mod shortest_paths;
mod stores;
mod timeouts;
mod warnings;

use std::sync::Arc;

use ndnd_client::Trace;
pub(super) use warnings::why_unused;

use super::config::Scenario;
use super::plan::{Plan, PlannedNode};
use super::problem::{Problem, require};
use crate::topology::Topology;

/// `from_file` is the topology of `topology.file`, and `trace` that of `workload.trace`, where they are given.
pub(super) fn plan(
    scenario: Scenario,
    from_file: Option<&Topology>,
    trace: Option<Arc<Trace>>,
) -> Result<Plan, Problem> {
    let topology = links::build_topology(&scenario.topology, from_file)?;
    check_ranges(&scenario)?;
    scenario.workload.check(trace.as_ref())?;
    let producers = roles::select_all(&topology, "topology.producers", &scenario.topology.producers)?;
    let consumers = roles::select_all(&topology, "topology.consumers", &scenario.topology.consumers)?;
    let workload = scenario.workload.clone();
    let nodes = vec![PlannedNode::default(); topology.nodes().len()];
    let links = Vec::new();
    let mut plan = Plan {
        scenario,
        topology,
        trace,
        workload,
        nodes,
        links,
        routing: None,
        consumers,
        producers,
        warnings: Vec::new(),
    };

    links::add(&mut plan)?;
    roles::assign(&mut plan)?;
    let given_cs_keys = stores::configure(&mut plan)?;
    let destinations = routes::add(&mut plan)?;
    ndn_dv::add(&mut plan)?;
    let longest_delay = routes::longest_delay(&plan, &destinations);
    failures::schedule(&mut plan, destinations)?;
    timeouts::lengthen(&mut plan, longest_delay, &given_cs_keys);
    warnings::add(&mut plan);
    Ok(plan)
}

fn check_ranges(scenario: &Scenario) -> Result<(), Problem> {
    require(scenario.repetitions > 0, "repetitions", "it is at least 1")?;
    require(scenario.link.mtu.is_none_or(|mtu| mtu >= 64), "link.mtu", "it is at least 64")?;
    if let Some((key, why)) = scenario.liveness.problem() {
        return Err(Problem::new(format!("liveness.{key}"), why));
    }
    let energy = scenario.energy;
    require((0.0..=1.0).contains(&energy.joules_per_bit_hop), "energy.joules_per_bit_hop", "it is from 0 to 1")?;
    require((0.0..=1.0).contains(&energy.watts_per_bit), "energy.watts_per_bit", "it is from 0 to 1")
}
