//! One simulated node: an engine, its applications and its outgoing links.
//!
//! For each event the engine is lent an empty outbox, and afterwards each frame in it is scheduled to arrive somewhere.
//! What an application sends reaches its engine within the same event.
//!
//! A queued event cannot be withdrawn. When a deadline moves earlier, a second wake-up is queued, and the node notes
//! the time of the one that counts; the other is then recognised as stale.

use std::cell::RefCell;
use std::rc::Rc;

use ndnd_client::{App, Catalogue, Download, Load, Next, Producer, deliver};
use ndnd_engine::{DropReason, Engine, FaceId, Outbox, Route, Time};
use ndnd_wire::mgmt::{DropStatus, origin};
use ndnd_wire::{NameBuf, tlv};

use super::deferred::Deferred;
use super::events::{Event, EventQueue};
use super::faces::{FaceIds, OutgoingLink, OutgoingLinks, add_faces};
use super::outboxes::{FrameInFlight, OutboxPool};
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Counters};
use crate::scenario::{Action, Plan, Workload};

pub(super) type Consumer<'a> = Load<Box<dyn FnMut(&Download) -> Result<(), ndnd_client::Error> + 'a>>;

/// What all nodes of a simulation have in common.
pub(super) struct Shared<'a> {
    pub(super) now: Time,
    pub(super) events: EventQueue,
    pub(super) deferred: Deferred,
    pub(super) phase_began: Time,
    pub(super) running_consumers: usize,
    /// Of this phase.
    pub(super) totals: &'a RefCell<ConsumerTotals>,
    outboxes: OutboxPool,
    /// What an application has just sent. Empty between events.
    application_output: Vec<u8>,
}

impl<'a> Shared<'a> {
    pub(super) fn new(totals: &'a RefCell<ConsumerTotals>) -> Self {
        Self {
            now: Time::ZERO,
            events: EventQueue::default(),
            deferred: Deferred::default(),
            phase_began: Time::ZERO,
            running_consumers: 0,
            totals,
            outboxes: OutboxPool::default(),
            application_output: Vec::new(),
        }
    }
}

pub(super) struct Node<'a> {
    index: u32,
    engine: Engine,
    faces: FaceIds,
    links: OutgoingLinks,
    consumer: Option<Box<Consumer<'a>>>,
    producer: Option<Box<Producer<Catalogue>>>,
    plan: &'a Plan,
    /// `Time::NEVER` while no wake-up is due.
    engine_wakes_at: Time,
    consumer_wakes_at: Time,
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
            consumer: None,
            producer: None,
            plan,
            engine_wakes_at: Time::NEVER,
            consumer_wakes_at: Time::NEVER,
            is_deferred: false,
        };
        for (prefix, interface) in &planned.routes {
            node.add_route(prefix, faces.links[*interface])?;
        }
        if let Some(producer) = planned.role.producer {
            node.add_route(&Workload::prefix(producer), faces.producer)?;
            let catalogue = plan.workload.catalogue(producer, seed, plan.trace.as_ref())?;
            node.producer = Some(Box::new(Producer::new(catalogue)));
        }
        Ok(node)
    }

    fn add_route(&mut self, prefix: &NameBuf, face: FaceId) -> Result {
        let added = self.engine.add_route(prefix.as_name(), Route::new(face, 0));
        added.map_err(|error| LabError::Failed(error.to_string()))
    }

    pub(super) fn counters(&self) -> Counters {
        let faces: Vec<_> = self.engine.face_statuses().collect();
        let link_faces: Vec<u64> = self.faces.links.iter().map(|&FaceId(id)| id).collect();
        let status = |(reason, count): (DropReason, u64)| DropStatus::default().reason(reason.label()).count(count);
        let drops: Vec<DropStatus> = self.engine.drops().map(status).collect();
        Counters::new(&self.engine.cs_status(), &self.engine.cs_details(), &drops, &faces, &link_faces)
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
    pub(super) fn interests_from_consumer(&self) -> u64 {
        self.engine.traffic(self.faces.consumer).map_or(0, |(received, _)| received.interests)
    }

    pub(super) fn start_consumer(&mut self, consumer: Consumer<'a>, shared: &mut Shared<'_>) {
        self.consumer = Some(Box::new(consumer));
        self.consumer_wakes_at = shared.now;
        shared.events.add(shared.now, self.index, Event::WakeConsumer);
        shared.running_consumers += 1;
    }

    #[inline]
    pub(super) fn handle(&mut self, event: Event, shared: &mut Shared<'_>) -> Result {
        let mut outbox = shared.outboxes.take();
        self.swap_outbox(&mut outbox);
        self.engine.advance(shared.now);
        match event {
            Event::Arrive(face, frame) => {
                self.engine.receive(face, 0, frame.bytes());
                shared.outboxes.release_frame(frame);
            }
            Event::Deliver(face, frame) => {
                if let Some(application) = self.application_on(face) {
                    deliver(application, shared.now, frame.bytes(), &mut shared.application_output)?;
                }
                shared.outboxes.release_frame(frame);
                if face == self.faces.consumer {
                    self.poll_consumer(shared)?;
                }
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
            Event::WakeConsumer => {
                if self.consumer_wakes_at == shared.now {
                    self.consumer_wakes_at = Time::NEVER;
                    self.poll_consumer(shared)?;
                    self.receive_from_application(self.faces.consumer, shared);
                }
            }
            Event::Act(index) => self.act(index),
            Event::StartRouting => self.start_routing()?,
        }
        self.swap_outbox(&mut outbox);
        self.send_frames(outbox, shared);
        self.schedule_engine(shared);
        Ok(())
    }

    #[inline]
    fn swap_outbox(&mut self, unshared: &mut Rc<Outbox>) {
        let outbox = Rc::get_mut(unshared).expect("no frame is in flight from a spare outbox");
        std::mem::swap(self.engine.outbox(), outbox);
    }

    #[inline]
    fn application_on(&mut self, face: FaceId) -> Option<&mut dyn App> {
        if face == self.faces.consumer {
            Some(self.consumer.as_deref_mut()?)
        } else {
            Some(self.producer.as_deref_mut()?)
        }
    }

    /// Lets the consumer do what is due.
    fn poll_consumer(&mut self, shared: &mut Shared<'_>) -> Result {
        let Some(consumer) = &mut self.consumer else { return Ok(()) };
        match consumer.poll(shared.now, &mut shared.application_output)? {
            Next::At(deadline) => {
                if deadline < self.consumer_wakes_at {
                    self.consumer_wakes_at = deadline.max(shared.now);
                    shared.events.add(self.consumer_wakes_at, self.index, Event::WakeConsumer);
                }
            }
            Next::Done => {
                let seconds = (shared.now - shared.phase_began).as_secs_f64();
                shared.totals.borrow_mut().add_consumer(self.index as usize, consumer.tally(), seconds);
                self.consumer = None;
                shared.running_consumers -= 1;
            }
        }
        Ok(())
    }

    #[inline]
    fn receive_from_application(&mut self, face: FaceId, shared: &mut Shared<'_>) {
        for packet in tlv::elements(&shared.application_output).flatten() {
            self.engine.receive(face, 0, packet.wire);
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
        let deadline = self.engine.next_deadline();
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

    pub(super) fn set_loss(&mut self, interface: usize, loss_ppm: u32) {
        self.links.get_mut(self.faces.links[interface]).expect("each interface has a link").set_loss(loss_ppm);
    }

    fn act(&mut self, index: usize) {
        let (_, action) = &self.plan.nodes[self.index as usize].actions[index];
        match action {
            Action::SetLoss { interface, loss_ppm } => self.set_loss(*interface, *loss_ppm),
            Action::Reroute { prefix, from, to } => {
                self.engine.remove_route(prefix.as_name(), self.faces.links[*from], origin::STATIC);
                // It takes the place of the one just removed, so there is room.
                let _ = self.add_route(prefix, self.faces.links[*to]);
            }
            Action::EmptyCache => self.engine.empty_cs(),
        }
    }
}
