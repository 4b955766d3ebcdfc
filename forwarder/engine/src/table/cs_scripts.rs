use ndnd_cache::{Placement, Policy};
use ndnd_text::FileError;

/// Says and counts each failure of the store's scripts once.
#[derive(Default)]
pub(super) struct ScriptWatch {
    has_policy_failed: bool,
    has_placement_failed: bool,
    failures: u64,
}

impl ScriptWatch {
    pub(super) fn look(&mut self, policy: &dyn Policy, placement: &dyn Placement) {
        self.has_policy_failed = self.note(self.has_policy_failed, policy.fault(), "the policy is now lru");
        self.has_placement_failed = self.note(self.has_placement_failed, placement.fault(), "the placement is now lce");
    }

    fn note(&mut self, was_known: bool, fault: Option<&FileError>, consequence: &str) -> bool {
        if !was_known && let Some(fault) = fault {
            tracing::error!("{fault}; {consequence}, until a reload finds the script changed");
            self.failures += 1;
        }
        fault.is_some()
    }

    pub(super) fn failures(&self) -> u64 {
        self.failures
    }
}
