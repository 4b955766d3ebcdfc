//! The simulator: the real engines, consumers and producers, driven from one queue of events.
//!
//! The clock jumps from one event to the next. Each event belongs to one node, whose engine handles it at once; the
//! frames that the engine then sends, and its next deadline, become further events. A phase lasts until its last
//! consumer is done, and whatever is still queued carries over into the next. Events of equal time keep the order in
//! which they were added, and every random number follows from the seed, so a run can be repeated exactly.

mod books;
mod consumers;
mod deferred;
mod events;
mod faces;
mod node;
mod outboxes;
mod pilot;
mod replicas;
mod routing;
mod shared;
mod simulation;

use std::cell::RefCell;

pub(crate) use self::pilot::{Warmth, find_warmup};
use self::simulation::Simulation;
use super::RunContext;
use crate::error::Result;
use crate::measures::{Convergence, Observed};
use crate::scenario::{Phase, Plan};

pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Observed> {
    let totals = RefCell::default();
    let mut simulation = Simulation::new(plan, context.traffic, context.seed, context.watcher, &totals)?;
    let at_start = routing::start(&mut simulation)?;
    let warmups = simulation.run_phase(Phase::Warmup)?;
    let start = simulation.checked_counters()?;
    simulation.begin_measuring();
    let mut workloads = simulation.run_phase(Phase::Measured)?;
    for (workload, warmup) in workloads.iter_mut().zip(warmups) {
        workload.warmup = warmup.tally;
    }
    let nodes = simulation.checked_counters()?.iter().zip(&start).map(|(end, start)| end.since(start)).collect();
    let began = simulation.phase_began();
    let convergence = Convergence::new(at_start, &routing::route_changes(&simulation), began, &plan.event_times());
    Ok(Observed::new(plan, workloads, nodes, convergence, &simulation.histories(&start)))
}
