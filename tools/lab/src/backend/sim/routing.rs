//! Letting the routers find their routes before the first request.

#[cfg(test)]
mod tests;

use std::time::Duration;

use ndnd_routing::Names;
use ndnd_wire::Frame;

use super::Simulation;
use super::events::Event;
use crate::error::Result;
use crate::measures::{Convergence, LONGEST_CONVERGENCE, RouteChanges};
use crate::scenario::Plan;

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

/// Tells the workload's frames from routing's. A later fragment has no name, and passes for the workload's.
pub(super) fn is_the_workloads() -> impl Fn(&[u8]) -> bool {
    let names = Names::new(Plan::router_name(0));
    move |frame| !Frame::parse(frame).is_ok_and(|frame| names.owns(frame.payload))
}

impl Simulation<'_> {
    /// Returns how long it took to converge, if it runs and did.
    pub(super) fn start_routing(&mut self) -> Result<Option<Duration>> {
        if self.plan.routing.is_none() {
            return Ok(None);
        }
        for node in 0..self.nodes.len() {
            self.shared.events.add(self.shared.now, node as u32, Event::StartRouting);
        }
        let limit = self.shared.now + LONGEST_CONVERGENCE;
        while self.shared.now < limit {
            self.run_for(BETWEEN_LOOKS)?;
            if self.has_converged() {
                return Ok(Some(Convergence::time_from_start(&self.route_changes())));
            }
        }
        Ok(None)
    }

    fn run_for(&mut self, span: Duration) -> Result {
        let end = self.shared.now + span;
        self.run_while(|shared| shared.events.next_time() <= end)?;
        self.shared.now = end;
        Ok(())
    }

    fn has_converged(&self) -> bool {
        self.nodes.iter().zip(&self.plan.nodes).all(|(node, planned)| {
            node.engine().routing().is_some_and(|routing| {
                planned.converged.has_the_counts_of(&routing.status())
                    && planned.converged.has_the_costs_of(&routing.routers())
            })
        })
    }

    pub(super) fn route_changes(&self) -> Vec<RouteChanges> {
        let histories = self.nodes.iter().filter_map(|node| node.engine().routing()).map(|routing| routing.history());
        // All started at time zero, whereas an idle engine's clock lags behind the simulation's.
        histories.map(|history| RouteChanges::new(&history, Duration::from_micros(history.now_us))).collect()
    }
}
