//! Points that waited for different times before they asked again, although nobody swept that.

use std::collections::BTreeSet;
use std::time::Duration;

use ndnd_text::Period;

use crate::measures::Measurements;
use crate::scenario::Plan;

/// The default timeouts that have run out at any point of a study.
#[derive(Default)]
pub(crate) struct DefaultTimeouts(BTreeSet<Duration>);

impl DefaultTimeouts {
    pub(crate) fn add(&mut self, plan: &Plan, runs: &[&Measurements]) {
        for (index, workload) in plan.traffic.workloads().iter().enumerate() {
            if runs.iter().any(|run| run.workloads[index].tally.summary().packets.timeouts > 0) {
                self.0.extend(workload.default_timeout());
            }
        }
    }

    pub(crate) fn warning(&self) -> Option<String> {
        let [least, most] = [self.0.first()?, self.0.last()?].map(|&timeout| Period(timeout));
        if least == most {
            return None;
        }
        Some(format!(
            "the timeout follows the links' delays, and was from {least} to {most} at different points, which shows in \
             their delay; give `workload.timeout`"
        ))
    }
}
