//! Control: the RIB, and the services.
//!
//! A [`Service`] is a program inside the engine, on an internal face of its own. It is shown the other parts through a
//! [`View`], and changes them only by returning [`Command`]s, which the engine carries out in order. It runs between
//! packets, never within a pipeline. The RIB is the one writer of the FIB, which it is lent for each change.

mod command;
mod face_request;
mod management;
mod rib;
mod service;
mod status;
mod view;

pub(crate) use command::Command;
pub use face_request::{FaceRequest, Made};
use management::Management;
use ndnd_wire::Packet;
use ndnd_wire::mgmt::{FaceEventKind, LOCALHOP_NFD, LOCALHOST_NFD, origin};
pub use rib::Route;
pub(crate) use rib::{HopIs, Rib};
use service::Service;
pub(crate) use view::{Host, Parts, View};

use crate::links::InternalPacket;
use crate::strategy::RouteRequest;
use crate::table::Fib;
use crate::{FaceId, Settings, Time};

struct Services {
    management: Management,
}

impl Services {
    fn each(&self) -> [&dyn Service; 1] {
        [&self.management]
    }

    fn each_mut(&mut self) -> [&mut dyn Service; 1] {
        [&mut self.management]
    }
}

pub(crate) struct Control {
    rib: Rib,
    services: Services,
}

impl Control {
    /// Gives the services their next hops in `fib`.
    pub(crate) fn new(settings: &Settings, seed: [u8; 16], fib: &mut Fib) -> Self {
        let mut rib = Rib::new(settings.limits.routes);
        rib.add_next_hop(LOCALHOST_NFD, FaceId::MANAGEMENT, 0, fib);
        if settings.authority.localhop.is_some() {
            rib.add_next_hop(LOCALHOP_NFD, FaceId::MANAGEMENT, 0, fib);
        }
        Self { rib, services: Services { management: Management::new(seed) } }
    }

    pub(crate) fn service_faces(&self) -> Vec<FaceId> {
        self.services.each().iter().map(|service| service.face()).collect()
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
        self.services.each_mut().into_iter().flat_map(|service| ask(service, view)).collect()
    }

    pub(crate) fn on_packet(&mut self, parts: Parts<'_>, packet: &InternalPacket) -> Vec<Command> {
        let Ok(parsed) = Packet::parse(&packet.wire) else { return Vec::new() };
        self.ask(parts, |service, view| {
            if service.face() == packet.to { service.on_packet(view, packet.from, &parsed) } else { Vec::new() }
        })
    }

    pub(crate) fn on_face_event(&mut self, parts: Parts<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command> {
        self.ask(parts, |service, view| service.on_face_event(view, face, kind))
    }

    pub(crate) fn on_face_made(&mut self, parts: Parts<'_>, request: FaceRequest, made: Made) -> Vec<Command> {
        management::on_face_made(View::new(parts, &self.rib), request, made)
    }

    /// What a strategy's request comes to.
    pub(crate) fn on_route_request(now: Time, request: RouteRequest) -> Command {
        match request {
            RouteRequest::Learn { prefix, face, lifetime, announcement } => {
                Command::AddRoute { prefix, route: Route::announced(face, now + lifetime, announcement) }
            }
            RouteRequest::Forget { prefix, face } => {
                Command::RemoveRoute { prefix, face, origin: origin::PREFIX_ANNOUNCEMENT }
            }
        }
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.services.each().iter().map(|service| service.next_deadline()).fold(self.rib.next_deadline(), Time::min)
    }

    pub(crate) fn run_service_timers(&mut self, parts: Parts<'_>) -> Vec<Command> {
        self.ask(parts, |service, view| service.on_timer(view))
    }
}
