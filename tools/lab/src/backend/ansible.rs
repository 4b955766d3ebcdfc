//! Running the lab's playbooks against an inventory.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::tool::{self, deployed_files};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::files::files_in;
use crate::site;

/// The part of `deploy/ansible` that the lab needs.
const PLAYBOOKS: [(&str, &str); 6] = deployed_files!(
    "ansible/":
    "lab/clean.yml",
    "lab/connection.yml",
    "lab/evaluate.yml",
    "lab/run.yml",
    "roles/ndnd/defaults/main.yml",
    "roles/ndnd/tasks/binary.yml"
);
const LOG: &str = "ansible.log";
const UNKNOWN_KEY: &str = "Host key verification failed";

pub(super) fn check() -> Result {
    tool::require("ansible-playbook", "ansible-core")
}

/// Has a working folder, which lasts for one run.
pub(super) struct Ansible {
    inventory: PathBuf,
    work: TempDir,
}

impl Ansible {
    pub(super) fn new(inventory: &Path) -> Result<Self> {
        let work = site::run_folder()?;
        for (path, text) in PLAYBOOKS {
            tool::write(&work.path().join(path), text)?;
        }
        Ok(Self { inventory: inventory.into(), work })
    }

    pub(super) fn folder(&self) -> &Path {
        self.work.path()
    }

    /// Plays on this many `hosts` at once. A failure names those that Ansible gave up on.
    pub(super) fn play(
        &self,
        playbook: &str,
        hosts: usize,
        variables: &Value,
        watcher: Option<&dyn Watcher>,
    ) -> Result {
        let folder = self.folder();
        let mut command = tool::without_terminal("ansible-playbook");
        command.arg("--inventory").arg(&self.inventory);
        command.arg(format!("--forks={hosts}"));
        command.arg(folder.join(playbook));
        command.arg(format!("--extra-vars={}", json!({ "ndnd_lab_work": folder })));
        command.arg(format!("--extra-vars={variables}"));
        command.env("ANSIBLE_ROLES_PATH", folder.join("roles"));
        command.envs([("ANSIBLE_STDOUT_CALLBACK", "default"), ("ANSIBLE_CALLBACK_RESULT_FORMAT", "json")]);
        command.envs([("ANSIBLE_NOCOLOR", "1"), ("ANSIBLE_FORCE_COLOR", "0")]);
        // A shared connection goes by its host's name, which in another lab may be another machine's.
        command.env("ANSIBLE_SSH_CONTROL_PATH_DIR", folder.join("ssh"));
        let log = folder.join(LOG);
        if tool::run(&mut command, &log, watcher)?.success() {
            return Ok(());
        }
        Err(LabError::Failed(cause_of_failure(&tool::read_log(&log))))
    }

    /// Copies Ansible's log and those that it fetched to `logs`, and has a failure say so.
    pub(super) fn keep_logs(&self, error: LabError, logs: &Path) -> LabError {
        let LabError::Failed(cause) = error else { return error };
        let mut files = files_in(&self.folder().join("logs"));
        files.push(self.folder().join(LOG));
        LabError::Failed(format!("{cause}; {}", site::keep_files(&files, logs)))
    }
}

/// The hosts that Ansible gave up on, each with what it said.
fn cause_of_failure(log: &str) -> String {
    let failures: Vec<String> = log.lines().filter_map(describe_fatal_line).collect();
    if failures.is_empty() {
        return format!("Ansible failed: {}", tool::last_words(log));
    }
    let cause = failures.join("; ");
    if cause.contains(UNKNOWN_KEY) {
        return format!("{cause}; the lab cannot ask about a host's key, so log in once with ssh first");
    }
    cause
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
    // A host that drops out in the middle of some tasks is reported as having failed them.
    let is_unreachable = rest.starts_with("UNREACHABLE") || said.starts_with("Failed to connect to the host");
    let state = if is_unreachable { "is unreachable" } else { "failed" };
    // What follows a blank line is about the playbook, which is not the user's.
    let said = said.split("\n\n").next().unwrap_or_default();
    Some(format!("host `{host}` {state}: {}", said.trim().trim_start_matches("ndnd: ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_that_ssh_cannot_reach_is_unreachable_whatever_ansible_calls_it() {
        let line = |said: &str| format!(r#"fatal: [m1]: FAILED! => {{"msg": "{said}"}}"#);
        assert!(
            cause_of_failure(&line("Failed to connect to the host via ssh")).starts_with("host `m1` is unreachable")
        );
        assert_eq!(cause_of_failure(&line("No space left")), "host `m1` failed: No space left");
    }
}
