//! An Ansible inventory, as Ansible itself reads it.

use std::collections::BTreeSet;
use std::net::{IpAddr, ToSocketAddrs};
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::tool;
use crate::error::{LabError, Result};
use crate::site::Wiring;

pub(super) struct Host {
    pub(super) name: String,
    /// Where the other hosts reach it.
    pub(super) address: IpAddr,
    pub(super) first_port: u16,
}

impl Host {
    fn new(name: &str, variables: &Value) -> Result<Self> {
        let refuse = |problem: String| LabError::Usage(format!("the inventory's host `{name}`: {problem}"));
        let given = variables["ndnd_address"].as_str().or(variables["ansible_host"].as_str()).unwrap_or(name);
        let Some(address) = resolve(given) else {
            return Err(refuse(format!("`{given}` has no address here; set `ndnd_address`")));
        };
        let Some(first_port) = parse_port(&variables["ndnd_lab_port"]) else {
            return Err(refuse("`ndnd_lab_port` is not a port".into()));
        };
        Ok(Self { name: name.into(), address, first_port })
    }
}

/// Prefers IPv4.
fn resolve(host: &str) -> Option<IpAddr> {
    let addresses = (host, 0).to_socket_addrs().ok()?;
    addresses.map(|address| address.ip()).min_by_key(IpAddr::is_ipv6)
}

/// An inventory may give it as a number or as text.
fn parse_port(variable: &Value) -> Option<u16> {
    if variable.is_null() {
        return Some(Wiring::PORT);
    }
    let port = variable.to_string().trim_matches('"').parse().ok()?;
    if port > 0 { Some(port) } else { None }
}

/// The hosts of all groups.
fn host_names(listed: &Value) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    let Some(groups) = listed.as_object() else { return names };
    for group in groups.values() {
        if let Some(hosts) = group["hosts"].as_array() {
            names.extend(hosts.iter().filter_map(Value::as_str));
        }
    }
    names
}

/// Every host, by name; at least one.
pub(super) fn read(path: &Path) -> Result<Vec<Host>> {
    let mut command = Command::new("ansible-inventory");
    command.arg("--list").arg("--inventory").arg(path).env("ANSIBLE_INVENTORY_UNPARSED_FAILED", "true");
    let refuse = |problem: String| LabError::Usage(format!("cannot read the inventory {}: {problem}", path.display()));
    std::fs::metadata(path).map_err(|cause| refuse(cause.to_string()))?;
    let listed = tool::output(&mut command).map_err(|cause| refuse(cause.to_string()))?;
    let listed: Value = serde_json::from_slice(&listed).map_err(|cause| refuse(cause.to_string()))?;
    let names = host_names(&listed);
    if names.is_empty() {
        return Err(refuse("it has no hosts".into()));
    }
    names.into_iter().map(|name| Host::new(name, &listed["_meta"]["hostvars"][name])).collect()
}
