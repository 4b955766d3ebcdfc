//! The `faces/events` stream.

use std::collections::VecDeque;

use ndnd_wire::mgmt::{FaceEvent, FaceEventKind, Record};
use ndnd_wire::{Data, DataBuilder, Interest, Name, component};

use super::FRESHNESS;
use super::faces::flags;
use crate::{Engine, FaceId, Time};

const STREAM: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd\x08\x05faces\x08\x06events");
/// Lets a subscriber catch up after a burst.
const KEPT: usize = 256;

#[derive(Default)]
pub(super) struct Notifications {
    recent: VecDeque<(Time, Vec<u8>)>,
    next_sequence: u64,
}

impl Engine {
    pub(crate) fn announce_face(&mut self, id: FaceId, kind: FaceEventKind) {
        let Some(face) = self.faces.get(id) else { return };
        let spec = &face.spec;
        let event =
            FaceEvent::default().kind(kind).id(id.0).uri(&spec.uri).local_uri(&spec.local_uri).scope(spec.scope);
        let event = event.persistency(spec.options.persistency).link_type(spec.link_type).flags(flags(face));

        let Notifications { recent, next_sequence } = &mut self.management.notifications;
        let name = STREAM.with_number(component::SEQUENCE, *next_sequence);
        let wire = DataBuilder::new(name.as_name(), &event.to_vec()).freshness(FRESHNESS).to_vec();
        *next_sequence += 1;
        recent.drain(..recent.len().saturating_sub(KEPT - 1));
        recent.push_back((self.now, wire.clone()));
        if Data::parse(&wire).is_ok_and(|data| !self.pit.matching(&data, self.hasher.hash(data.name())).is_empty()) {
            self.publish(&wire);
        }
    }

    /// An Interest that nothing matches yet waits in the PIT for the next event.
    pub(super) fn serve_notification(&mut self, interest: &Interest<'_>) {
        let usable = |(at, wire): &&(Time, Vec<u8>)| {
            let is_recent = !interest.can_be_prefix || !interest.must_be_fresh || self.now - *at < FRESHNESS;
            is_recent && Data::parse(wire).is_ok_and(|data| interest.matches(&data))
        };
        if let Some((_, wire)) = self.management.notifications.recent.iter().rev().find(usable).cloned() {
            self.publish(&wire);
        }
    }
}
