//! Control: the RIB, and the services.
//!
//! A [`Service`] is a program inside the engine, as management and routing are. It is shown the other parts through a
//! [`View`], and changes them only by returning [`Command`]s, which the engine carries out in order. It runs between
//! packets, never within a pipeline. The RIB is the one writer of the FIB, which it is lent for each change.

mod command;
mod face_request;
mod management;
mod readvertise;
mod rib;
mod routing;
mod service;
mod status;
mod view;

pub(crate) use command::Command;
pub use face_request::{FaceRequest, Made};
use management::Management;
use ndnd_routing::RoutingSettings;
use ndnd_wire::Packet;
use ndnd_wire::mgmt::{FaceEventKind, LOCALHOP_NFD, LOCALHOST_NFD, origin};
use readvertise::{Destination, Readvertiser};
pub(crate) use rib::Rib;
pub use rib::Route;
pub(crate) use routing::Routing;
pub use routing::RoutingView;
use service::Service;
pub(crate) use view::{Host, Parts, View};

use crate::links::InternalPacket;
use crate::strategy::RouteRequest;
use crate::table::Fib;
use crate::{Authority, FaceId, Settings, Time};

pub(crate) struct Control {
    rib: Rib,
    management: Management,
    routing: Option<Box<Routing>>,
    readvertisers: Vec<Readvertiser>,
}

impl Control {
    /// Gives the services their next hops in `fib`.
    pub(crate) fn new(settings: &Settings, seed: [u8; 16], fib: &mut Fib) -> Self {
        let mut rib = Rib::new(settings.limits.routes);
        rib.add_next_hop(LOCALHOST_NFD, FaceId::MANAGEMENT, 0, fib);
        if settings.authority.localhop.is_some() {
            rib.add_next_hop(LOCALHOP_NFD, FaceId::MANAGEMENT, 0, fib);
        }
        fib.take_new_hops();
        let mut destinations = Vec::from_iter(settings.propagation.map(Destination::Hub));
        if settings.readvertise_nlsr {
            destinations.push(Destination::Nlsr);
        }
        if !destinations.is_empty() {
            rib.keep_journal();
        }
        let readvertisers = destinations.into_iter().map(|destination| Readvertiser::new(destination, seed)).collect();
        Self { rib, management: Management::new(&settings.authority, seed), routing: None, readvertisers }
    }

    pub(crate) fn service_faces(&self) -> Vec<FaceId> {
        let readvertising = self.readvertisers.iter().map(Service::face);
        readvertising.chain([self.management.face()]).collect()
    }

    pub(crate) fn rib(&self) -> &Rib {
        &self.rib
    }

    pub(crate) fn rib_mut(&mut self) -> &mut Rib {
        &mut self.rib
    }

    /// Gathers what each service has to say.
    fn ask(&mut self, parts: Parts<'_>, ask: impl Fn(&mut dyn Service, View<'_>) -> Vec<Command>) -> Vec<Command> {
        let view = View::new(parts, &self.rib);
        let mut commands = ask(&mut self.management, view.showing(self.routing.as_deref().map(|routing| routing as _)));
        if let Some(routing) = &mut self.routing {
            commands.extend(ask(&mut **routing, view));
        }
        for readvertiser in &mut self.readvertisers {
            commands.extend(ask(readvertiser, view));
        }
        commands
    }

    pub(crate) fn start_routing(
        &mut self,
        parts: Parts<'_>,
        settings: RoutingSettings,
        seed: [u8; 16],
    ) -> Vec<Command> {
        self.routing = Some(Box::new(Routing::new(View::new(parts, &self.rib), settings, seed)));
        self.rib.keep_journal();
        self.run_service_timers(parts)
    }

    pub(crate) fn routing(&self) -> Option<&Routing> {
        self.routing.as_deref()
    }

    /// Lets routing `act`, if it is on.
    pub(crate) fn with_routing(
        &mut self,
        parts: Parts<'_>,
        act: impl FnOnce(&mut Routing, View<'_>) -> Vec<Command>,
    ) -> Vec<Command> {
        let Some(routing) = &mut self.routing else { return Vec::new() };
        act(routing, View::new(parts, &self.rib))
    }

    #[inline]
    pub(crate) fn is_for_routing(&self, packet: &[u8]) -> bool {
        self.routing.as_ref().is_some_and(|routing| routing.owns(packet))
    }

    /// A strategy or the store's settings have changed.
    pub(crate) fn note_new_settings(&mut self) {
        if let Some(routing) = &mut self.routing {
            routing.note_new_settings();
        }
    }

    pub(crate) fn on_packet(&mut self, parts: Parts<'_>, packet: &InternalPacket) -> Vec<Command> {
        let Ok(parsed) = Packet::parse(&packet.wire) else { return Vec::new() };
        self.ask(parts, |service, view| match (&parsed, packet.nack) {
            _ if service.face() != packet.to => Vec::new(),
            (Packet::Interest(interest), Some(reason)) => service.on_nack(view, interest, reason),
            _ => service.on_packet(view, packet, &parsed),
        })
    }

    pub(crate) fn on_face_event(&mut self, parts: Parts<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command> {
        self.ask(parts, |service, view| service.on_face_event(view, face, kind))
    }

    pub(crate) fn on_face_made(&mut self, parts: Parts<'_>, request: FaceRequest, made: Made) -> Vec<Command> {
        management::on_face_made(View::new(parts, &self.rib), request, made)
    }

    /// What a strategy's request comes to.
    pub(crate) fn on_route_request(&mut self, parts: Parts<'_>, request: RouteRequest) -> Vec<Command> {
        match request {
            RouteRequest::Learn { face, lifetime, announcement } => {
                self.management.learn_route(View::new(parts, &self.rib), face, announcement, lifetime)
            }
            RouteRequest::Forget { prefix, face } => {
                vec![Command::RemoveRoute { prefix, face, origin: origin::PREFIX_ANNOUNCEMENT }]
            }
        }
    }

    pub(crate) fn set_authority(&mut self, authority: &Authority) {
        self.management.set_authority(authority);
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        let mut deadline = self.rib.next_deadline().min(self.management.next_deadline());
        // Without a journal, no other service runs.
        match self.rib.journal_len() {
            None => return deadline,
            Some(0) => {}
            Some(_) => return Time::ZERO,
        }
        if let Some(routing) = &self.routing {
            deadline = deadline.min(routing.next_deadline());
        }
        self.readvertisers.iter().map(Service::next_deadline).fold(deadline, Time::min)
    }

    pub(crate) fn run_service_timers(&mut self, parts: Parts<'_>) -> Vec<Command> {
        self.ask(parts, |service, view| service.on_timer(view))
    }

    /// Shows the services what has changed in the RIB.
    pub(crate) fn pass_on_journal(&mut self, parts: Parts<'_>) -> Vec<Command> {
        let changed = self.rib.take_journal();
        if changed.is_empty() {
            return Vec::new();
        }
        self.ask(parts, |service, view| service.on_routes_changed(view, &changed))
    }
}
