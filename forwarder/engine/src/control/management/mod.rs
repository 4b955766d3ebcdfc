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
mod gatekeeper;
mod notifications;
mod request;
mod routes;
mod snapshots;
mod tables;

use std::time::Duration;

pub(super) use faces::on_face_made;
use gatekeeper::Gatekeeper;
use ndnd_wire::mgmt::{FaceEventKind, LOCALHOP_NFD, LOCALHOST_NFD};
use ndnd_wire::{Interest, Packet};
use notifications::Notifications;
use request::RequestName;
use snapshots::Snapshots;

use super::command::Command;
use super::service::Service;
use super::view::View;
use crate::links::InternalPacket;
use crate::{Authority, FaceId, Time};

pub(super) struct Management {
    snapshots: Snapshots,
    notifications: Notifications,
    gatekeeper: Gatekeeper,
}

impl Management {
    pub(super) fn new(authority: &Authority, seed: [u8; 16]) -> Self {
        Self {
            snapshots: Snapshots::default(),
            notifications: Notifications::default(),
            gatekeeper: Gatekeeper::new(authority, seed),
        }
    }

    pub(super) fn set_authority(&mut self, authority: &Authority) {
        self.gatekeeper.set_authority(authority);
    }

    /// Adds the route that a strategy has learned, if its announcement is trusted.
    pub(super) fn learn_route(
        &mut self,
        view: View<'_>,
        from: FaceId,
        announcement: Box<[u8]>,
        lifetime: Duration,
    ) -> Vec<Command> {
        self.gatekeeper.on_announcement(view, from, announcement, lifetime)
    }

    fn on_local_interest(&mut self, view: View<'_>, from: FaceId, interest: &Interest<'_>) -> Vec<Command> {
        let name = RequestName::parse(interest.name());
        if name.is("faces", "events") {
            return self.notifications.serve(view.now, interest);
        }
        if let Some(dataset) = datasets::find(&name) {
            return self.snapshots.serve(view, interest.name(), dataset);
        }
        self.gatekeeper.on_command(view, from, interest)
    }
}

impl Service for Management {
    fn face(&self) -> FaceId {
        FaceId::MANAGEMENT
    }

    fn on_packet(&mut self, view: View<'_>, arrival: &InternalPacket, packet: &Packet<'_>) -> Vec<Command> {
        let from = arrival.from;
        let is_local = view.links.info(from).is_some_and(|from| from.is_local);
        let takes_localhop = view.settings.authority.localhop.is_some();
        match packet {
            Packet::Interest(interest) if is_local && interest.name().starts_with(LOCALHOST_NFD) => {
                // No forwarder passes /localhost/nfd on, so this is a program's own connection.
                let mut commands = vec![Command::MarkAsApplication(from)];
                commands.extend(self.on_local_interest(view, from, interest));
                commands
            }
            Packet::Interest(interest) if takes_localhop && interest.name().starts_with(LOCALHOP_NFD) => {
                self.gatekeeper.on_command(view, from, interest)
            }
            Packet::Interest(_) => Vec::new(),
            Packet::Data(data) => self.gatekeeper.on_certificate(data),
        }
    }

    fn on_face_event(&mut self, view: View<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command> {
        self.notifications.on_face_event(view, face, kind)
    }

    #[inline]
    fn next_deadline(&self) -> Time {
        self.snapshots.next_deadline().min(self.gatekeeper.next_deadline()).min(self.notifications.next_deadline())
    }

    fn on_timer(&mut self, view: View<'_>) -> Vec<Command> {
        self.snapshots.expire(view.now);
        let mut commands = self.notifications.announce_waiting(view);
        commands.extend(self.gatekeeper.expire(view.now));
        commands.extend(self.gatekeeper.resume(view));
        commands
    }
}
