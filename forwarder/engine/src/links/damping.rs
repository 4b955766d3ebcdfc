//! Whether a face counts as up. It goes down at once; but one that keeps failing must work for ever longer before it
//! comes up again, so a flapping link changes the choice of next hops, and the log, only now and then.

use std::time::Duration;

use crate::Time;

/// After so many recent failures, a face still comes back at once.
const FREE_FAILURES: u32 = 3;
/// After the next it waits this long, and then twice as long each time.
const FIRST_HOLD: Duration = Duration::from_secs(1);
const MOST_DOUBLINGS: u32 = 5;
/// For each stretch this long that it stays up, one failure is forgotten.
const FORGOTTEN_AFTER: Duration = Duration::from_secs(30);

pub(super) struct Damping {
    is_up: bool,
    came_up: Time,
    /// While it works but is held down.
    held_until: Option<Time>,
    recent_failures: u32,
    times_down: u64,
}

impl Damping {
    pub(super) fn new(now: Time) -> Self {
        Self { is_up: true, came_up: now, held_until: None, recent_failures: 0, times_down: 0 }
    }

    #[inline]
    pub(super) fn is_up(&self) -> bool {
        self.is_up
    }

    pub(super) fn times_down(&self) -> u64 {
        self.times_down
    }

    pub(super) fn next_deadline(&self) -> Time {
        self.held_until.unwrap_or(Time::NEVER)
    }

    /// How long it must now work before it is up.
    pub(super) fn hold(&self) -> Duration {
        match self.recent_failures.checked_sub(FREE_FAILURES + 1) {
            Some(doublings) => FIRST_HOLD * (1 << doublings),
            None => Duration::ZERO,
        }
    }

    pub(super) fn forget_failures(&mut self) {
        self.recent_failures = 0;
        self.held_until = None;
    }

    /// Whether the face has only just been made.
    pub(super) fn is_new(&self, now: Time) -> bool {
        self.is_up && self.came_up == now && self.times_down == 0
    }

    /// For a face that is made before its link is there, which is no failure.
    pub(super) fn start_down(&mut self) {
        self.is_up = false;
    }

    pub(super) fn on_failing(&mut self, now: Time) {
        self.held_until = None;
        if self.is_up {
            let forgotten = (now - self.came_up).as_secs() / FORGOTTEN_AFTER.as_secs();
            let remembered = self.recent_failures.saturating_sub(forgotten.try_into().unwrap_or(u32::MAX));
            self.recent_failures = (remembered + 1).min(FREE_FAILURES + 1 + MOST_DOUBLINGS);
            self.times_down += 1;
            self.is_up = false;
        }
    }

    /// Call it again at the deadline.
    pub(super) fn on_working(&mut self, now: Time) {
        let hold = self.hold();
        if !self.is_up && *self.held_until.get_or_insert(now + hold) <= now {
            self.held_until = None;
            self.came_up = now;
            self.is_up = true;
        }
    }
}
