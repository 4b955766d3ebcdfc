//! Where a plan runs.

mod local;
mod netns;
mod sim;

use std::fmt;
use std::path::Path;

use crate::Watcher;
use crate::error::{LabError, Result};
use crate::measures::Measured;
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
}

/// What a run has beside its plan.
pub(crate) struct Context<'a> {
    pub(crate) seed: u64,
    pub(crate) watcher: &'a dyn Watcher,
    /// Where to leave the daemons' logs if it fails.
    pub(crate) logs: &'a Path,
}

impl Backend {
    pub(crate) fn check(&self, plan: &Plan) -> Result {
        match self {
            Self::Local if plan.scenario.topology.faces == Faces::Ethernet => {
                Err(LabError::Usage("Ethernet faces need links of their own; use --on netns".into()))
            }
            Self::Netns => netns::check(),
            _ => Ok(()),
        }
    }

    /// Real daemons run alone, or they would disturb each other's timing.
    pub(crate) fn parallel_runs(&self) -> usize {
        if let Self::Sim { jobs } = self { *jobs.max(&1) } else { 1 }
    }

    pub(crate) fn run(&self, plan: &Plan, context: &Context<'_>) -> Result<Measured> {
        match self {
            Self::Sim { .. } => sim::run(plan, context),
            Self::Local => local::run_on_loopback(plan, context),
            Self::Netns => netns::run(plan, context),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Sim { .. } => "sim",
            Self::Local => "local",
            Self::Netns => "netns",
        })
    }
}
