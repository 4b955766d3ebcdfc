//! The simulator: the real engines, consumers and producers, driven from one queue of events.

use std::cell::RefCell;
use std::rc::Rc;

use ndnd_client::{App, Catalogue, Download, Load, Next, Producer, deliver};
use ndnd_engine::{Engine, FaceId, FaceSpec, Medium, Outbox, Route, Settings, Shape, Shaper, Time};
use ndnd_wire::mgmt::origin;
use ndnd_wire::{MAX_PACKET_SIZE, tlv};

use super::RunContext;
use super::agenda::{Agenda, Event, Parcel};
use crate::error::{LabError, Result};
use crate::measures::{ConsumerTotals, Counters, Measurements};
use crate::scenario::{Action, Phase, Plan, Workload};

/// A node's faces are numbered from here: its two applications' and then its links'.
const CONSUMER: FaceId = FaceId(256);
const PRODUCER: FaceId = FaceId(257);
const FIRST_PORT: u64 = 258;
const REPORT_EVERY: u64 = 1024;

fn face_of(port: usize) -> FaceId {
    FaceId(FIRST_PORT + port as u64)
}

struct Port {
    far_end: (u32, FaceId),
    shape: Shape,
    shaper: Shaper,
}

type Consumer<'a> = Load<Box<dyn FnMut(&Download) -> Result<(), ndnd_client::Error> + 'a>>;

struct Node<'a> {
    engine: Engine,
    ports: Vec<Port>,
    consumer: Option<Box<Consumer<'a>>>,
    producer: Option<Box<Producer<Catalogue>>>,
    /// When the engine and the consumer are next woken.
    wakes: [Time; 2],
}

struct Simulation<'a> {
    plan: &'a Plan,
    context: &'a RunContext<'a>,
    demanded: &'a RefCell<ConsumerTotals>,
    nodes: Vec<Node<'a>>,
    agenda: Agenda,
    now: Time,
    began: Time,
    running: usize,
    /// What an application has just sent.
    sent: Vec<u8>,
    /// Outboxes whose frames have all arrived. Engines borrow the latest, which is still in the processor's cache.
    spare: Vec<Rc<Outbox>>,
}

fn build_node<'a>(plan: &Plan, index: usize, seed: u64) -> Result<Node<'a>> {
    let (planned, mut settings) = (&plan.nodes[index], Settings::default());
    (settings.name, settings.cs) = (Plan::router_name(index), planned.cs.clone());
    let mut engine = Engine::new(settings, format!("{seed} node {index}").as_bytes());
    for _application in [CONSUMER, PRODUCER] {
        engine.add_face(FaceSpec::application("fd://0", "unix://"));
    }
    let mut ports = Vec::new();
    for &id in &planned.links {
        let (link, far) = (&plan.links[id], plan.links[id].other_end(index));
        let mut spec = FaceSpec::new("sim://", "sim://", Medium::Datagram { mtu: MAX_PACKET_SIZE });
        (spec.options.mtu, spec.options.cooperative, spec.options.sibling) =
            (link.mtu, link.is_cooperative, link.is_sibling);
        engine.add_face(spec);
        let shaper = Shaper::new(Workload::seed_for(seed, "link", 2 * id + usize::from(far < index)));
        ports.push(Port { far_end: (far as u32, face_of(plan.interface(far, id))), shape: link.shape, shaper });
    }
    let own = planned.role.producer.map(|producer| (Workload::prefix(producer), PRODUCER));
    for (prefix, face) in planned.routes.iter().map(|(prefix, port)| (prefix.clone(), face_of(*port))).chain(own) {
        engine.add_route(prefix.as_name(), Route::new(face, 0)).map_err(|error| LabError::Failed(error.to_string()))?;
    }
    let catalogue = planned
        .role
        .producer
        .map(|producer| plan.workload.catalogue(producer, seed, plan.trace.as_ref()))
        .transpose()?;
    Ok(Node {
        engine,
        ports,
        consumer: None,
        producer: catalogue.map(|catalogue| Box::new(Producer::new(catalogue))),
        wakes: [Time::NEVER; 2],
    })
}

pub(super) fn run(plan: &Plan, context: &RunContext<'_>) -> Result<Measurements> {
    let demanded = RefCell::default();
    let nodes = (0..plan.nodes.len()).map(|index| build_node(plan, index, context.seed)).collect::<Result<_>>()?;
    let mut simulation = Simulation {
        plan,
        context,
        demanded: &demanded,
        nodes,
        agenda: Agenda::default(),
        now: Time::ZERO,
        began: Time::ZERO,
        running: 0,
        sent: Vec::new(),
        spare: Vec::new(),
    };
    simulation.run_phase(Phase::Warmup)?;
    let start = simulation.counters();
    simulation.run_phase(Phase::Measured)?;
    let nodes = simulation.counters().iter().zip(&start).map(|(end, start)| end.since(start)).collect();
    Ok(Measurements { consumers: demanded.take(), nodes })
}

impl Simulation<'_> {
    fn counters(&self) -> Vec<Counters> {
        let read = |Node { engine, ports, .. }: &Node<'_>| {
            let ids: Vec<u64> = (0..ports.len()).map(|port| face_of(port).0).collect();
            Counters::new(&engine.cs_status(), &engine.cs_details(), &engine.face_statuses().collect::<Vec<_>>(), &ids)
        };
        self.nodes.iter().map(read).collect()
    }

    fn run_phase(&mut self, phase: Phase) -> Result {
        let (plan, demanded, watcher) = (self.plan, self.demanded, self.context.watcher);
        (self.began, self.running) = (self.now, plan.consumers.len());
        demanded.take();
        for (node, planned) in plan.nodes.iter().enumerate().filter(|_| phase == Phase::Measured) {
            planned
                .actions
                .iter()
                .enumerate()
                .for_each(|(index, (after, _))| self.agenda.add(self.now + *after, node as u32, Event::Act(index)));
        }
        for (index, &node) in plan.consumers.iter().enumerate() {
            let options = plan.workload.load(
                phase,
                index,
                plan.consumers.len(),
                plan.producers.len(),
                self.context.seed,
                plan.trace.as_ref(),
            );
            let (total, mut ended) = (options.requests, 0_u64);
            self.nodes[node].consumer = Some(Box::new(Load::new(
                options,
                Box::new(move |download| {
                    demanded.borrow_mut().timeline.record(download);
                    ended += 1;
                    if ended.is_multiple_of(REPORT_EVERY) || ended == total {
                        watcher.advance((ended - 1) % REPORT_EVERY + 1);
                    }
                    Ok(())
                }),
            )));
            self.nodes[node].wakes[1] = self.now;
            self.agenda.add(self.now, node as u32, Event::WakeConsumer);
        }
        while self.running > 0 {
            if self.agenda.added().is_multiple_of(4096) && watcher.is_interrupted() {
                return Err(LabError::Interrupted);
            }
            let (at, node, event) =
                self.agenda.next().ok_or_else(|| LabError::Failed("the simulation ran out of time".into()))?;
            self.now = at;
            self.handle(node, event)?;
        }
        if watcher.is_interrupted() { Err(LabError::Interrupted) } else { Ok(()) }
    }

    fn handle(&mut self, index: u32, event: Event) -> Result {
        let (node, now) = (&mut self.nodes[index as usize], self.now);
        let mut outbox = self.spare.pop().unwrap_or_default();
        node.swap_outbox(&mut outbox);
        node.engine.advance(now);
        match event {
            Event::Arrive(face, frame) => {
                node.engine.receive(face, 0, frame.bytes());
                self.spare.extend(frame.into_spare());
            }
            Event::Deliver(face, frame) => {
                let app: Option<&mut dyn App> = if face == CONSUMER {
                    node.consumer.as_deref_mut().map(|app| app as _)
                } else {
                    node.producer.as_deref_mut().map(|app| app as _)
                };
                app.map(|app| deliver(app, now, frame.bytes(), &mut self.sent)).transpose()?;
                self.spare.extend(frame.into_spare());
                self.run_app(index, face)?;
            }
            Event::WakeEngine if node.wakes[0] == now => node.wakes[0] = Time::NEVER,
            Event::WakeConsumer if node.wakes[1] == now => {
                node.wakes[1] = Time::NEVER;
                self.run_app(index, CONSUMER)?;
            }
            Event::WakeEngine | Event::WakeConsumer => {}
            Event::Act(action) => node.act(&self.plan.nodes[index as usize].actions[action].1),
        }
        self.nodes[index as usize].swap_outbox(&mut outbox);
        self.send_out(index, outbox);
        Ok(())
    }

    /// Lets an application do what is due, and hands what it has sent to the engine.
    fn run_app(&mut self, index: u32, face: FaceId) -> Result {
        let node = &mut self.nodes[index as usize];
        if let Some(consumer) = node.consumer.as_mut().filter(|_| face == CONSUMER) {
            match consumer.poll(self.now, &mut self.sent)? {
                Next::At(deadline) if deadline < node.wakes[1] => {
                    node.wakes[1] = deadline.max(self.now);
                    self.agenda.add(node.wakes[1], index, Event::WakeConsumer);
                }
                Next::At(_) => {}
                Next::Done => {
                    let mut demanded = self.demanded.borrow_mut();
                    demanded.tally.add(consumer.tally());
                    demanded.seconds.extend((consumer.ended() > 0).then(|| (self.now - self.began).as_secs_f64()));
                    (node.consumer, self.running) = (None, self.running - 1);
                }
            }
        }
        tlv::elements(&self.sent).flatten().for_each(|frame| node.engine.receive(face, 0, frame.wire));
        self.sent.clear();
        Ok(())
    }

    fn send_out(&mut self, index: u32, outbox: Rc<Outbox>) {
        let (Node { engine, ports, wakes, .. }, agenda) = (&mut self.nodes[index as usize], &mut self.agenda);
        for (place, (face, frame)) in outbox.frames().enumerate() {
            let parcel = || Parcel { outbox: Rc::clone(&outbox), place };
            let Some(port) = face.0.checked_sub(FIRST_PORT).map(|port| &mut ports[port as usize]) else {
                agenda.add(self.now, index, Event::Deliver(face, parcel()));
                continue;
            };
            if let Ok(arrival) = port.shaper.arrival(&port.shape, self.now, frame.len()) {
                agenda.add(arrival, port.far_end.0, Event::Arrive(port.far_end.1, parcel()));
            }
        }
        self.spare.extend(Parcel { outbox, place: 0 }.into_spare());
        let deadline = engine.next_deadline();
        if deadline < wakes[0] {
            wakes[0] = deadline.max(self.now);
            agenda.add(wakes[0], index, Event::WakeEngine);
        }
    }
}

impl Node<'_> {
    fn swap_outbox(&mut self, unshared: &mut Rc<Outbox>) {
        std::mem::swap(self.engine.outbox(), Rc::get_mut(unshared).expect("no parcel is in a spare outbox"));
    }

    fn act(&mut self, action: &Action) {
        match action {
            Action::SetLoss { interface: port, loss_ppm } => self.ports[*port].shape.loss_ppm = *loss_ppm,
            Action::Reroute { prefix, from, to } => {
                self.engine.remove_route(prefix.as_name(), face_of(*from), origin::STATIC);
                // It takes the place of the one just removed, so there is room.
                let _ = self.engine.add_route(prefix.as_name(), Route::new(face_of(*to), 0));
            }
            Action::EmptyCache => self.engine.empty_cs(),
        }
    }
}
