//! An Ansible inventory, as Ansible itself reads it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::ansible::Ansible;
use super::tool;
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::site::{self, Wiring};

/// The first that a host has says where the others reach it.
const ADDRESS_VARIABLES: [&str; 3] = ["ndnd_address", "ansible_host", "ansible_ssh_host"];
const PORT_VARIABLE: &str = "ndnd_lab_port";

pub(super) struct Host {
    pub(super) name: String,
    /// Where the other hosts may reach it; at least one. Their ports mean nothing.
    addresses: Vec<SocketAddr>,
    pub(super) first_port: u16,
}

impl Host {
    fn new(name: &str, variables: &Value) -> Result<Self> {
        let refuse = |problem: String| LabError::Usage(format!("the inventory's host `{name}`: {problem}"));
        let given = address_variable(variables).map_or(name.into(), |variable| text_of(&variables[variable]));
        let addresses = resolve(&given);
        if addresses.is_empty() {
            let problem = format!("`{given}` is neither an IP address nor a name that is known here");
            return Err(refuse(format!("{problem}; give one as `ndnd_address`")));
        }
        let Some(first_port) = parse_port(&variables[PORT_VARIABLE]) else {
            return Err(refuse(format!("`{PORT_VARIABLE}` is not a port")));
        };
        Ok(Self { name: name.into(), addresses, first_port })
    }

    /// Its first address of a kind.
    pub(super) fn address(&self, is_of_kind: fn(&IpAddr) -> bool) -> Option<SocketAddr> {
        self.addresses.iter().copied().find(|address| is_of_kind(&address.ip()))
    }
}

fn address_variable(variables: &Value) -> Option<&'static str> {
    ADDRESS_VARIABLES.into_iter().find(|&variable| !variables[variable].is_null())
}

fn text_of(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into())
}

fn resolve(host: &str) -> Vec<SocketAddr> {
    let without_brackets = host.trim_start_matches('[').trim_end_matches(']');
    (without_brackets, 0).to_socket_addrs().map(Iterator::collect).unwrap_or_default()
}

/// An inventory may give it as a number or as text.
fn parse_port(variable: &Value) -> Option<u16> {
    if variable.is_null() {
        return Some(Wiring::PORT);
    }
    let port = text_of(variable).parse().ok()?;
    if port > 0 { Some(port) } else { None }
}

/// Those of a host's address and port that only Ansible can read: templates, and what is in a vault.
fn unevaluated(variables: &Value) -> Vec<&'static str> {
    let needs_ansible = |value: &Value| match value {
        Value::String(text) => text.contains("{{") || text.contains("{%"),
        other => other.is_object(),
    };
    let used = address_variable(variables).into_iter().chain([PORT_VARIABLE]);
    used.filter(|&variable| needs_ansible(&variables[variable])).collect()
}

fn has_byte_order_mark(path: &Path) -> bool {
    let content = std::fs::read(path).unwrap_or_default();
    matches!(content[..], [0xEF, 0xBB, 0xBF, ..] | [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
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

/// Each host's variables, by its name; at least one host.
pub(super) struct Inventory(BTreeMap<String, Value>);

impl Inventory {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let mut command = Command::new("ansible-inventory");
        command.arg("--list").arg("--inventory").arg(path).env("ANSIBLE_INVENTORY_UNPARSED_FAILED", "true");
        let refuse =
            |problem: String| LabError::Usage(format!("cannot read the inventory {}: {problem}", path.display()));
        std::fs::metadata(path).map_err(|cause| refuse(cause.to_string()))?;
        let listed = tool::output(&mut command).map_err(|cause| {
            if has_byte_order_mark(path) {
                refuse("it starts with a byte-order mark, which Ansible does not take; save it as plain UTF-8".into())
            } else {
                refuse(cause.to_string())
            }
        })?;
        let listed: Value = serde_json::from_slice(&listed).map_err(|cause| refuse(cause.to_string()))?;
        let names = host_names(&listed);
        if names.is_empty() {
            return Err(refuse("it has no hosts".into()));
        }
        Ok(Self(names.into_iter().map(|name| (name.into(), listed["_meta"]["hostvars"][name].clone())).collect()))
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.0.keys().map(String::as_str).collect()
    }

    /// Leaves out the hosts that are not wanted, so that nothing about them can fail a run.
    pub(super) fn retain(&mut self, is_wanted: impl Fn(&str) -> bool) {
        self.0.retain(|name, _| is_wanted(name));
    }

    /// Replaces templates with their values. They may use facts, so this logs in to the hosts that have any.
    pub(super) fn evaluate(&mut self, ansible: &Ansible, watcher: &dyn Watcher) -> Result {
        let mut wanted = serde_json::Map::new();
        for (name, variables) in &self.0 {
            let names = unevaluated(variables);
            if !names.is_empty() {
                let file = ansible.folder().join(format!("values-{}.json", wanted.len()));
                wanted.insert(name.clone(), json!({ "names": names, "file": file }));
            }
        }
        if wanted.is_empty() {
            return Ok(());
        }
        match ansible.play("lab/evaluate.yml", wanted.len(), &json!({ "ndnd_lab_wanted": wanted }), Some(watcher)) {
            Err(LabError::Failed(cause)) => {
                return Err(LabError::Failed(format!("cannot evaluate the inventory's addresses and ports: {cause}")));
            }
            outcome => outcome?,
        }
        for (name, variables) in &mut self.0 {
            let Some(file) = wanted.get(name).and_then(|request| request["file"].as_str()) else { continue };
            let values: Vec<Value> = site::read_json(Path::new(file))?;
            for (variable, value) in unevaluated(variables).into_iter().zip(values) {
                variables[variable] = text_of(&value).into();
            }
        }
        Ok(())
    }

    /// By name. Before [`Self::evaluate`], only those that have no templates.
    pub(super) fn hosts(&self) -> Result<Vec<Host>> {
        let ready = self.0.iter().filter(|(_, variables)| unevaluated(variables).is_empty());
        ready.map(|(name, variables)| Host::new(name, variables)).collect()
    }
}
