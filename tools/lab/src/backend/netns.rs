//! A network namespace for each node, and a veth pair for each link.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use super::{RunContext, local};
use crate::error::{LabError, Result};
use crate::measures::Observed;
use crate::scenario::Plan;
use crate::site::{LinkEnd, Wiring};

pub(super) fn check() -> Result {
    if !nix::unistd::geteuid().is_root() {
        return Err(LabError::Usage(
            "--on netns needs root to make network namespaces; use sudo, or --on local".into(),
        ));
    }
    if Command::new("ip").arg("-V").output().is_err() {
        return Err(LabError::Usage("--on netns needs the `ip` command; install iproute2".into()));
    }
    Ok(())
}

/// Runs `ip` commands, one to a line. Only numbers and our own names go into them.
fn ip(options: &[&str], commands: &[String]) -> Result {
    let script: String = commands.iter().map(|line| format!("{line}\n")).collect();
    let mut command = Command::new("ip");
    // In a group of its own, Ctrl-C cannot stop it half-way.
    command.args(options).args(["-batch", "-"]).process_group(0).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(LabError::io("run ip"))?;
    let output = std::thread::scope(|scope| {
        // From another thread, or two full pipes could leave each side waiting for the other.
        if let Some(mut input) = child.stdin.take() {
            scope.spawn(move || input.write_all(script.as_bytes()));
        }
        child.wait_with_output().map_err(LabError::io("run ip"))
    })?;
    if output.status.success() {
        Ok(())
    } else {
        Err(LabError::Failed(format!("ip failed: {}", String::from_utf8_lossy(&output.stderr).trim())))
    }
}

/// Deletes them when dropped.
struct Namespaces {
    /// By node.
    names: Vec<String>,
}

impl Namespaces {
    fn create(plan: &Plan) -> Result<Self> {
        let names = (0..plan.nodes.len()).map(|node| format!("ndnd-lab-{}-{node}", std::process::id())).collect();
        let namespaces = Self { names };
        let mut commands: Vec<String> = namespaces.names.iter().map(|name| format!("netns add {name}")).collect();
        for (link, planned) in plan.links.iter().enumerate() {
            let [one, other] = planned.ends.map(|node| {
                let mac = LinkEnd::new(plan, link, node).mac;
                format!("l{link} netns {} address {mac} mtu 9000", namespaces.names[node])
            });
            commands.push(format!("link add {one} type veth peer name {other}"));
        }
        ip(&[], &commands)?;
        Ok(namespaces)
    }
}

impl Drop for Namespaces {
    fn drop(&mut self) {
        let commands: Vec<String> = self.names.iter().map(|name| format!("netns delete {name}")).collect();
        // Their links go with them. Some may never have been made.
        let _ = ip(&["-force"], &commands);
    }
}

fn bring_up_interfaces(plan: &Plan, node: usize, namespace: &str) -> Result {
    let mut commands = Vec::new();
    for &link in &plan.nodes[node].links {
        let address = LinkEnd::new(plan, link, node).ip;
        commands.push(format!("address add {address}/{} dev l{link}", LinkEnd::PREFIX_LENGTH));
        commands.push(format!("link set l{link} up"));
    }
    ip(&["-n", namespace], &commands)
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Observed> {
    let namespaces = Namespaces::create(plan)?;
    let mut wirings = Vec::new();
    for (node, name) in namespaces.names.iter().enumerate() {
        bring_up_interfaces(plan, node, name)?;
        let wiring = Wiring::on_own_links(plan, node, |link, node| LinkEnd::new(plan, link, node));
        wirings.push(Wiring { namespace: Some(name.clone()), ..wiring });
    }
    local::run(plan, context, &wirings)
}
