//! Virtual machines and the links between them, as `testbed.json` describes them to the Vagrantfile.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::path::Path;

use ndnd_text::TextFile;
use serde::{Deserialize, Serialize};

use super::hosted::HostedNode;
use crate::error::{LabError, Result};
use crate::scenario::Plan;
use crate::site::{Endpoint, Greeter, LinkEnd, Wiring};

pub(super) const FILE: &str = "testbed.json";

#[derive(Deserialize, Serialize)]
struct Interface {
    link: usize,
    #[serde(flatten)]
    end: LinkEnd,
}

#[derive(Deserialize, Serialize)]
struct Machine {
    name: String,
    interfaces: Vec<Interface>,
}

impl Machine {
    fn end_of(&self, link: usize) -> Option<LinkEnd> {
        self.interfaces.iter().find(|interface| interface.link == link).map(|interface| interface.end)
    }
}

/// The machines of one plan, by node.
#[derive(Deserialize, Serialize)]
pub(super) struct Testbed {
    machines: Vec<Machine>,
}

impl Testbed {
    /// A machine for each node. Labels can be anything, so machines are named by number.
    pub(super) fn new(plan: &Plan) -> Self {
        let mut machines = Vec::new();
        for (node, planned) in plan.nodes.iter().enumerate() {
            let interface = |&link: &usize| Interface { link, end: LinkEnd::new(plan, link, node) };
            let interfaces = planned.links.iter().map(interface).collect();
            machines.push(Machine { name: format!("node{node}"), interfaces });
        }
        Self { machines }
    }

    /// Those machines of the testbed in `folder` that are named as the plan's nodes are.
    pub(super) fn read(folder: &Path, plan: &Plan) -> Result<Self> {
        if !folder.is_dir() {
            return Err(LabError::Usage(format!("--testbed takes the folder that holds {FILE}, such as deploy")));
        }
        let file = TextFile::read(&folder.join(FILE))?;
        let mut all: Self = serde_json::from_str(file.text()).map_err(|cause| file.error_on(cause.line(), cause))?;
        let names = all.names().join(", ");
        let mut machines = Vec::new();
        for node in 0..plan.nodes.len() {
            let label = plan.label(node);
            let Some(at) = all.machines.iter().position(|machine| machine.name == label) else {
                return Err(LabError::Usage(format!("the testbed has no machine for node `{label}`; it has {names}")));
            };
            machines.push(all.machines.remove(at));
        }
        Ok(Self { machines })
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.machines.iter().map(|machine| machine.name.as_str()).collect()
    }

    /// Gives each link of the plan one of the testbed's, and returns its ends in the plan's order.
    fn choose_links(&self, plan: &Plan) -> Result<Vec<[LinkEnd; 2]>> {
        let mut taken = BTreeSet::new();
        let mut chosen = Vec::new();
        for planned in &plan.links {
            let [one, other] = planned.ends.map(|node| &self.machines[node]);
            let mut free = one.interfaces.iter().filter(|near| !taken.contains(&near.link));
            let Some((near, far)) = free.find_map(|near| Some((near, other.end_of(near.link)?))) else {
                let problem = format!("the testbed lacks the link between `{}` and `{}`", one.name, other.name);
                return Err(LabError::Usage(problem));
            };
            taken.insert(near.link);
            chosen.push([near.end, far]);
        }
        Ok(chosen)
    }

    /// Puts each node on its machine.
    pub(super) fn host(&self, plan: &Plan) -> Result<Vec<HostedNode>> {
        let chosen = self.choose_links(plan)?;
        let end_at = |link: usize, node: usize| chosen[link][usize::from(plan.links[link].ends[0] != node)];
        let endpoint = |link: usize, node: usize| {
            let address = SocketAddr::new(end_at(link, node).ip.into(), Wiring::PORT);
            Endpoint { node, host: self.machines[node].name.clone(), address }
        };
        let mut nodes = Vec::new();
        for (node, planned) in plan.nodes.iter().enumerate() {
            let both_ends = |&link: &usize| [endpoint(link, node), endpoint(link, plan.links[link].other_end(node))];
            nodes.push(HostedNode {
                host: self.machines[node].name.clone(),
                wiring: Wiring::on_own_links(plan, node, end_at),
                greeter: Greeter::new(Wiring::ON_ALL_LINKS, planned.links.iter().map(both_ends).collect()),
            });
        }
        Ok(nodes)
    }
}
