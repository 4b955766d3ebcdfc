use std::path::Path;

use crate::Watcher;
use crate::error::{LabError, Result};

/// What a run has beside its plan.
pub(crate) struct RunContext<'a> {
    pub(crate) seed: u64,
    pub(crate) watcher: &'a dyn Watcher,
    /// Where to leave the daemons' logs if it fails.
    pub(crate) logs: &'a Path,
    /// The experiment's folder, for what its runs share.
    pub(crate) results: &'a Path,
}

impl RunContext<'_> {
    pub(super) fn check_interrupt(&self) -> Result {
        if self.watcher.is_interrupted() { Err(LabError::Interrupted) } else { Ok(()) }
    }
}
