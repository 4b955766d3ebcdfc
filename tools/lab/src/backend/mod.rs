//! Where a plan runs.

mod context;
mod hosts;
mod inventory;
mod local;
mod netns;
mod sim;
mod tool;
mod vagrant;

use std::fmt;
use std::path::{Path, PathBuf};

pub(crate) use context::RunContext;

use crate::error::{LabError, Result};
use crate::measures::Measurements;
use crate::scenario::{Faces, Plan};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// In virtual time, with up to this many runs at once.
    Sim { jobs: usize },
    /// Real daemons on loopback.
    Local,
    /// Real daemons, each in a network namespace.
    Netns,
    /// The machines of an Ansible inventory.
    Hosts { inventory: PathBuf },
    /// A virtual machine for each node.
    Vagrant,
}

impl Backend {
    pub(crate) fn check<'a>(&self, mut plans: impl Iterator<Item = &'a Plan>) -> Result {
        match self {
            Self::Local | Self::Hosts { .. } if plans.any(|plan| plan.scenario.topology.faces == Faces::Ethernet) => {
                Err(LabError::Usage("Ethernet faces need links of their own; use --on netns or --on vagrant".into()))
            }
            Self::Netns => netns::check(),
            Self::Hosts { inventory } => hosts::check().and_then(|()| inventory::read(inventory).map(drop)),
            Self::Vagrant => vagrant::check(),
            _ => Ok(()),
        }
    }

    /// Real daemons run alone, or they would disturb each other's timing.
    pub(crate) fn parallel_runs(&self) -> usize {
        if let Self::Sim { jobs } = self { *jobs.max(&1) } else { 1 }
    }

    pub(crate) fn run(&self, plan: &Plan, context: &RunContext<'_>) -> Result<Measurements> {
        match self {
            Self::Sim { .. } => sim::run(plan, context),
            Self::Local => local::run_on_loopback(plan, context),
            Self::Netns => netns::run(plan, context),
            Self::Hosts { inventory } => hosts::run_on_inventory(plan, context, inventory),
            Self::Vagrant => vagrant::run(plan, context),
        }
    }

    /// Gives up whatever the runs shared.
    pub(crate) fn release(&self, results: &Path) -> Result {
        if *self == Self::Vagrant { vagrant::release(results) } else { Ok(()) }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Sim { .. } => "sim",
            Self::Local => "local",
            Self::Netns => "netns",
            Self::Hosts { .. } => "hosts",
            Self::Vagrant => "vagrant",
        })
    }
}
