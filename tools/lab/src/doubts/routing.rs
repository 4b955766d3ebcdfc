//! Routing that had not settled when it was taken to have.

use std::time::Duration;

use ndnd_text::Period;

use super::evidence::Evidence;
use crate::measures::{LONGEST_CONVERGENCE, Measurements};

/// An idle link's failure is found within this much after a hello.
const DETECTION: Duration = Duration::from_secs(1);
/// Routes that have stood this long are taken as settled.
const QUIET: Duration = Duration::from_millis(500);

pub(super) fn warning(evidence: &Evidence<'_>) -> Option<String> {
    let hello_interval = evidence.plan.routing.as_ref()?.hello_interval;
    if evidence.runs.iter().any(|run| run.convergence.at_start.is_none()) {
        return Some(format!(
            "routing had not found all shortest paths after {}, and the run began without; a link may lose too much, \
             or be too slow",
            Period(LONGEST_CONVERGENCE)
        ));
    }
    if evidence.runs.iter().any(|run| run.convergence.has_moved_unprompted) {
        return Some(
            "routes changed although nothing had failed: liveness took a lossy or full link for a dead one, so the paths \
             were not always the shortest"
                .into(),
        );
    }
    let least = if evidence.plan.has_liveness() { hello_interval + DETECTION } else { 10 * hello_interval };
    let events = evidence.plan.event_times();
    let event = evidence.runs.iter().find_map(|run| unsettled_event(run, &events, least))?;
    Some(format!(
        "routing may not have settled between the failure, repair or move at {} and the next one or the run's end, so \
         `reconvergence_ms` may be too low; leave more time after it",
        Period(event)
    ))
}

/// `least` is how long it can take to notice one.
fn unsettled_event(run: &Measurements, events: &[Duration], least: Duration) -> Option<Duration> {
    let end = Duration::from_secs_f64(run.consumers.longest_seconds());
    for (at, (&event, took)) in events.iter().zip(&run.convergence.after_events).enumerate() {
        let next = events.get(at + 1).copied().unwrap_or(end).min(end);
        if event < end && next - event < least.max(took.unwrap_or_default()) + QUIET {
            return Some(event);
        }
    }
    None
}
