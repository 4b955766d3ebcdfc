//! The nodes of one run, and the loop that gives them their events.

use std::cell::RefCell;
use std::time::Duration;

use ndnd_client::{Download, Load};
use ndnd_engine::Time;
use ndnd_routing::Names;
use ndnd_wire::Frame;

use super::books::{self, LinkBook};
use super::events::{Event, Scheduled};
use super::node::{Consumer, Node, Shared};
use crate::Watcher;
use crate::backend::context::check_interrupt;
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Counters};
use crate::scenario::{Phase, Plan, Workload};

const REQUESTS_PER_PROGRESS_REPORT: u64 = 1024;
const EVENTS_PER_INTERRUPT_CHECK: u64 = 4096;

pub(super) struct Simulation<'a> {
    plan: &'a Plan,
    workload: &'a Workload,
    seed: u64,
    watcher: &'a dyn Watcher,
    nodes: Vec<Node<'a>>,
    shared: Shared<'a>,
}

/// Tells the workload's frames from routing's. A later fragment has no name, and passes for the workload's.
fn is_the_workloads() -> impl Fn(&[u8]) -> bool {
    let names = Names::new(Plan::router_name(0));
    move |frame| !Frame::parse(frame).is_ok_and(|frame| names.owns(frame.payload))
}

impl<'a> Simulation<'a> {
    pub(super) fn new(
        plan: &'a Plan,
        workload: &'a Workload,
        seed: u64,
        watcher: &'a dyn Watcher,
        totals: &'a RefCell<ConsumerTotals>,
    ) -> Result<Self> {
        Ok(Self { plan, workload, seed, watcher, nodes: Node::build_all(plan, seed)?, shared: Shared::new(totals) })
    }

    pub(super) fn plan(&self) -> &'a Plan {
        self.plan
    }

    pub(super) fn nodes(&self) -> &[Node<'a>] {
        &self.nodes
    }

    /// Since the simulation's start.
    pub(super) fn phase_began(&self) -> Duration {
        self.shared.phase_began - Time::ZERO
    }

    /// Has `event` happen to `node` now.
    pub(super) fn schedule(&mut self, node: usize, event: Event) {
        self.shared.events.add(self.shared.now, node as u32, event);
    }

    #[cfg(test)]
    pub(super) fn set_loss(&mut self, link: usize, loss_ppm: u32) {
        for node in self.plan.links[link].ends {
            self.nodes[node].set_loss(self.plan.interface(node, link), loss_ppm);
        }
    }

    pub(super) fn counters(&self) -> Vec<Counters> {
        self.nodes.iter().map(Node::counters).collect()
    }

    /// Checks each link's books. A frame in flight does not count as sent yet, or it would seem to be dropped.
    pub(super) fn checked_counters(&self) -> Result<Vec<Counters>> {
        let mut counters = self.counters();
        let frames_in_flight = self.shared.events.frames_in_flight(|_| true);
        let workload_in_flight = self.shared.events.frames_in_flight(is_the_workloads());
        for (from, node) in self.nodes.iter().enumerate() {
            for (interface, link) in node.outgoing_links().enumerate() {
                let to = link.far_node as usize;
                let arrival = (link.far_node, link.far_face);
                let traffic = |node: &Node<'_>, face| node.engine().traffic(face).unwrap_or_default();
                let (_, sent) = traffic(node, node.link_faces()[interface]);
                let (received, _) = traffic(&self.nodes[to], link.far_face);
                let book = LinkBook {
                    sent: sent.frames,
                    received: received.frames,
                    dropped: link.dropped_frames(),
                    in_flight: frames_in_flight.get(&arrival).copied().unwrap_or(0),
                };
                book.check()?;
                let sent_frames = &mut counters[from].sent_frames[interface];
                *sent_frames = sent_frames.saturating_sub(workload_in_flight.get(&arrival).copied().unwrap_or(0));
            }
        }
        Ok(counters)
    }

    fn interests_from_consumers(&self) -> u64 {
        self.nodes.iter().map(Node::interests_from_consumer).sum()
    }

    pub(super) fn schedule_actions(&mut self) {
        for (node, planned) in self.plan.nodes.iter().enumerate() {
            for (index, (after, _)) in planned.actions.iter().enumerate() {
                self.shared.events.add(self.shared.now + *after, node as u32, Event::Act(index));
            }
        }
    }

    fn run_while(&mut self, goes_on: impl Fn(&Shared<'_>) -> bool) -> Result {
        let mut handled: u64 = 0;
        while goes_on(&self.shared) {
            handled += 1;
            if handled.is_multiple_of(EVENTS_PER_INTERRUPT_CHECK) {
                check_interrupt(self.watcher)?;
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
        check_interrupt(self.watcher)
    }

    pub(super) fn run_for(&mut self, span: Duration) -> Result {
        let end = self.shared.now + span;
        self.run_while(|shared| shared.events.next_time() <= end)?;
        self.shared.now = end;
        Ok(())
    }

    pub(super) fn run_phase(&mut self, phase: Phase) -> Result<ConsumerTotals> {
        let earlier_interests = self.interests_from_consumers();
        self.shared.phase_began = self.shared.now;
        for (index, &node) in self.plan.consumers.iter().enumerate() {
            let consumer = self.new_consumer(phase, index);
            self.nodes[node].start_consumer(consumer, &mut self.shared);
        }
        self.run_while(|shared| shared.running_consumers > 0)?;
        let totals = self.shared.totals.take();
        let planned = self.workload.count(phase, self.plan.trace.as_ref());
        books::check_consumers(&totals.tally.summary(), planned, self.interests_from_consumers() - earlier_interests)?;
        Ok(totals)
    }

    fn new_consumer(&self, phase: Phase, index: usize) -> Consumer<'a> {
        let Plan { consumers, producers, trace, .. } = self.plan;
        let options = self.workload.load(phase, index, consumers.len(), producers.len(), self.seed, trace.as_ref());
        let totals = self.shared.totals;
        let watcher = self.watcher;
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
