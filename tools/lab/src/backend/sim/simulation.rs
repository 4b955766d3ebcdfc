//! The nodes of one run, and the loop that gives them their events.

use std::cell::RefCell;
use std::time::Duration;

use ndnd_engine::Time;
use ndnd_routing::Names;
use ndnd_wire::Frame;

use super::books::{self, LinkBook};
use super::events::{Event, Scheduled};
use super::node::Node;
use super::replicas::Errands;
use super::shared::Shared;
use crate::Watcher;
use crate::backend::context::check_interrupt;
use crate::error::{LabError, Result};
use crate::measures::{Consumer, ConsumerTotals, Counters, History, Sampler};
use crate::scenario::{Moment, Phase, Plan, Traffic};

const EVENTS_PER_CHECK: u64 = 1 << 14;
const SHORTEST_FRAME: Duration = Duration::from_millis(10);

pub(super) struct Simulation<'a> {
    plan: &'a Plan,
    traffic: &'a Traffic,
    seed: u64,
    watcher: &'a dyn Watcher,
    nodes: Vec<Node<'a>>,
    shared: Shared<'a>,
    sampler: Option<Sampler>,
    /// When the links change, the latest first. Only errands need to know.
    link_changes: Vec<Duration>,
    /// When the first of those two is due. They are no events, so that they can change no result.
    next_look: Time,
}

/// Tells the workload's frames from routing's. A later fragment has no name, and passes for the workload's.
fn is_the_workloads() -> impl Fn(&[u8]) -> bool {
    let names = Names::new(Plan::router_name(0));
    move |frame| !Frame::parse(frame).is_ok_and(|frame| names.owns(frame.payload))
}

impl<'a> Simulation<'a> {
    pub(super) fn new(
        plan: &'a Plan,
        traffic: &'a Traffic,
        seed: u64,
        watcher: &'a dyn Watcher,
        totals: &'a RefCell<Vec<ConsumerTotals>>,
    ) -> Result<Self> {
        let errands = if plan.seeks_nearest_replica { Some(Errands::new(plan)) } else { None };
        Ok(Self {
            plan,
            traffic,
            seed,
            watcher,
            nodes: Node::build_all(plan, seed)?,
            shared: Shared::new(totals, errands),
            sampler: None,
            link_changes: Vec::new(),
            next_look: Time::NEVER,
        })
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
        let mut shape = self.plan.links[link].shape;
        shape.loss_ppm = loss_ppm;
        for node in self.plan.links[link].ends {
            self.nodes[node].set_shape(self.plan.interface(node, link), shape);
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

    /// By workload.
    fn interests_from_consumers(&self) -> Vec<u64> {
        let of_workload = |workload| self.nodes.iter().map(|node| node.interests_from_consumers(workload)).sum();
        (0..self.traffic.workloads().len()).map(of_workload).collect()
    }

    /// The times of the planned actions count from now.
    pub(super) fn begin_measuring(&mut self) {
        for (node, planned) in self.plan.nodes.iter().enumerate() {
            for (index, (after, _)) in planned.actions.iter().enumerate() {
                self.shared.events.add(self.shared.now + *after, node as u32, Event::Act(index));
            }
        }
        self.sampler = Sampler::first_interval(self.plan, SHORTEST_FRAME).map(Sampler::new);
        self.link_changes = self.plan.event_times().into_iter().rev().collect();
        self.next_look = self.shared.now;
    }

    /// By node, whose counters were `start` when the measurement began.
    pub(super) fn histories(&self, start: &[Counters]) -> Vec<History> {
        self.sampler.as_ref().map_or(Vec::new(), |sampler| sampler.histories(start))
    }

    /// Does all that is due by now and is no event.
    #[cold]
    fn look(&mut self) {
        let elapsed = self.shared.now - self.shared.phase_began;
        if let Some(sampler) = &mut self.sampler {
            while sampler.next_due() <= elapsed {
                sampler.add(self.nodes.iter().map(Node::sample).collect());
            }
        }
        while let Some(time) = self.link_changes.pop_if(|time| *time <= elapsed) {
            if let Some(errands) = &mut self.shared.errands {
                errands.follow_links(self.plan, Moment::At(time));
            }
        }
        let due = self.sampler.iter().map(Sampler::next_due).chain(self.link_changes.last().copied()).min();
        self.next_look = due.map_or(Time::NEVER, |due| self.shared.phase_began + due);
    }

    fn check(&self) -> Result {
        check_interrupt(self.watcher)?;
        self.nodes.iter().try_for_each(Node::check_scripts)
    }

    fn run_while(&mut self, goes_on: impl Fn(&Shared<'_>) -> bool) -> Result {
        let mut handled: u64 = 0;
        while goes_on(&self.shared) {
            handled += 1;
            if handled.is_multiple_of(EVENTS_PER_CHECK) {
                self.check()?;
            }
            let next = self.shared.events.next().filter(|next| next.time < Time::NEVER);
            let Some(Scheduled { time, node, event, .. }) = next else {
                return Err(LabError::Failed("the simulation ran out of time".into()));
            };
            self.shared.now = time;
            if time >= self.next_look {
                self.look();
            }
            if matches!(event, Event::Sweep) {
                for node in self.shared.deferred.take_all() {
                    self.nodes[node as usize].on_sweep(&mut self.shared);
                }
            } else {
                self.nodes[node as usize].handle(event, &mut self.shared)?;
            }
            while let Some(errands) = &mut self.shared.errands
                && let Some(held) = errands.release(self.plan, time, |node| self.nodes[node].engine())
            {
                self.nodes[held.node].handle_held(&held, &mut self.shared)?;
            }
        }
        self.check()
    }

    pub(super) fn run_for(&mut self, span: Duration) -> Result {
        let end = self.shared.now + span;
        self.run_while(|shared| shared.events.next_time() <= end)?;
        self.shared.now = end;
        Ok(())
    }

    /// Returns what each workload's consumers saw.
    pub(super) fn run_phase(&mut self, phase: Phase) -> Result<Vec<ConsumerTotals>> {
        let workloads = self.traffic.workloads();
        let earlier_interests = self.interests_from_consumers();
        self.shared.phase_began = self.shared.now;
        self.shared.totals.replace(vec![ConsumerTotals::default(); workloads.len()]);
        for (index, workload) in workloads.iter().enumerate() {
            for (number, &node) in workload.consumers().iter().enumerate() {
                let part = Consumer { workload, number, options: self.traffic.load(phase, index, number, self.seed) };
                self.nodes[node].consumer_of(index).start(part, self.watcher, &mut self.shared);
            }
        }
        self.run_while(|shared| shared.running_consumers > 0)?;

        let totals = self.shared.totals.take();
        let interests = self.interests_from_consumers();
        for (index, workload) in workloads.iter().enumerate() {
            let load = totals[index].tally.summary();
            let planned = if workload.has_exact_count(phase) { Some(workload.count(phase)) } else { None };
            books::check_consumers(&load, planned, interests[index] - earlier_interests[index])?;
        }
        Ok(totals)
    }
}
