//! One simulated node: an engine, its applications and its outgoing links.
//!
//! For each event the engine is lent an empty outbox, and afterwards each frame in it is scheduled to arrive somewhere.
//! What an application sends reaches its engine within the same event.
//!
//! A queued event cannot be withdrawn. When a deadline moves earlier, a second wake-up is queued, and the node notes
//! the time of the one that counts; the other is then recognised as stale.

use std::rc::Rc;

use ndnd_client::{Producer, deliver};
use ndnd_engine::{DropReason, Engine, FaceId, Outbox, Route, Shape, Time};
use ndnd_wire::mgmt::{DropStatus, origin};
use ndnd_wire::{Name, NameBuf, tlv};

use super::consumers::SimulatedConsumer;
use super::events::Event;
use super::faces::{FaceIds, OutgoingLink, OutgoingLinks, add_faces};
use super::outboxes::FrameInFlight;
use super::replicas::{Held, Instruction};
use super::shared::Shared;
use crate::error::{LabError, Result};
use crate::measures::{Counters, Sample};
use crate::scenario::{Action, Catalogues, Plan};

pub(super) struct Node<'a> {
    index: u32,
    engine: Engine,
    faces: FaceIds,
    links: OutgoingLinks,
    consumers: Vec<SimulatedConsumer<'a>>,
    producer: Option<Box<Producer<Catalogues>>>,
    plan: &'a Plan,
    /// `Time::NEVER` while no wake-up is due.
    engine_wakes_at: Time,
    /// As it was after its last turn.
    engine_deadline: Time,
    is_deferred: bool,
}

impl<'a> Node<'a> {
    pub(super) fn build_all(plan: &'a Plan, seed: u64) -> Result<Vec<Self>> {
        // A link needs the face at its far end, so all faces are made first.
        let mut engines = Vec::with_capacity(plan.nodes.len());
        let mut faces = Vec::with_capacity(plan.nodes.len());
        for index in 0..plan.nodes.len() {
            let mut engine = Engine::new(plan.engine_settings(index), format!("{seed} node {index}").as_bytes());
            faces.push(add_faces(&mut engine, plan, index));
            engines.push(engine);
        }
        let build = |(index, engine)| Self::new(plan, index, engine, &faces, seed);
        engines.into_iter().enumerate().map(build).collect()
    }

    fn new(plan: &'a Plan, index: usize, engine: Engine, all_faces: &[FaceIds], seed: u64) -> Result<Self> {
        let planned = &plan.nodes[index];
        let faces = &all_faces[index];
        let mut node = Self {
            index: index as u32,
            engine,
            faces: faces.clone(),
            links: OutgoingLinks::new(plan, index, all_faces, seed),
            consumers: Vec::new(),
            producer: None,
            plan,
            engine_wakes_at: Time::NEVER,
            engine_deadline: Time::ZERO,
            is_deferred: false,
        };
        for ((workload, _), &face) in plan.traffic.consumers_at(index).zip(&faces.consumers) {
            node.consumers.push(SimulatedConsumer::new(node.index, node.consumers.len(), workload, face));
        }
        if let Some(strategy) = planned.strategy.clone() {
            node.engine.set_strategy(Name::default(), strategy).map_err(|error| LabError::Failed(error.to_string()))?;
        }
        for route in &planned.routes {
            node.add_route(&route.prefix, faces.links[route.interface], route.cost)?;
        }
        if planned.role.is_producer {
            let catalogues = plan.traffic.catalogues_at(index, seed)?;
            for prefix in catalogues.prefixes() {
                node.add_route(prefix, faces.producer, 0)?;
            }
            node.producer = Some(Box::new(Producer::new(catalogues)));
        }
        Ok(node)
    }

    fn add_route(&mut self, prefix: &NameBuf, face: FaceId, cost: u64) -> Result {
        let added = self.engine.add_route(prefix.as_name(), Route::new(face, cost));
        added.map_err(|error| LabError::Failed(error.to_string()))
    }

    /// The engine would carry on without a script that has failed, and so measure something else.
    pub(super) fn check_scripts(&self) -> Result {
        let index = self.index as usize;
        if self.plan.nodes[index].cs.scripts().next().is_some()
            && let Some(fault) = self.engine.cs_details().script_error
        {
            return Err(LabError::Failed(format!("node {}: {fault}", self.plan.first_and_more(&[index]))));
        }
        Ok(())
    }

    pub(super) fn counters(&self) -> Counters {
        let faces: Vec<_> = self.engine.face_statuses().collect();
        let link_faces: Vec<u64> = self.faces.links.iter().map(|&FaceId(id)| id).collect();
        let status = |(reason, count): (DropReason, u64)| DropStatus::default().reason(reason.label()).count(count);
        let drops: Vec<DropStatus> = self.engine.drops().map(status).collect();
        Counters::new(&self.engine.cs_status(), &self.engine.cs_details(), &drops, &faces, &link_faces)
    }

    pub(super) fn sample(&self) -> Sample {
        // Only the full counters tell routing's bytes apart, and they are slow to gather.
        if self.plan.routing.is_some() {
            return Sample::of(&self.counters());
        }
        let store = self.engine.cs_status();
        let arrived_by = |&face: &FaceId| self.engine.traffic(face).map_or(0, |(received, _)| received.bytes);
        Sample { hits: store.hits, misses: store.misses, bytes: self.faces.links.iter().map(arrived_by).collect() }
    }

    pub(super) fn engine(&self) -> &Engine {
        &self.engine
    }

    /// By interface.
    pub(super) fn link_faces(&self) -> &[FaceId] {
        &self.faces.links
    }

    /// By interface.
    pub(super) fn outgoing_links(&self) -> impl Iterator<Item = &OutgoingLink> {
        self.faces.links.iter().filter_map(|&face| self.links.get(face))
    }

    /// As its forwarder counted them.
    pub(super) fn interests_from_consumers(&self, workload: usize) -> u64 {
        let of_workload = self.consumers.iter().filter(|consumer| consumer.workload() == workload);
        of_workload
            .filter_map(|consumer| self.engine.traffic(consumer.face()))
            .map(|(received, _)| received.interests)
            .sum()
    }

    pub(super) fn consumer_of(&mut self, workload: usize) -> &mut SimulatedConsumer<'a> {
        let found = self.consumers.iter_mut().find(|consumer| consumer.workload() == workload);
        found.expect("a workload's consumers are at the nodes that it names")
    }

    /// Lets `work` have the engine at the present time, and schedules what the engine then sends or waits for.
    #[inline(always)]
    fn take_turn(
        &mut self,
        shared: &mut Shared<'_>,
        work: impl FnOnce(&mut Self, &mut Shared<'_>) -> Result,
    ) -> Result {
        let mut outbox = shared.outboxes.take();
        self.swap_outbox(&mut outbox);
        if shared.now < self.engine_deadline {
            self.engine.advance_before_deadline(shared.now);
        } else {
            self.engine.advance(shared.now);
        }
        work(self, shared)?;
        self.swap_outbox(&mut outbox);
        self.send_frames(outbox, shared);
        self.engine_deadline = self.engine.next_deadline();
        self.schedule_engine(shared);
        Ok(())
    }

    #[inline]
    pub(super) fn handle(&mut self, event: Event, shared: &mut Shared<'_>) -> Result {
        self.take_turn(shared, |node, shared| node.on_event(event, shared))
    }

    pub(super) fn handle_held(&mut self, held: &Held, shared: &mut Shared<'_>) -> Result {
        self.take_turn(shared, |node, shared| {
            node.receive(held.face, &held.frame, shared);
            Ok(())
        })
    }

    #[inline(always)]
    fn on_event(&mut self, event: Event, shared: &mut Shared<'_>) -> Result {
        match event {
            Event::Arrive(face, frame) => {
                self.receive(face, frame.bytes(), shared);
                shared.outboxes.release_frame(frame);
            }
            Event::Deliver(face, frame) => {
                if let Some(consumer) = self.consumers.iter_mut().find(|consumer| consumer.face() == face) {
                    consumer.on_frame(frame.bytes(), shared)?;
                } else if let Some(producer) = &mut self.producer {
                    deliver(&mut **producer, shared.now, frame.bytes(), &mut shared.application_output)?;
                }
                shared.outboxes.release_frame(frame);
                self.receive_from_application(face, shared);
            }
            // `advance` has already run the engine's timers.
            Event::WakeEngine => {
                if self.engine_wakes_at == shared.now {
                    self.engine_wakes_at = Time::NEVER;
                }
                // These are about sockets, of which there are none.
                while self.engine.poll_event().is_some() {}
            }
            Event::Sweep => {}
            Event::WakeConsumer(index) => {
                self.consumers[index].on_wake_up(shared)?;
                self.receive_from_application(self.consumers[index].face(), shared);
            }
            Event::Act(index) => self.act(index)?,
            Event::StartRouting => self.start_routing()?,
        }
        Ok(())
    }

    #[inline]
    fn swap_outbox(&mut self, unshared: &mut Rc<Outbox>) {
        let outbox = Rc::get_mut(unshared).expect("no frame is in flight from a spare outbox");
        std::mem::swap(self.engine.outbox(), outbox);
    }

    #[inline]
    fn receive(&mut self, face: FaceId, frame: &[u8], shared: &mut Shared<'_>) {
        let index = self.index as usize;
        let Some(errands) = &mut shared.errands else { return self.engine.receive(face, 0, frame) };
        match errands.instruction(index, &self.engine, shared.now, frame) {
            Some(Instruction::LeaveBy { link }) => {
                self.engine.receive_directed(face, frame, self.faces.links[self.plan.interface(index, link)]);
            }
            Some(Instruction::Restore(replica)) => {
                self.engine.restore(&replica);
                self.engine.receive(face, 0, frame);
            }
            None => self.engine.receive(face, 0, frame),
        }
    }

    #[inline]
    fn receive_from_application(&mut self, face: FaceId, shared: &mut Shared<'_>) {
        for packet in tlv::elements(&shared.application_output).flatten() {
            match &mut shared.errands {
                Some(errands) if face != self.faces.producer => {
                    errands.hold(Held { node: self.index as usize, face, frame: packet.wire.into() });
                }
                _ => self.engine.receive(face, 0, packet.wire),
            }
        }
        shared.application_output.clear();
    }

    #[inline]
    fn send_frames(&mut self, outbox: Rc<Outbox>, shared: &mut Shared<'_>) {
        for (index, (face, bytes)) in outbox.frames().enumerate() {
            let Some(link) = self.links.get_mut(face) else {
                shared.events.add(shared.now, self.index, Event::Deliver(face, FrameInFlight::new(&outbox, index)));
                continue;
            };
            let arrival = if outbox.is_probe(index) {
                link.transmit_probe(shared.now)
            } else {
                link.transmit(shared.now, bytes.len())
            };
            if let Some(arrival) = arrival {
                let event = Event::Arrive(link.far_face, FrameInFlight::new(&outbox, index));
                shared.events.add(arrival, link.far_node, event);
            }
        }
        shared.outboxes.release(outbox);
    }

    #[inline]
    fn schedule_engine(&mut self, shared: &mut Shared<'_>) {
        let deadline = self.engine_deadline;
        if deadline >= self.engine_wakes_at {
            return;
        }
        if !shared.deferred.can_wait(shared.now, deadline) {
            self.engine_wakes_at = deadline.max(shared.now);
            shared.events.add(self.engine_wakes_at, self.index, Event::WakeEngine);
        } else if !self.is_deferred {
            self.is_deferred = true;
            shared.deferred.add(shared.now, self.index, &mut shared.events);
        }
    }

    pub(super) fn on_sweep(&mut self, shared: &mut Shared<'_>) {
        self.is_deferred = false;
        self.schedule_engine(shared);
    }

    fn start_routing(&mut self) -> Result {
        let Some(settings) = self.plan.routing.clone() else { return Ok(()) };
        self.engine.start_routing(settings).map_err(|why| LabError::Failed(why.into()))?;
        let links = self.plan.nodes[self.index as usize].routing_links.iter();
        self.engine.set_routing_links(links.map(|&(interface, cost)| (self.faces.links[interface], cost)).collect());
        Ok(())
    }

    pub(super) fn set_shape(&mut self, interface: usize, shape: Shape) {
        self.links.get_mut(self.faces.links[interface]).expect("each interface has a link").set_shape(shape);
    }

    fn act(&mut self, index: usize) -> Result {
        let (_, action) = &self.plan.nodes[self.index as usize].actions[index];
        match action {
            Action::SetShape { interface, shape } => self.set_shape(*interface, *shape),
            Action::Reroute { prefix, from, to } => {
                for &interface in from.iter().filter(|interface| !to.contains(interface)) {
                    self.engine.remove_route(prefix.as_name(), self.faces.links[interface], origin::STATIC);
                }
                for (&interface, cost) in to.iter().zip(0..) {
                    self.add_route(prefix, self.faces.links[interface], cost)?;
                }
            }
            Action::EmptyCache => self.engine.empty_cs(),
        }
        Ok(())
    }
}
