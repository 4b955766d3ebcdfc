//! Letting the routers find their routes before the first request.

#[cfg(test)]
mod tests;

use std::time::Duration;

use super::events::Event;
use super::simulation::Simulation;
use crate::error::Result;
use crate::measures::{Convergence, LONGEST_CONVERGENCE, RouteChanges};

const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

/// Returns how long routing took to converge, if it runs and did.
pub(super) fn start(simulation: &mut Simulation<'_>) -> Result<Option<Duration>> {
    if simulation.plan().routing.is_none() {
        return Ok(None);
    }
    for node in 0..simulation.nodes().len() {
        simulation.schedule(node, Event::StartRouting);
    }
    for _ in 0..LONGEST_CONVERGENCE.as_millis() / BETWEEN_LOOKS.as_millis() {
        simulation.run_for(BETWEEN_LOOKS)?;
        if has_converged(simulation) {
            return Ok(Some(Convergence::time_from_start(&route_changes(simulation))));
        }
    }
    Ok(None)
}

fn has_converged(simulation: &Simulation<'_>) -> bool {
    simulation.nodes().iter().zip(&simulation.plan().nodes).all(|(node, planned)| {
        node.engine().routing().is_some_and(|routing| {
            planned.converged.has_the_counts_of(&routing.status())
                && planned.converged.has_the_costs_of(&routing.routers())
        })
    })
}

pub(super) fn route_changes(simulation: &Simulation<'_>) -> Vec<RouteChanges> {
    let histories =
        simulation.nodes().iter().filter_map(|node| node.engine().routing()).map(|routing| routing.history());
    // All started at time zero, whereas an idle engine's clock lags behind the simulation's.
    histories.map(|history| RouteChanges::new(&history, Duration::from_micros(history.now_us))).collect()
}
