//! Where a plan runs.
//!
//! Every back end takes the same plan and seed, and returns the same kind of measurements. `sim` does all in this
//! process, in virtual time. The others start a real daemon for each node, and differ in where it is and how it reaches
//! its neighbours: `local` and `netns` use this host, while `hosts` and `vagrant` reach others through `hosted`. A run
//! cleans up after itself however it ends. Only Vagrant's machines outlive it, until [`Backend::release`].

mod ansible;
mod context;
mod hosted;
mod hosts;
mod inventory;
mod local;
mod netns;
mod sim;
mod testbed;
mod tool;
mod vagrant;

use std::fmt;
use std::path::{Path, PathBuf};

pub(crate) use context::RunContext;
pub(crate) use sim::{Warmth, find_warmup};

use crate::error::{LabError, Result};
use crate::measures::Observed;
use crate::scenario::{Faces, Plan, Study};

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
    /// The machines of the Vagrant testbed in this folder, which is up.
    Testbed { folder: PathBuf },
}

impl Backend {
    pub(crate) fn check(&self, study: &Study) -> Result {
        if !matches!(self, Self::Sim { .. }) {
            study.plans().try_for_each(|plan| self.check_real_daemons_for(&plan))?;
        }
        match self {
            Self::Sim { .. } | Self::Local => Ok(()),
            Self::Netns => netns::check(),
            Self::Hosts { inventory } => hosts::check(inventory, study.plans()),
            Self::Vagrant => vagrant::check(),
            Self::Testbed { folder } => vagrant::check_testbed(folder, study.plans()),
        }
    }

    fn check_real_daemons_for(&self, plan: &Plan) -> Result {
        let has_only_udp = matches!(self, Self::Local | Self::Hosts { .. });
        if has_only_udp && plan.scenario.topology.faces == Faces::Ethernet {
            let problem = "Ethernet faces need links of their own; use --on netns or --on vagrant";
            return Err(LabError::Usage(problem.into()));
        }
        if plan.seeks_nearest_replica {
            let problem = "no real router knows where the nearest copy is, so `nearest-replica` needs --on sim";
            return Err(LabError::Usage(problem.into()));
        }
        Ok(())
    }

    /// Adds why the figures on the back end with this `name` may not be those of the simulator.
    pub(crate) fn add_warnings(name: &str, study: &mut Study) {
        if matches!(name, "hosts" | "vagrant") {
            study.add_warnings(hosted::fragment_warning);
        }
    }

    /// Real daemons run alone, or they would disturb each other's timing.
    pub(crate) fn parallel_runs(&self) -> usize {
        if let Self::Sim { jobs } = self { *jobs.max(&1) } else { 1 }
    }

    pub(crate) fn run(&self, plan: &Plan, context: &RunContext<'_>) -> Result<Observed> {
        match self {
            Self::Sim { .. } => sim::run(plan, context),
            Self::Local => local::run_on_loopback(plan, context),
            Self::Netns => netns::run(plan, context),
            Self::Hosts { inventory } => hosts::run(plan, context, inventory),
            Self::Vagrant => vagrant::run(plan, context),
            Self::Testbed { folder } => vagrant::run_on_testbed(plan, context, folder),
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
            Self::Vagrant | Self::Testbed { .. } => "vagrant",
        })
    }
}
