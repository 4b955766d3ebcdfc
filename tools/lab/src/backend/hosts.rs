//! Existing machines: spreads the nodes over the hosts of an inventory, with a UDP port for each.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;

use super::RunContext;
use super::ansible::{self, Ansible};
use super::hosted::{self, HostedNode};
use super::inventory::{Host, Inventory};
use crate::error::{LabError, Result};
use crate::measures::Observed;
use crate::scenario::Plan;
use crate::site::{Endpoint, Greeter, Wiring};

/// Checks all that can be known without logging in.
pub(super) fn check(inventory: &Path, plans: impl Iterator<Item = Plan>) -> Result {
    ansible::check()?;
    let mut inventory = Inventory::read(inventory)?;
    let used: BTreeSet<String> = plans.flat_map(|plan| assign_hosts(&plan, &inventory.names())).collect();
    inventory.retain(|name| used.contains(name));
    first_addresses(&inventory.hosts()?)?;
    Ok(())
}

/// Each node's host: the one named as it is, or else the next in turn.
fn assign_hosts(plan: &Plan, hosts: &[&str]) -> Vec<String> {
    let mut assigned = Vec::new();
    let mut next_in_turn = 0;
    for node in 0..plan.nodes.len() {
        if hosts.contains(&plan.label(node)) {
            assigned.push(plan.label(node).into());
        } else {
            assigned.push(hosts[next_in_turn].into());
            next_in_turn = (next_in_turn + 1) % hosts.len();
        }
    }
    assigned
}

/// The address of each host's first node. A node has one socket, so all are of one IP version: 4, if all have that.
fn first_addresses(hosts: &[Host]) -> Result<BTreeMap<&str, SocketAddr>> {
    let lacking = |is_of_kind| hosts.iter().find(|host| host.address(is_of_kind).is_none());
    let is_of_kind = match (lacking(IpAddr::is_ipv4), lacking(IpAddr::is_ipv6)) {
        (None, _) => IpAddr::is_ipv4,
        (_, None) => IpAddr::is_ipv6,
        (Some(only_v6), Some(only_v4)) => {
            return Err(LabError::Usage(format!(
                "host `{}` has only an IPv4 address and host `{}` only an IPv6 one, so they cannot reach each other; \
                 set `ndnd_address` to addresses of one kind",
                only_v4.name, only_v6.name
            )));
        }
    };
    let mut addresses = BTreeMap::new();
    for host in hosts {
        if let Some(mut address) = host.address(is_of_kind) {
            address.set_port(host.first_port);
            addresses.insert(host.name.as_str(), address);
        }
    }
    Ok(addresses)
}

/// Each node's address: its host's, with that host's next port.
fn assign_addresses(host_of_node: &[String], hosts: &[Host]) -> Result<Vec<SocketAddr>> {
    let first_addresses = first_addresses(hosts)?;
    let mut addresses = Vec::new();
    for (node, host) in host_of_node.iter().enumerate() {
        let refuse = |problem: &str| LabError::Usage(format!("the inventory's host `{host}`: {problem}"));
        let mut address = *first_addresses.get(host.as_str()).ok_or(refuse("its address is still a template"))?;
        let earlier_nodes = host_of_node[..node].iter().filter(|&other| other == host).count();
        let Some(port) = (address.port()..=u16::MAX).nth(earlier_nodes) else {
            return Err(refuse("it has more nodes than ports; lower `ndnd_lab_port`"));
        };
        address.set_port(port);
        addresses.push(address);
    }
    Ok(addresses)
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>, path: &Path) -> Result<Observed> {
    let ansible = Ansible::new(path)?;
    let mut inventory = Inventory::read(path)?;
    let host_of_node = assign_hosts(plan, &inventory.names());
    inventory.retain(|name| host_of_node.iter().any(|used| used == name));
    inventory.evaluate(&ansible, context.watcher).map_err(|error| ansible.keep_logs(error, context.logs))?;
    let addresses = assign_addresses(&host_of_node, &inventory.hosts()?)?;
    let endpoint = |node: usize| Endpoint { node, host: host_of_node[node].clone(), address: addresses[node] };
    let mut nodes = Vec::new();
    for (node, address) in addresses.iter().enumerate() {
        let any: IpAddr = if address.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        let listen = SocketAddr::new(any, address.port());
        let links = plan.neighbours(node).map(|neighbour| [endpoint(node), endpoint(neighbour)]);
        nodes.push(HostedNode {
            host: host_of_node[node].clone(),
            wiring: Wiring::over_udp(plan, node, listen, &addresses),
            greeter: Greeter::new(listen, links.collect()),
        });
    }
    hosted::run(plan, context, &ansible, &nodes)
}
