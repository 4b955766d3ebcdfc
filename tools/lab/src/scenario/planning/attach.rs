//! The scenario's consumers and producers: those of the map, and those that `topology.attach` adds to it.

use super::roles::{Hosts, select_all};
use crate::scenario::config::{AttachConfig, HostRole, TopologyConfig};
use crate::scenario::problem::{Problem, require};
use crate::topology::{Properties, Topology};

pub(super) fn add_hosts(topology: &mut Topology, config: &TopologyConfig) -> Result<Hosts, Problem> {
    // All first, so that a pattern with `*` cannot match a host.
    let mut routers = Vec::new();
    for (index, attach) in config.attach.iter().enumerate() {
        require(attach.count != Some(0), format_args!("topology.attach.{index}.count"), "it is at least 1")?;
        routers.push(select_all(topology, &format!("topology.attach.{index}.to"), attach.to.all())?);
    }
    let mut hosts = Hosts::default();
    for (index, (attach, routers)) in config.attach.iter().zip(routers).enumerate() {
        let added = match attach.role {
            HostRole::Consumer => &mut hosts.consumers,
            HostRole::Producer => &mut hosts.producers,
        };
        for router in routers {
            added.extend(attach_to(topology, router, attach).map_err(Problem::at(format!("topology.attach.{index}")))?);
        }
    }
    let named = [
        ("topology.producers", &config.producers, &mut hosts.producers),
        ("topology.consumers", &config.consumers, &mut hosts.consumers),
    ];
    for (key, patterns, nodes) in named {
        if !patterns.is_empty() {
            nodes.extend(select_all(topology, key, patterns)?);
            nodes.sort_unstable();
            nodes.dedup();
        }
    }
    Ok(hosts)
}

/// The hosts are called `consumer-ROUTER`, `consumer-ROUTER-2` and so on.
fn attach_to(topology: &mut Topology, router: usize, config: &AttachConfig) -> Result<Vec<usize>, String> {
    let role = match config.role {
        HostRole::Consumer => "consumer",
        HostRole::Producer => "producer",
    };
    let stem = format!("{role}-{}", topology.nodes()[router].label);
    let mut labels = (1_u64..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}-{number}") });
    let &AttachConfig { delay, jitter, loss, rate, queue, .. } = config;
    let mut hosts = Vec::new();
    for _ in 0..config.count.unwrap_or(1) {
        let label = labels.find(|label| !topology.has_label(label)).unwrap_or_default();
        let host = topology.add_node(&label, None, None)?;
        topology.add_link([host, router], Properties { delay, jitter, loss, rate, queue, ..Properties::default() })?;
        hosts.push(host);
    }
    Ok(hosts)
}
