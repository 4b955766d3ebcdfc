//! The simulator: the real engines, consumers and producers, driven from one queue of events.
//!
//! The clock jumps from one event to the next. Each event belongs to one node, whose engine handles it at once; the
//! frames that the engine then sends, and its next deadline, become further events. A phase lasts until its last
//! consumer is done, and whatever is still queued carries over into the next. Events of equal time keep the order in
//! which they were added, and every random number follows from the seed, so a run can be repeated exactly.

mod deferred;
mod events;
mod faces;
mod node;
mod outboxes;

use std::cell::RefCell;

use ndnd_client::{Download, Load};

use self::events::{Event, Scheduled};
use self::node::{Consumer, Node, Shared};
use super::RunContext;
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Counters, Measurements};
use crate::scenario::{Phase, Plan};

const REQUESTS_PER_PROGRESS_REPORT: u64 = 1024;
const EVENTS_PER_INTERRUPT_CHECK: u64 = 4096;

struct Simulation<'a> {
    plan: &'a Plan,
    context: &'a RunContext<'a>,
    nodes: Vec<Node<'a>>,
    shared: Shared<'a>,
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Measurements> {
    let totals = RefCell::default();
    let nodes = Node::build_all(plan, context.seed)?;
    let mut simulation = Simulation { plan, context, nodes, shared: Shared::new(&totals) };
    simulation.run_phase(Phase::Warmup)?;
    let start = simulation.counters();
    simulation.schedule_actions();
    let consumers = simulation.run_phase(Phase::Measured)?;
    let nodes = simulation.counters().iter().zip(&start).map(|(end, start)| end.since(start)).collect();
    Ok(Measurements { consumers, nodes })
}

impl<'a> Simulation<'a> {
    fn counters(&self) -> Vec<Counters> {
        self.nodes.iter().map(Node::counters).collect()
    }

    fn schedule_actions(&mut self) {
        for (node, planned) in self.plan.nodes.iter().enumerate() {
            for (index, (after, _)) in planned.actions.iter().enumerate() {
                self.shared.events.add(self.shared.now + *after, node as u32, Event::Act(index));
            }
        }
    }

    fn run_phase(&mut self, phase: Phase) -> Result<ConsumerTotals> {
        self.shared.phase_began = self.shared.now;
        for (index, &node) in self.plan.consumers.iter().enumerate() {
            let consumer = self.new_consumer(phase, index);
            self.nodes[node].start_consumer(consumer, &mut self.shared);
        }
        let mut handled: u64 = 0;
        while self.shared.running_consumers > 0 {
            handled += 1;
            if handled.is_multiple_of(EVENTS_PER_INTERRUPT_CHECK) {
                self.context.check_interrupt()?;
            }
            let Some(Scheduled { time, node, event, .. }) = self.shared.events.next() else {
                return Err(LabError::Failed("the simulation ran out of time".into()));
            };
            self.shared.now = time;
            if matches!(event, Event::Sweep) {
                for node in self.shared.deferred.take_all() {
                    self.nodes[node as usize].on_sweep(&mut self.shared);
                }
            } else {
                self.nodes[node as usize].handle(event, &mut self.shared)?;
            }
        }
        self.context.check_interrupt()?;
        Ok(self.shared.totals.take())
    }

    fn new_consumer(&self, phase: Phase, index: usize) -> Consumer<'a> {
        let Plan { workload, consumers, producers, trace, .. } = self.plan;
        let options = workload.load(phase, index, consumers.len(), producers.len(), self.context.seed, trace.as_ref());
        let totals = self.shared.totals;
        let watcher = self.context.watcher;
        let mut remaining = options.requests;
        let mut unreported = 0;
        let on_download = move |download: &Download| {
            totals.borrow_mut().timeline.record(download);
            remaining -= 1;
            unreported += 1;
            if unreported == REQUESTS_PER_PROGRESS_REPORT || remaining == 0 {
                watcher.advance(unreported);
                unreported = 0;
            }
            Ok(())
        };
        Load::new(options, Box::new(on_download))
    }
}
