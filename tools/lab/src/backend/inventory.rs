//! An Ansible inventory, as Ansible itself reads it.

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
        let found = (given, 0).to_socket_addrs().ok().and_then(|found| found.min_by_key(|address| address.is_ipv6()));
        let address = found.ok_or_else(|| refuse(format!("`{given}` has no address here; set `ndnd_address`")))?.ip();
        let first_port = match &variables["ndnd_lab_port"] {
            Value::Null => Some(Wiring::PORT),
            port => port.to_string().trim_matches('"').parse().ok().filter(|&port| port > 0),
        };
        let first_port = first_port.ok_or_else(|| refuse("`ndnd_lab_port` is not a port".into()))?;
        Ok(Self { name: name.into(), address, first_port })
    }
}

/// Every host, by name; at least one.
pub(super) fn read(path: &Path) -> Result<Vec<Host>> {
    let mut command = Command::new("ansible-inventory");
    command.arg("--list").arg("--inventory").arg(path).env("ANSIBLE_INVENTORY_UNPARSED_FAILED", "true");
    let refuse = |problem: String| LabError::Usage(format!("cannot read the inventory {}: {problem}", path.display()));
    std::fs::metadata(path).map_err(|cause| refuse(cause.to_string()))?;
    let listed = tool::output(&mut command).map_err(|cause| refuse(cause.to_string()))?;
    let listed: Value = serde_json::from_slice(&listed).map_err(|cause| refuse(cause.to_string()))?;
    let groups = listed.as_object().into_iter().flatten().filter_map(|(_, group)| group["hosts"].as_array());
    let names: std::collections::BTreeSet<&str> = groups.flatten().filter_map(Value::as_str).collect();
    if names.is_empty() {
        return Err(refuse("it has no hosts".into()));
    }
    names.into_iter().map(|name| Host::new(name, &listed["_meta"]["hostvars"][name])).collect()
}
