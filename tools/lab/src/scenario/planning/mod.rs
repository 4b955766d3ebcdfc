//! Works a scenario out into a [`Plan`].
//!
//! The stages run in a fixed order, and each fills in a part of the plan from the parts before it: the map with its
//! hosts, workloads, links, roles, content stores, routes, timed events, timeouts and last the warnings. The first
//! mistake ends it. Nothing here depends on a run's own seed or on the back end, so one plan serves all repetitions
//! everywhere.

mod attach;
mod budget;
mod events;
mod links;
mod moves;
mod multipath;
mod ndn_dv;
mod rerouting;
mod roles;
mod routes;
mod stores;
mod timeouts;
mod warnings;
mod workloads;

pub(super) use warnings::why_unused;

use super::config::Scenario;
use super::inputs::Inputs;
use super::plan::{Plan, PlannedNode};
use super::problem::{Problem, require};

const MAX_PATHS: u8 = 16;

/// `inputs` has read the scenario's files.
pub(super) fn plan(scenario: Scenario, inputs: &Inputs) -> Result<Plan, Problem> {
    let mut topology = links::build_topology(&scenario.topology, inputs.topology(&scenario))?;
    check_ranges(&scenario)?;
    let hosts = attach::add_hosts(&mut topology, &scenario.topology)?;
    let traffic = workloads::plan(&scenario, &topology, &hosts, inputs)?;
    let mut plan = Plan {
        nodes: vec![PlannedNode::default(); topology.nodes().len()],
        scenario,
        topology,
        traffic,
        links: Vec::new(),
        routing: None,
        seeks_nearest_replica: false,
        warnings: Vec::new(),
    };

    let stays = links::add(&mut plan)?;
    roles::assign(&mut plan, &hosts)?;
    let given_cs_keys = stores::configure(&mut plan, inputs)?;
    events::schedule(&mut plan, &stays)?;
    let destinations = routes::add(&mut plan)?;
    ndn_dv::add(&mut plan, &destinations)?;
    let longest_delay = rerouting::schedule(&mut plan, destinations, &stays);
    workloads::measure_routes(&mut plan, &stays);
    timeouts::lengthen(&mut plan, longest_delay, &given_cs_keys);
    warnings::add(&mut plan);
    Ok(plan)
}

fn check_ranges(scenario: &Scenario) -> Result<(), Problem> {
    require(scenario.repetitions > 0, "repetitions", "it is at least 1")?;
    let paths = scenario.forwarding.paths;
    require((1..=MAX_PATHS).contains(&paths), "forwarding.paths", format_args!("it is from 1 to {MAX_PATHS}"))?;
    require(scenario.link.mtu.is_none_or(|mtu| mtu >= 64), "link.mtu", "it is at least 64")?;
    if let Some((key, why)) = scenario.liveness.problem() {
        return Err(Problem::new(format!("liveness.{key}"), why));
    }
    let energy = scenario.energy;
    require((0.0..=1.0).contains(&energy.joules_per_bit_hop), "energy.joules_per_bit_hop", "it is from 0 to 1")?;
    require((0.0..=1.0).contains(&energy.watts_per_bit), "energy.watts_per_bit", "it is from 0 to 1")
}
