//! Existing machines, through Ansible.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::json;

use super::inventory::{self, Host};
use super::{RunContext, tool};
use crate::error::{LabError, Result};
use crate::measures::Measurements;
use crate::scenario::{Phase, Plan};
use crate::site::{self, Site, Wiring};

macro_rules! shipped {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../../../deploy/ansible/", $path)))),*] };
}

/// The part of `deploy/ansible` that a run needs.
const PLAYBOOKS: [(&str, &str); 4] =
    shipped!("lab/run.yml", "lab/clean.yml", "roles/ndnd/defaults/main.yml", "roles/ndnd/tasks/binary.yml");

pub(super) fn check() -> Result {
    tool::require("ansible-playbook", "ansible-core")
}

/// Each node's host: the one named as it is, or else the next in turn.
fn place(plan: &Plan, hosts: &[Host]) -> Vec<usize> {
    let mut in_turn = (0..hosts.len()).cycle();
    let namesake = |node| hosts.iter().position(|host| host.name == plan.label(node));
    (0..plan.nodes.len()).filter_map(|node| namesake(node).or_else(|| in_turn.next())).collect()
}

pub(super) fn run_on_inventory(plan: &Plan, context: &RunContext<'_>, inventory: &Path) -> Result<Measurements> {
    let hosts = inventory::read(inventory)?;
    let (places, mut ports) =
        (place(plan, &hosts), Vec::from_iter(hosts.iter().map(|host| host.first_port..=u16::MAX)));
    let address_on = |&host: &usize| Some(SocketAddr::new(hosts[host].address, ports[host].next()?));
    let addresses: Option<Vec<SocketAddr>> = places.iter().map(address_on).collect();
    let addresses =
        addresses.ok_or(LabError::Usage("a host has more nodes than ports; lower `ndnd_lab_port`".into()))?;
    let nodes = places.iter().enumerate().map(|(node, &host)| {
        let any: IpAddr =
            if addresses[node].is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
        (hosts[host].name.clone(), Wiring::over_udp(plan, node, (any, addresses[node].port()).into(), &addresses))
    });
    run(plan, context, inventory, &nodes.collect::<Vec<_>>())
}

/// Writes a site for each host under `folder`, and says where each is.
fn write_sites<'a>(
    plan: &Plan,
    seed: u64,
    folder: &Path,
    nodes: &'a [(String, Wiring)],
) -> Result<BTreeMap<&'a str, PathBuf>> {
    let mut sites = BTreeMap::new();
    for (host, _) in nodes {
        if sites.contains_key(host.as_str()) {
            continue;
        }
        let path = folder.join(format!("site-{}", sites.len()));
        std::fs::create_dir(&path).map_err(LabError::io("make a folder for the run"))?;
        let own = nodes.iter().enumerate().filter(|(_, (other, _))| other == host);
        Site::write(&path, plan, seed, own.map(|(node, (_, wiring))| (node, wiring)))?;
        if let Some(trace) = &plan.workload.trace {
            std::fs::copy(trace, path.join(site::TRACE)).map_err(LabError::io("copy the trace"))?;
        }
        sites.insert(host.as_str(), path);
    }
    Ok(sites)
}

/// The hosts that Ansible gave up on, each with what it said.
fn failures(log: &str) -> Vec<String> {
    let describe = |line: &str| {
        let (host, rest) = line.strip_prefix("fatal: [")?.split_once("]: ")?;
        let details: serde_json::Value = serde_json::from_str(rest.split_once("=> ")?.1).ok()?;
        let said = ["stderr", "msg"].into_iter().filter_map(|key| details[key].as_str()).find(|text| !text.is_empty());
        let state = if rest.starts_with("UNREACHABLE") { "is unreachable" } else { "failed" };
        Some(format!("host `{host}` {state}: {}", said.unwrap_or_default().trim().trim_start_matches("ndnd: ")))
    };
    log.lines().filter_map(describe).collect()
}

/// `nodes` has each node's host in `inventory`, and its wiring.
pub(super) fn run(
    plan: &Plan,
    context: &RunContext<'_>,
    inventory: &Path,
    nodes: &[(String, Wiring)],
) -> Result<Measurements> {
    let work = site::run_folder()?;
    let (folder, log) = (work.path(), work.path().join("ansible.log"));
    PLAYBOOKS.iter().try_for_each(|(path, text)| tool::write(&folder.join(path), text))?;
    let sites = write_sites(plan, context.seed, folder, nodes)?;
    let program = std::env::current_exe().map_err(LabError::io("find the ndnd program"))?;
    std::os::unix::fs::symlink(program, folder.join("ndnd")).map_err(LabError::io("link to the ndnd program"))?;
    let play = |playbook: &str, variables: serde_json::Value, watcher| {
        let mut command = Command::new("ansible-playbook");
        let run = folder.file_name().map(|name| name.to_string_lossy());
        let common = json!({ "ndnd_lab_sites": sites, "ndnd_lab_work": folder, "ndnd_lab_run": run });
        command.arg("--inventory").arg(inventory).arg(format!("--forks={}", sites.len())).arg(folder.join(playbook));
        command.args([common, variables].map(|variables| format!("--extra-vars={variables}")));
        command.env("ANSIBLE_ROLES_PATH", folder.join("roles"));
        command.envs([("ANSIBLE_STDOUT_CALLBACK", "default"), ("ANSIBLE_NOCOLOR", "1"), ("ANSIBLE_FORCE_COLOR", "0")]);
        // Without keep-alives, a host that vanishes would hold up the run for good.
        let defaults = [("ANSIBLE_SSH_EXTRA_ARGS", "-o ServerAliveInterval=10"), ("ANSIBLE_PIPELINING", "1")];
        command.envs(defaults.into_iter().filter(|(name, _)| std::env::var_os(name).is_none()));
        tool::run(&mut command, &log, watcher)
    };
    let outcome = play("lab/run.yml", json!({}), Some(context.watcher));
    let failed = failures(&std::fs::read_to_string(&log).unwrap_or_default());
    let has_failed = matches!(outcome, Ok(false));
    play("lab/clean.yml", json!({ "ndnd_lab_keep_logs": has_failed }), None)?;
    if outcome? {
        let requests = [Phase::Warmup, Phase::Measured].map(|phase| plan.workload.count(phase, plan.trace.as_ref()));
        requests.into_iter().for_each(|count| context.watcher.advance(count));
        return site::gather(plan, sites.values().map(PathBuf::as_path));
    }
    let fetched = std::fs::read_dir(folder.join("logs")).into_iter().flatten().flatten().map(|entry| entry.path());
    let kept = site::keep_files(&fetched.chain([log]).collect::<Vec<_>>(), context.logs);
    let cause = if failed.is_empty() { "Ansible failed".into() } else { failed.join("; ") };
    Err(LabError::Failed(format!("{cause}; {kept}")))
}
