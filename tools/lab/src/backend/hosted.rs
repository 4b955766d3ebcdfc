//! One run on other machines.
//!
//! The nodes of each host are written out as a site, in a working folder beside the playbooks and this program.
//! `lab/run.yml` copies the sites to their hosts, takes them through their steps and fetches what they counted.
//! `lab/clean.yml` follows however that ended, and cannot be interrupted, so that no daemon is left on a host.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::RunContext;
use super::ansible::Ansible;
use crate::error::{LabError, Result};
use crate::measures::Observed;
use crate::scenario::{Phase, Plan};
use crate::site::{self, Greeter, Site, Wiring};

/// What Ethernet leaves for a frame over UDP and IPv6.
const USUAL_MTU: usize = 1452;
/// About what a segment's name and signature add to it.
const HEADER_SIZE: u64 = 100;

pub(super) struct HostedNode {
    /// Its name in the inventory.
    pub(super) host: String,
    pub(super) wiring: Wiring,
    pub(super) greeter: Greeter,
}

/// A link loses frames, not packets. So it loses more of those that a real network has cut up.
pub(super) fn fragment_warning(plan: &Plan) -> Option<String> {
    let largest = plan.traffic.first_segments(plan.scenario.seed.into()).max()?;
    if largest + HEADER_SIZE <= USUAL_MTU as u64 {
        return None;
    }
    let link = plan.links.iter().find(|link| link.is_ever_lossy() && link.mtu.is_none_or(|mtu| mtu > USUAL_MTU))?;
    let [one, other] = link.ends.map(|node| plan.label(node));
    Some(format!(
        "an ordinary network cuts segments of {largest} B into fragments, and the `loss` between `{one}` and `{other}` \
         then takes more of them than in `sim`; set `link.mtu = 1400` for the same frames on every back end"
    ))
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>, ansible: &Ansible, nodes: &[HostedNode]) -> Result<Observed> {
    let folder = ansible.folder();
    let sites = write_sites(plan, context, folder, nodes)?;
    let program = std::env::current_exe().map_err(LabError::io("find the ndnd program"))?;
    std::os::unix::fs::symlink(program, folder.join("ndnd")).map_err(LabError::io("link to the ndnd program"))?;
    let run_name = folder.file_name().map(|name| name.to_string_lossy());
    let mut variables = json!({ "ndnd_lab_sites": sites, "ndnd_lab_run": run_name });

    let outcome = ansible.play("lab/run.yml", sites.len(), &variables, Some(context.watcher));
    variables["ndnd_lab_keep_logs"] = matches!(outcome, Err(LabError::Failed(_))).into();
    // It fails on a host that the run has lost, which the run's own outcome reports.
    let _ = ansible.play("lab/clean.yml", sites.len(), &variables, None);
    outcome.map_err(|error| ansible.keep_logs(error, context.logs))?;
    for phase in [Phase::Warmup, Phase::Measured] {
        context.watcher.advance(context.traffic.count(phase));
    }
    site::gather(plan, sites.values().map(PathBuf::as_path))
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
            context.traffic,
            context.seed,
            on_this_host.clone().map(|(index, node)| (index, &node.wiring)),
        )?;
        Greeter::write_all(&path, on_this_host.map(|(_, node)| &node.greeter))?;
        site::copy_traces(&plan.traffic, &path)?;
        sites.insert(host.as_str(), path);
    }
    Ok(sites)
}
