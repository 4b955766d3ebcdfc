//! When routing changed routes, from which the lab works out how long it took to converge.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::mgmt::RoutingHistory;

use crate::Time;

/// Changes this close together are one burst.
const WITHIN_A_BURST: Duration = Duration::from_millis(10);
const MOST_BURSTS: usize = 4096;

pub(super) struct History {
    started: Time,
    changes: u64,
    /// The last change of each burst.
    bursts: VecDeque<Time>,
}

impl History {
    pub(super) fn new(now: Time) -> Self {
        Self { started: now, changes: 0, bursts: VecDeque::new() }
    }

    pub(super) fn changes(&self) -> u64 {
        self.changes
    }

    pub(super) fn note(&mut self, now: Time, changes: usize) {
        if changes == 0 {
            return;
        }
        self.changes += changes as u64;
        if self.bursts.back().is_some_and(|&last| now - last <= WITHIN_A_BURST) {
            self.bursts.pop_back();
        } else if self.bursts.len() == MOST_BURSTS {
            self.bursts.pop_front();
        }
        self.bursts.push_back(now);
    }

    pub(super) fn status(&self, now: Time) -> RoutingHistory {
        let micros = |time: Time| (time - self.started).as_micros() as u64;
        RoutingHistory::default()
            .now_us(micros(now))
            .changes_us(Vec::from_iter(self.bursts.iter().copied().map(micros)))
    }
}
