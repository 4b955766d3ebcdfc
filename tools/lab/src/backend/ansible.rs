//! One run on other machines, through Ansible.
//!
//! The nodes of each host are written out as a site, in a working folder beside the playbooks and this program.
//! `lab/run.yml` copies the sites to their hosts, takes them through their steps and fetches what they counted.
//! `lab/clean.yml` follows however that ended, and cannot be interrupted, so that no daemon is left on a host.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use serde_json::{Value, json};

use super::{RunContext, tool};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::listing::files_in;
use crate::measures::Measurements;
use crate::scenario::{Phase, Plan};
use crate::site::{self, Site, Wiring};

macro_rules! paths_and_texts {
    ($($path:literal),*) => { [$(($path, include_str!(concat!("../../../../deploy/ansible/", $path)))),*] };
}

/// The part of `deploy/ansible` that a run needs.
const PLAYBOOKS: [(&str, &str); 4] =
    paths_and_texts!("lab/run.yml", "lab/clean.yml", "roles/ndnd/defaults/main.yml", "roles/ndnd/tasks/binary.yml");

pub(super) struct HostedNode {
    /// Its name in the inventory.
    pub(super) host: String,
    pub(super) wiring: Wiring,
}

pub(super) fn check() -> Result {
    tool::require("ansible-playbook", "ansible-core")
}

pub(super) fn run(
    plan: &Plan,
    context: &RunContext<'_>,
    inventory: &Path,
    nodes: &[HostedNode],
) -> Result<Measurements> {
    let work = site::run_folder()?;
    let folder = work.path();
    for (path, text) in PLAYBOOKS {
        tool::write(&folder.join(path), text)?;
    }
    let sites = write_sites(plan, context, folder, nodes)?;
    let program = std::env::current_exe().map_err(LabError::io("find the ndnd program"))?;
    std::os::unix::fs::symlink(program, folder.join("ndnd")).map_err(LabError::io("link to the ndnd program"))?;
    let ansible = Ansible { inventory, folder, sites, log: folder.join("ansible.log") };

    let outcome = ansible.play("lab/run.yml", json!({}), Some(context.watcher));
    // Read before cleaning up adds to it.
    let log = std::fs::read_to_string(&ansible.log).unwrap_or_default();
    let has_failed = matches!(outcome, Ok(status) if !status.success());
    ansible.play("lab/clean.yml", json!({ "ndnd_lab_keep_logs": has_failed }), None)?;
    if !outcome?.success() {
        let mut files = files_in(&folder.join("logs"));
        files.push(ansible.log);
        let kept = site::keep_files(&files, context.logs);
        return Err(LabError::Failed(format!("{}; {kept}", cause_of_failure(&log))));
    }
    for phase in [Phase::Warmup, Phase::Measured] {
        context.watcher.advance(context.workload.count(phase, plan.trace.as_ref()));
    }
    site::gather(plan, ansible.sites.values().map(PathBuf::as_path))
}

/// Writes a site for each host under `folder`, and says where each is.
fn write_sites<'a>(
    plan: &Plan,
    context: &RunContext<'_>,
    folder: &Path,
    nodes: &'a [HostedNode],
) -> Result<BTreeMap<&'a str, PathBuf>> {
    let mut sites = BTreeMap::new();
    for HostedNode { host, .. } in nodes {
        if sites.contains_key(host.as_str()) {
            continue;
        }
        let path = folder.join(format!("site-{}", sites.len()));
        std::fs::create_dir(&path).map_err(LabError::io("make a folder for the run"))?;
        let on_this_host = nodes.iter().enumerate().filter(|(_, node)| node.host == *host);
        Site::write(
            &path,
            plan,
            context.workload,
            context.seed,
            on_this_host.map(|(index, node)| (index, &node.wiring)),
        )?;
        if let Some(trace) = &plan.workload.trace {
            std::fs::copy(trace, path.join(site::TRACE)).map_err(LabError::io("copy the trace"))?;
        }
        sites.insert(host.as_str(), path);
    }
    Ok(sites)
}

/// What both playbooks of a run are given.
struct Ansible<'a> {
    inventory: &'a Path,
    folder: &'a Path,
    /// The folder of each host's site.
    sites: BTreeMap<&'a str, PathBuf>,
    log: PathBuf,
}

impl Ansible<'_> {
    fn play(&self, playbook: &str, variables: Value, watcher: Option<&dyn Watcher>) -> Result<ExitStatus> {
        let run_name = self.folder.file_name().map(|name| name.to_string_lossy());
        let common = json!({ "ndnd_lab_sites": self.sites, "ndnd_lab_work": self.folder, "ndnd_lab_run": run_name });
        let mut command = Command::new("ansible-playbook");
        command.arg("--inventory").arg(self.inventory);
        command.arg(format!("--forks={}", self.sites.len()));
        command.arg(self.folder.join(playbook));
        command.arg(format!("--extra-vars={common}"));
        command.arg(format!("--extra-vars={variables}"));
        command.env("ANSIBLE_ROLES_PATH", self.folder.join("roles"));
        command.envs([("ANSIBLE_STDOUT_CALLBACK", "default"), ("ANSIBLE_NOCOLOR", "1"), ("ANSIBLE_FORCE_COLOR", "0")]);
        // Without keep-alives, a host that vanishes would hold up the run for good.
        for (name, default) in [("ANSIBLE_SSH_EXTRA_ARGS", "-o ServerAliveInterval=10"), ("ANSIBLE_PIPELINING", "1")] {
            if std::env::var_os(name).is_none() {
                command.env(name, default);
            }
        }
        tool::run(&mut command, &self.log, watcher)
    }
}

/// The hosts that Ansible gave up on, each with what it said.
fn cause_of_failure(log: &str) -> String {
    let failures: Vec<String> = log.lines().filter_map(describe_fatal_line).collect();
    if failures.is_empty() { "Ansible failed".into() } else { failures.join("; ") }
}

/// Such a line is `fatal: [HOST]: FAILED! => {…}`.
fn describe_fatal_line(line: &str) -> Option<String> {
    let (host, rest) = line.strip_prefix("fatal: [")?.split_once("]: ")?;
    let (_, json) = rest.split_once("=> ")?;
    let details: Value = serde_json::from_str(json).ok()?;
    let said = match details["stderr"].as_str() {
        Some(text) if !text.is_empty() => text,
        _ => details["msg"].as_str().unwrap_or_default(),
    };
    let state = if rest.starts_with("UNREACHABLE") { "is unreachable" } else { "failed" };
    Some(format!("host `{host}` {state}: {}", said.trim().trim_start_matches("ndnd: ")))
}
