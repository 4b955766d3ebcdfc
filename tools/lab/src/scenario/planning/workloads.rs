//! Gives each workload its name, prefix, consumers and producers, and checks that they go together.

use std::collections::BTreeSet;
use std::time::Duration;

use ndnd_wire::{Name, NameBuf};

use super::moves::Stays;
use super::roles::{Hosts, select_all};
use super::routes::path_by;
use crate::scenario::config::Scenario;
use crate::scenario::inputs::Inputs;
use crate::scenario::plan::Plan;
use crate::scenario::planned_link::Moment;
use crate::scenario::problem::{Problem, require};
use crate::scenario::shortest_paths::{Graph, cost_of};
use crate::scenario::workload::{Phase, PlannedWorkload, Source, Traffic, Workload};
use crate::topology::Topology;

const MAX_WORKLOADS: usize = 100;
/// So that no time in a run can overflow.
const LONGEST_PHASE_SECONDS: f64 = 4e9;

pub(super) fn plan(
    scenario: &Scenario,
    topology: &Topology,
    hosts: &Hosts,
    inputs: &Inputs,
) -> Result<Traffic, Problem> {
    let written = scenario.workload.all();
    require(written.len() <= MAX_WORKLOADS, "workload", format_args!("there are at most {MAX_WORKLOADS}"))?;
    let mut own_hosts = Vec::new();
    for (index, keys) in written.iter().enumerate() {
        let table = scenario.workload.key(index);
        keys.check(inputs.trace(keys).as_deref()).map_err(|problem| problem.within(&table))?;
        let producers = nodes_of(topology, &table, "producers", keys.producers.as_deref(), &hosts.producers)?;
        let consumers = nodes_of(topology, &table, "consumers", keys.consumers.as_deref(), &hosts.consumers)?;
        own_hosts.push(Hosts { consumers, producers });
    }
    let all_producers: BTreeSet<usize> =
        own_hosts.iter().chain([hosts]).flat_map(|own| own.producers.clone()).collect();
    let all_producers = Vec::from_iter(all_producers);

    let mut planned: Vec<PlannedWorkload> = Vec::new();
    for (index, (keys, own)) in written.iter().zip(own_hosts).enumerate() {
        let plan_one = || {
            let name = name_of(keys, index, written.len())?;
            let prefix = prefix_of(keys, &name, written.len())?;
            let sources = sources_of(keys, topology, &prefix, &own.producers, &all_producers)?;
            let workload = PlannedWorkload::new(keys, name, prefix, own.consumers, sources, inputs.trace(keys));
            check_alone(&workload)?;
            planned.iter().try_for_each(|earlier| check_beside(&workload, earlier))?;
            Ok(workload)
        };
        let workload = plan_one().map_err(|problem: Problem| problem.within(&scenario.workload.key(index)))?;
        planned.push(workload);
    }
    Ok(Traffic::new(planned))
}

/// A workload's own, or else those of `[topology]`.
fn nodes_of(
    topology: &Topology,
    table: &str,
    key: &str,
    own: Option<&[String]>,
    common: &[usize],
) -> Result<Vec<usize>, Problem> {
    if let Some(patterns) = own {
        return select_all(topology, &format!("{table}.{key}"), patterns);
    }
    require(!common.is_empty(), format_args!("topology.{key}"), "it needs at least one node")?;
    Ok(common.to_vec())
}

fn name_of(keys: &Workload, index: usize, workloads: usize) -> Result<String, Problem> {
    let Some(name) = &keys.name else {
        return Ok(if workloads == 1 { String::new() } else { format!("w{index}") });
    };
    let is_plain = |c: char| c.is_alphanumeric() || c == '-' || c == '_';
    let fits = name.starts_with(char::is_alphabetic) && name.chars().all(is_plain) && name.len() <= 64;
    require(fits, "name", "it starts with a letter, and has up to 64 letters, digits, `-` and `_`")?;
    Ok(name.clone())
}

fn prefix_of(keys: &Workload, name: &str, workloads: usize) -> Result<NameBuf, Problem> {
    let (key, prefix) = match &keys.prefix {
        Some(prefix) => ("prefix", prefix.clone()),
        None if workloads == 1 => return Ok(NameBuf::default()),
        None => ("name", Name::default().with_text(name)),
    };
    let first = prefix.as_name().components().next().map(|first| first.to_string()).unwrap_or_default();
    let is_a_routers = first.strip_prefix('r').is_some_and(|number| number.parse::<usize>().is_ok());
    let is_taken = is_a_routers || matches!(first.as_str(), "localhost" | "localhop");
    require(!is_taken, key, format_args!("the routers themselves use the prefix /{first}"))?;
    require(prefix.as_name().components().count() <= 16, key, "a prefix has at most 16 components")?;
    Ok(prefix)
}

/// A producer that no weight is given for has 1.
fn sources_of(
    keys: &Workload,
    topology: &Topology,
    prefix: &NameBuf,
    producers: &[usize],
    all_producers: &[usize],
) -> Result<Vec<Source>, Problem> {
    let mut sources = Vec::new();
    for &node in producers {
        let number = all_producers.partition_point(|&other| other < node);
        sources.push(Source { node, prefix: prefix.as_name().with_text(&format!("p{number}")), weight: 1.0 });
    }
    let mut weights = Vec::new();
    for (pattern, &weight) in &keys.weights {
        require((0.0..=1e12).contains(&weight), "weights", "a weight is from 0 to 1e12")?;
        let mut nodes = topology.select(pattern).map_err(Problem::at("weights"))?;
        nodes.retain(|node| producers.contains(node));
        require(!nodes.is_empty(), "weights", format_args!("`{pattern}` is none of this workload's producers"))?;
        weights.push((nodes, weight));
    }
    // The narrowest pattern has the last word.
    weights.sort_by_key(|(nodes, _)| std::cmp::Reverse(nodes.len()));
    for (nodes, weight) in weights {
        for source in sources.iter_mut().filter(|source| nodes.contains(&source.node)) {
            source.weight = weight;
        }
    }
    require(sources.iter().any(|source| source.weight > 0.0), "weights", "some producer needs a weight above 0")?;
    Ok(sources)
}

fn check_alone(workload: &PlannedWorkload) -> Result<(), Problem> {
    for source in workload.sources().iter().rev().take(1) {
        workload.catalogue(source, 0).map_err(|error| Problem::new("segment_size", error))?;
    }
    if workload.rate().is_none() {
        let seconds = [Phase::Warmup, Phase::Measured].into_iter().filter_map(|phase| workload.expected_seconds(phase));
        let rule = "the trace would take over a century; check `time_unit` and `speed`";
        require(seconds.sum::<f64>() < LONGEST_PHASE_SECONDS, "timed", rule)?;
    }
    Ok(())
}

fn check_beside(workload: &PlannedWorkload, earlier: &PlannedWorkload) -> Result<(), Problem> {
    let other = earlier.name();
    require(workload.name() != other, "name", "an earlier workload has it")?;
    if workload.shares_contents_with(earlier)
        && let Some(key) = workload.disagreement_with(earlier)
    {
        return Err(Problem::new(
            key,
            format_args!("with the prefix of `{other}` it asks for the same contents, so this must agree"),
        ));
    }
    for (one, another) in [(workload, earlier), (earlier, workload)] {
        if one.has_auto_warmup() {
            let rule = format_args!(
                "a number and \"auto\" cannot be mixed, as here and in `{other}`; give both the same kind, or one 0"
            );
            require(another.count(Phase::Warmup) == 0, "warmup", rule)?;
            let rule = "automatic warm-ups are shared by their rates, so each needs a `rate`";
            require(!another.has_auto_warmup() || one.rate().is_some(), "warmup", rule)?;
        }
    }
    Ok(())
}

/// Notes what path stretch is measured against: the shortest routes as they would be if nothing failed or changed.
pub(super) fn measure_routes(plan: &mut Plan, stays: &Stays) {
    let mut times: BTreeSet<Duration> = plan.scenario.moves.iter().map(|each| each.at.0).collect();
    times.insert(Duration::ZERO);
    for time in times {
        let graph =
            Graph::with_costs(plan, |link| cost_of(link, Moment::Warmup), |link| stays.is_bound_for(link, time));
        for index in 0..plan.traffic.workloads().len() {
            let workload = &plan.traffic.workloads()[index];
            let mut by_consumer = vec![Vec::new(); workload.consumers().len()];
            for source in workload.sources() {
                let first_links = graph.first_links(source.node);
                for (&consumer, lengths) in workload.consumers().iter().zip(&mut by_consumer) {
                    lengths.push(path_by(plan, &first_links, consumer).count() as u32);
                }
            }
            plan.traffic.workloads_mut()[index].add_route_lengths(time, by_consumer);
        }
    }
}
