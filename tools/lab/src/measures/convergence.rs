//! How long routing took to settle.

use std::time::Duration;

use ndnd_wire::mgmt::RoutingHistory;
use serde::{Deserialize, Serialize};

/// Routing that has not converged by then never will, as on links that lose most frames.
pub(crate) const LONGEST_CONVERGENCE: Duration = Duration::from_secs(30);

/// A run without a warm-up begins with the last shortest path, and second next hops may take this much longer.
const AFTERMATH: Duration = Duration::from_millis(500);

/// When one router started, and changed routes, by a clock that all routers of a site share.
pub(crate) struct RouteChanges {
    started: Duration,
    changes: Vec<Duration>,
}

impl RouteChanges {
    /// `history` was read at `now`.
    pub(crate) fn new(history: &RoutingHistory, now: Duration) -> Self {
        let started = now.saturating_sub(Duration::from_micros(history.now_us));
        Self { started, changes: history.changes_us.iter().map(|&at| started + Duration::from_micros(at)).collect() }
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Convergence {
    /// From the last router's start to the last change of a route. `None` if it did not converge, or did not run.
    pub(crate) at_start: Option<Duration>,
    /// The same from each failure and repair. `None` for one that no change followed.
    pub(crate) after_events: Vec<Option<Duration>>,
    /// Routes changed while requests were measured, before anything had failed.
    pub(crate) has_moved_unprompted: bool,
}

impl Convergence {
    /// For `routers` that have just converged.
    pub(crate) fn time_from_start(routers: &[RouteChanges]) -> Duration {
        let started = routers.iter().map(|router| router.started).max().unwrap_or_default();
        let last_change = routers.iter().filter_map(|router| router.changes.last().copied()).max();
        last_change.unwrap_or_default().saturating_sub(started)
    }

    /// `events` count from `began`, and each change is put down to the latest of them.
    pub(crate) fn new(
        at_start: Option<Duration>,
        routers: &[RouteChanges],
        began: Duration,
        events: &[Duration],
    ) -> Self {
        let mut convergence = Self { at_start, after_events: vec![None; events.len()], has_moved_unprompted: false };
        for change in routers.iter().flat_map(|router| &router.changes).filter_map(|change| change.checked_sub(began)) {
            let Some(event) = events.partition_point(|&event| event <= change).checked_sub(1) else {
                convergence.has_moved_unprompted |= change > AFTERMATH;
                continue;
            };
            let longest = &mut convergence.after_events[event];
            *longest = (*longest).max(Some(change - events[event]));
        }
        convergence
    }

    /// Of a run on several hosts. They start apart, and only the one that was last did not wait for another.
    pub(crate) fn join(self, other: Self) -> Self {
        let after_events = self.after_events.iter().zip(&other.after_events).map(|(&own, &others)| own.max(others));
        Self {
            at_start: self.at_start.min(other.at_start),
            after_events: after_events.collect(),
            has_moved_unprompted: self.has_moved_unprompted || other.has_moved_unprompted,
        }
    }

    pub(super) fn longest_after_event(&self) -> Option<Duration> {
        self.after_events.iter().copied().max().flatten()
    }
}
