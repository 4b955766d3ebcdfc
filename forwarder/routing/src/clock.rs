//! Times are durations since a start that the driver chooses.

use std::time::Duration;

pub(crate) const NEVER: Duration = Duration::MAX;

/// Lets something happen at once if it is rare, and gathers it into batches if it is not.
#[derive(Default)]
pub(crate) struct Pacer {
    is_wanted: bool,
    not_before: Duration,
}

impl Pacer {
    pub(crate) fn want(&mut self) {
        self.is_wanted = true;
    }

    pub(crate) fn deadline(&self) -> Duration {
        if self.is_wanted { self.not_before } else { NEVER }
    }

    /// Whether it happens now. If so, the next time is at least `gap` later.
    pub(crate) fn take_turn(&mut self, now: Duration, gap: Duration) -> bool {
        if self.deadline() > now {
            return false;
        }
        self.is_wanted = false;
        self.not_before = now + gap;
        true
    }
}
