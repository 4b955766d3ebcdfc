//! A virtual machine for each node, and a private network for each link.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use super::ansible::{self, HostedNode};
use super::{RunContext, tool};
use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::Measurements;
use crate::scenario::Plan;
use crate::site::{LinkEnd, Wiring};

const VAGRANTFILE: &str = include_str!("../../../../deploy/Vagrantfile");
/// What the Vagrantfile reads.
const TESTBED: &str = "testbed.json";
/// Written once they are up.
const INVENTORY: &str = "inventory.json";

pub(super) fn check() -> Result {
    tool::require("vagrant", "Vagrant, with libvirt or VirtualBox")?;
    ansible::check()
}

/// Labels can be anything, so machines are named by number.
fn machine(node: usize) -> String {
    format!("node{node}")
}

fn testbed(plan: &Plan) -> Value {
    let machines = plan.nodes.iter().enumerate().map(|(node, planned)| {
        let interfaces = planned.links.iter().map(|&link| {
            let LinkEnd { ip, mac } = LinkEnd::new(plan, link, node);
            json!({ "link": link, "ip": ip, "mac": mac })
        });
        json!({ "name": machine(node), "interfaces": interfaces.collect::<Vec<_>>() })
    });
    json!({ "machines": machines.collect::<Vec<_>>() })
}

fn home(results: &Path) -> Result<PathBuf> {
    std::path::absolute(results.join("vagrant")).map_err(LabError::io("find the results' folder"))
}

fn vagrant(home: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new("vagrant");
    command.args(arguments).current_dir(home).env("VAGRANT_CWD", home).env("VAGRANT_CHECKPOINT_DISABLE", "1");
    command
}

fn run_vagrant(home: &Path, arguments: &[&str], watcher: Option<&dyn Watcher>) -> Result {
    let log = home.join("vagrant.log");
    let status = tool::run(&mut vagrant(home, arguments), &log, watcher)?;
    if !status.success() {
        return Err(LabError::Failed(format!("`vagrant {}` failed; see {}", arguments.join(" "), log.display())));
    }
    Ok(())
}

fn bring_up(plan: &Plan, context: &RunContext<'_>, home: &Path, wanted: &str) -> Result {
    tool::write(&home.join("Vagrantfile"), VAGRANTFILE)?;
    tool::write(&home.join(TESTBED), wanted)?;
    run_vagrant(home, &["up"], Some(context.watcher))?;
    let ssh = home.join("ssh-config");
    tool::write(&ssh, tool::output(&mut vagrant(home, &["ssh-config"]))?)?;
    let machines: serde_json::Map<_, _> = (0..plan.nodes.len()).map(|node| (machine(node), Value::Null)).collect();
    // Root, for Ethernet faces.
    let variables = json!({
        "ansible_ssh_common_args": "-F {{ (inventory_dir ~ '/ssh-config') | quote }}",
        "ansible_become": true,
    });
    tool::write(&home.join(INVENTORY), json!({ "all": { "hosts": machines, "vars": variables } }).to_string())
}

fn is_up(home: &Path, wanted: &str) -> bool {
    home.join(INVENTORY).exists() && std::fs::read_to_string(home.join(TESTBED)).is_ok_and(|running| running == wanted)
}

/// Uses the machines of the run before, if it had the same nodes and links.
pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Measurements> {
    let home = home(context.results)?;
    let wanted = format!("{:#}\n", testbed(plan));
    if !is_up(&home, &wanted) {
        release(context.results)?;
        bring_up(plan, context, &home, &wanted)?;
    }
    let hosted = |node: usize| HostedNode { host: machine(node), wiring: Wiring::on_own_links(plan, node) };
    let nodes: Vec<HostedNode> = (0..plan.nodes.len()).map(hosted).collect();
    ansible::run(plan, context, &home.join(INVENTORY), &nodes)
}

/// Destroys the machines, if there are any.
pub(super) fn release(results: &Path) -> Result {
    let home = home(results)?;
    let _ = std::fs::remove_file(home.join(INVENTORY));
    if home.join(TESTBED).exists() { run_vagrant(&home, &["destroy", "--force"], None) } else { Ok(()) }
}
