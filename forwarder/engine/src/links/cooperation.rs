use std::time::Duration;

use crate::Time;

const DOUBTED_FOR: Duration = Duration::from_secs(30);

/// Whether a peer that is marked cooperative really is. A stock forwarder drops the steering field.
pub(super) struct Cooperation {
    has_steered: bool,
    /// [`Time::NEVER`] while there is no doubt.
    doubt_ends: Time,
}

impl Cooperation {
    pub(super) fn new() -> Self {
        Self { has_steered: false, doubt_ends: Time::NEVER }
    }

    #[inline]
    pub(super) fn is_doubted(&self) -> bool {
        self.doubt_ends != Time::NEVER
    }

    pub(super) fn is_proven(&self) -> bool {
        self.has_steered
    }

    /// The peer has sent a steering field.
    pub(super) fn prove(&mut self) {
        self.has_steered = true;
        self.doubt_ends = Time::NEVER;
    }

    pub(super) fn doubt(&mut self, now: Time) {
        self.doubt_ends = now + DOUBTED_FOR;
    }

    pub(super) fn next_deadline(&self) -> Time {
        self.doubt_ends
    }

    pub(super) fn run_timers(&mut self, now: Time) {
        if self.doubt_ends <= now {
            self.doubt_ends = Time::NEVER;
        }
    }
}
