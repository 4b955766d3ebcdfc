//! Existing machines: spreads the nodes over the hosts of an inventory, with a UDP port for each.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;

use super::RunContext;
use super::ansible::{self, HostedNode};
use super::inventory::{self, Host};
use crate::error::{LabError, Result};
use crate::measures::Measurements;
use crate::scenario::Plan;
use crate::site::Wiring;

pub(super) fn check(inventory: &Path) -> Result {
    ansible::check()?;
    inventory::read(inventory)?;
    Ok(())
}

/// Each node's host: the one named as it is, or else the next in turn.
fn assign_hosts(plan: &Plan, hosts: &[Host]) -> Vec<usize> {
    let mut assigned = Vec::new();
    let mut next_in_turn = 0;
    for node in 0..plan.nodes.len() {
        if let Some(same_name) = hosts.iter().position(|host| host.name == plan.label(node)) {
            assigned.push(same_name);
        } else {
            assigned.push(next_in_turn);
            next_in_turn = (next_in_turn + 1) % hosts.len();
        }
    }
    assigned
}

/// Each node's address: its host's, with that host's next port.
fn assign_addresses(host_of_node: &[usize], hosts: &[Host]) -> Result<Vec<SocketAddr>> {
    let mut free_ports: Vec<_> = hosts.iter().map(|host| host.first_port..=u16::MAX).collect();
    let mut addresses = Vec::new();
    for &host in host_of_node {
        let Some(port) = free_ports[host].next() else {
            return Err(LabError::Usage("a host has more nodes than ports; lower `ndnd_lab_port`".into()));
        };
        addresses.push(SocketAddr::new(hosts[host].address, port));
    }
    Ok(addresses)
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>, inventory: &Path) -> Result<Measurements> {
    let hosts = inventory::read(inventory)?;
    let host_of_node = assign_hosts(plan, &hosts);
    let addresses = assign_addresses(&host_of_node, &hosts)?;
    let mut nodes = Vec::new();
    for (node, address) in addresses.iter().enumerate() {
        let any: IpAddr = if address.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        let listen = SocketAddr::new(any, address.port());
        let host = hosts[host_of_node[node]].name.clone();
        nodes.push(HostedNode { host, wiring: Wiring::over_udp(plan, node, listen, &addresses) });
    }
    ansible::run(plan, context, inventory, &nodes)
}
