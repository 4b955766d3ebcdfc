//! A virtual machine for each node, and a private network for each link.
//!
//! The lab either makes them, in the results' folder, or borrows those of a testbed that is up.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use super::ansible::{self, Ansible};
use super::testbed::{self, Testbed};
use super::tool::{self, deployed_files};
use super::{RunContext, hosted};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::Observed;
use crate::scenario::Plan;
use crate::site;

const VAGRANT_FILES: [(&str, &str); 5] = deployed_files!("": "Vagrantfile", "vagrant/box.rb", "vagrant/providers.rb", "vagrant/settings.rb", "vagrant/testbed.rb");
/// Written once the machines are up.
const INVENTORY: &str = "inventory.json";
const BOX_VARIABLE: &str = "NDND_BOX";

pub(super) fn check() -> Result {
    tool::require("vagrant", "Vagrant, with libvirt or VirtualBox")?;
    ansible::check()
}

pub(super) fn check_testbed(folder: &Path, plans: impl Iterator<Item = Plan>) -> Result {
    for plan in plans {
        Testbed::read(folder, &plan)?.host(&plan)?;
    }
    check()
}

fn absolute(folder: &Path) -> Result<PathBuf> {
    std::path::absolute(folder).map_err(LabError::io(format_args!("find {}", folder.display())))
}

fn home(results: &Path) -> Result<PathBuf> {
    absolute(&results.join("vagrant"))
}

/// Points Vagrant at the Vagrantfile in `home`.
fn work_in(home: &Path, command: &mut Command) {
    command.current_dir(home).env("VAGRANT_CWD", home).env("VAGRANT_CHECKPOINT_DISABLE", "1");
    // A path is meant from where the lab was started.
    if let Some(given) = std::env::var_os(BOX_VARIABLE)
        && let Ok(path) = std::fs::canonicalize(given)
    {
        command.env(BOX_VARIABLE, path);
    }
}

fn run_vagrant(home: &Path, arguments: &[&str], watcher: Option<&dyn Watcher>) -> Result {
    let log = home.join("vagrant.log");
    let mut command = tool::without_terminal("vagrant");
    work_in(home, command.args(arguments));
    if tool::run(&mut command, &log, watcher)?.success() {
        return Ok(());
    }
    let said = tool::last_words(&tool::read_log(&log));
    Err(LabError::Failed(format!("`vagrant {}` failed: {said} (see {})", arguments.join(" "), log.display())))
}

/// Writes an inventory into `folder`, of the machines that are up in `home`.
fn write_inventory(testbed: &Testbed, home: &Path, folder: &Path) -> Result {
    let mut command = Command::new("vagrant");
    work_in(home, command.arg("ssh-config").args(testbed.names()));
    let ssh_config = tool::output(&mut command).map_err(|cause| {
        let said = tool::last_words(&cause.to_string());
        LabError::Failed(format!("cannot reach the machines of {}; are they up? {said}", home.display()))
    })?;
    tool::write(&folder.join("ssh-config"), ssh_config)?;
    let hosts: serde_json::Map<_, _> = testbed.names().into_iter().map(|name| (name.into(), Value::Null)).collect();
    // Root, for Ethernet faces.
    let variables = json!({
        "ansible_ssh_common_args": "-F {{ (inventory_dir ~ '/ssh-config') | quote }}",
        "ansible_become": true,
    });
    tool::write(&folder.join(INVENTORY), json!({ "all": { "hosts": hosts, "vars": variables } }).to_string())
}

/// Uses the machines of the run before, if it had the same nodes and links.
pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Observed> {
    let home = home(context.results)?;
    let testbed = Testbed::new(plan);
    let wanted = format!("{:#}\n", json!(testbed));
    let is_the_same = std::fs::read_to_string(home.join(testbed::FILE)).is_ok_and(|running| running == wanted);
    if !(is_the_same && home.join(INVENTORY).exists()) {
        release(context.results)?;
        for (path, text) in VAGRANT_FILES {
            tool::write(&home.join(path), text)?;
        }
        tool::write(&home.join(testbed::FILE), wanted)?;
        run_vagrant(&home, &["up"], Some(context.watcher))?;
        write_inventory(&testbed, &home, &home)?;
    }
    hosted::run(plan, context, &Ansible::new(&home.join(INVENTORY))?, &testbed.host(plan)?)
}

/// Runs beside whatever the machines of the testbed in `folder` have installed, and leaves them up.
pub(super) fn run_on_testbed(plan: &Plan, context: &RunContext<'_>, folder: &Path) -> Result<Observed> {
    let testbed = Testbed::read(folder, plan)?;
    let work = site::run_folder()?;
    write_inventory(&testbed, &absolute(folder)?, work.path())?;
    hosted::run(plan, context, &Ansible::new(&work.path().join(INVENTORY))?, &testbed.host(plan)?)
}

/// Destroys the machines that the lab made, if there are any.
pub(super) fn release(results: &Path) -> Result {
    let home = home(results)?;
    let _ = std::fs::remove_file(home.join(INVENTORY));
    if home.join(testbed::FILE).exists() { run_vagrant(&home, &["destroy", "--force"], None) } else { Ok(()) }
}
