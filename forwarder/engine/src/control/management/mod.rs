//! NFD's management protocol, as a service.
//!
//! An Interest under `/localhost/nfd` asks for the face events, for a dataset, or for a change. One under
//! `/localhop/nfd` may only change routes, once its certificates have been fetched. A change is checked in full against
//! the view, and then returned as a command followed by its answer, so a refused one changes nothing.

mod access;
mod answer;
mod datasets;
mod dispatch;
mod faces;
mod localhop;
mod notifications;
mod request;
mod routes;
mod snapshots;
mod tables;

use access::ReplayGuard;
pub(super) use faces::on_face_made;
use localhop::Localhop;
use ndnd_wire::mgmt::{FaceEventKind, LOCALHOP_NFD, LOCALHOST_NFD};
use ndnd_wire::{Interest, Packet};
use notifications::Notifications;
use request::RequestName;
use snapshots::Snapshots;

use super::command::Command;
use super::service::Service;
use super::view::View;
use crate::links::InternalPacket;
use crate::{FaceId, Time};

pub(super) struct Management {
    snapshots: Snapshots,
    notifications: Notifications,
    replays: ReplayGuard,
    localhop: Localhop,
}

impl Management {
    pub(super) fn new(seed: [u8; 16]) -> Self {
        Self {
            snapshots: Snapshots::default(),
            notifications: Notifications::default(),
            replays: ReplayGuard::default(),
            localhop: Localhop::new(seed),
        }
    }

    fn on_local_interest(&mut self, view: View<'_>, from: FaceId, interest: &Interest<'_>) -> Vec<Command> {
        let name = RequestName::parse(interest.name());
        if name.is("faces", "events") {
            return self.notifications.serve(view.now, interest);
        }
        if let Some(dataset) = datasets::find(&name) {
            return self.snapshots.serve(view, interest.name(), dataset);
        }
        let authorized = access::authorize(view, &mut self.replays, name.module, from, interest);
        answer::commands_for(interest.name(), authorized.and_then(|()| dispatch::run(view, from, interest)))
    }
}

impl Service for Management {
    fn face(&self) -> FaceId {
        FaceId::MANAGEMENT
    }

    fn on_packet(&mut self, view: View<'_>, arrival: &InternalPacket, packet: &Packet<'_>) -> Vec<Command> {
        let from = arrival.from;
        let is_local = view.links.info(from).is_some_and(|from| from.is_local);
        match packet {
            Packet::Interest(interest) if is_local && interest.name().starts_with(LOCALHOST_NFD) => {
                // No forwarder passes /localhost/nfd on, so this is a program's own connection.
                let mut commands = vec![Command::MarkAsApplication(from)];
                commands.extend(self.on_local_interest(view, from, interest));
                commands
            }
            Packet::Interest(interest) if interest.name().starts_with(LOCALHOP_NFD) => {
                self.localhop.on_request(view, &mut self.replays, from, interest)
            }
            Packet::Interest(_) => Vec::new(),
            Packet::Data(data) => self.localhop.on_certificate(data),
        }
    }

    fn on_face_event(&mut self, view: View<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command> {
        self.notifications.on_face_event(view, face, kind)
    }

    #[inline]
    fn next_deadline(&self) -> Time {
        self.snapshots.next_deadline().min(self.localhop.next_deadline()).min(self.notifications.next_deadline())
    }

    fn on_timer(&mut self, view: View<'_>) -> Vec<Command> {
        self.snapshots.expire(view.now);
        let mut commands = self.notifications.announce_waiting(view);
        commands.extend(self.localhop.expire(view.now));
        commands.extend(self.localhop.resume(view, &mut self.replays));
        commands
    }
}
