//! A network namespace for each node, and a veth pair for each link.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use super::{RunContext, local};
use crate::error::{LabError, Result};
use crate::measures::Measurements;
use crate::scenario::Plan;
use crate::site::{LinkEnd, Wiring};

pub(super) fn check() -> Result {
    if !nix::unistd::geteuid().is_root() {
        return Err(LabError::Usage(
            "--on netns needs root to make network namespaces; use sudo, or --on local".into(),
        ));
    }
    Command::new("ip")
        .arg("-V")
        .output()
        .map(drop)
        .map_err(|_| LabError::Usage("--on netns needs the `ip` command; install iproute2".into()))
}

/// Runs `ip` commands, one to a line. Only numbers and our own names go into them.
fn ip(options: &[&str], commands: impl Iterator<Item = String>) -> Result {
    let mut command = Command::new("ip");
    // In a group of its own, Ctrl-C cannot stop it half-way.
    command.args(options).args(["-batch", "-"]).process_group(0).stdin(Stdio::piped()).stderr(Stdio::piped());
    let (mut child, script) =
        (command.spawn().map_err(LabError::io("run ip"))?, commands.map(|line| line + "\n").collect::<String>());
    let input = child.stdin.take();
    let output = std::thread::scope(|scope| {
        scope.spawn(|| input.map(|mut input| input.write_all(script.as_bytes())));
        child.wait_with_output().map_err(LabError::io("run ip"))
    })?;
    if output.status.success() {
        Ok(())
    } else {
        Err(LabError::Failed(format!("ip failed: {}", String::from_utf8_lossy(&output.stderr).trim())))
    }
}

struct Namespaces(Vec<String>);

impl Drop for Namespaces {
    fn drop(&mut self) {
        // Their links go with them. Some may never have been made.
        let _ = ip(&["-force"], self.0.iter().map(|name| format!("netns delete {name}")));
    }
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Measurements> {
    let namespaces =
        Namespaces((0..plan.nodes.len()).map(|node| format!("ndnd-lab-{}-{node}", std::process::id())).collect());
    let names = &namespaces.0;
    let veths = plan.links.iter().enumerate().map(|(link, planned)| {
        let [one, other] = planned.ends.map(|node| {
            format!("l{link} netns {} address {} mtu 9000", names[node], LinkEnd::new(plan, link, node).mac)
        });
        format!("link add {one} type veth peer name {other}")
    });
    ip(&[], names.iter().map(|name| format!("netns add {name}")).chain(veths))?;
    let mut wirings = Vec::new();
    for (node, name) in names.iter().enumerate() {
        let set_up = |&link: &usize| {
            [
                format!("address add {}/{} dev l{link}", LinkEnd::new(plan, link, node).ip, LinkEnd::PREFIX_LENGTH),
                format!("link set l{link} up"),
            ]
        };
        ip(&["-n", name], plan.nodes[node].links.iter().flat_map(set_up))?;
        wirings.push(Wiring { namespace: Some(name.clone()), ..Wiring::on_own_links(plan, node) });
    }
    local::run(plan, context, &wirings)
}
