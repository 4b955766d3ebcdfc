use std::path::Path;

use crate::Watcher;
use crate::error::{LabError, Result};
use crate::scenario::Traffic;

/// What a run has beside its plan.
pub(crate) struct RunContext<'a> {
    pub(crate) seed: u64,
    /// The plan's, with an automatic warm-up's length filled in.
    pub(crate) traffic: &'a Traffic,
    pub(crate) watcher: &'a dyn Watcher,
    /// Where to leave the daemons' logs if it fails.
    pub(crate) logs: &'a Path,
    /// The experiment's folder, for what its runs share.
    pub(crate) results: &'a Path,
}

pub(super) fn check_interrupt(watcher: &dyn Watcher) -> Result {
    if watcher.is_interrupted() { Err(LabError::Interrupted) } else { Ok(()) }
}

impl RunContext<'_> {
    pub(super) fn check_interrupt(&self) -> Result {
        check_interrupt(self.watcher)
    }
}
