//! The `faces/events` stream.
//!
//! A driver sets a face's options just after making it, so the news of a new face waits until time next moves on.

use std::collections::VecDeque;

use ndnd_wire::mgmt::{FaceEvent, FaceEventKind, Record};
use ndnd_wire::{Data, DataBuilder, Interest, Name, component};

use super::answer::{FRESHNESS, send};
use crate::control::command::Command;
use crate::control::status::face_flags;
use crate::control::view::View;
use crate::{FaceId, Time};

const STREAM: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd\x08\x05faces\x08\x06events");
/// Lets a subscriber catch up after a burst.
const KEPT: usize = 256;

struct Notification {
    made: Time,
    wire: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Notifications {
    recent: VecDeque<Notification>,
    next_sequence: u64,
    /// The first is of a new face. Later events queue behind it, to keep their order.
    waiting: Vec<(FaceId, FaceEventKind)>,
}

impl Notifications {
    pub(super) fn on_face_event(&mut self, view: View<'_>, id: FaceId, kind: FaceEventKind) -> Vec<Command> {
        self.waiting.push((id, kind));
        let is_behind_new_face = matches!(self.waiting[0], (_, FaceEventKind::Created));
        if is_behind_new_face && kind != FaceEventKind::Destroyed { Vec::new() } else { self.announce_waiting(view) }
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        if self.waiting.is_empty() { Time::NEVER } else { Time::ZERO }
    }

    pub(super) fn announce_waiting(&mut self, view: View<'_>) -> Vec<Command> {
        let waiting = std::mem::take(&mut self.waiting);
        waiting.into_iter().flat_map(|(id, kind)| self.announce(view, id, kind)).collect()
    }

    fn announce(&mut self, view: View<'_>, id: FaceId, kind: FaceEventKind) -> Vec<Command> {
        let Some(face) = view.links.get(id) else { return Vec::new() };
        let spec = face.spec();
        let event = FaceEvent::default()
            .kind(kind)
            .id(id.0)
            .uri(&spec.uri)
            .local_uri(&spec.local_uri)
            .scope(spec.scope)
            .persistency(spec.options.persistency)
            .link_type(spec.link_type)
            .flags(face_flags(&spec.options));
        let name = STREAM.with_number(component::SEQUENCE, self.next_sequence);
        let wire = DataBuilder::new(name.as_name(), &event.to_vec()).freshness(FRESHNESS).to_vec();
        self.next_sequence += 1;
        if self.recent.len() == KEPT {
            self.recent.pop_front();
        }
        self.recent.push_back(Notification { made: view.now, wire: wire.clone() });
        let is_awaited = Data::parse(&wire).is_ok_and(|data| view.forwarder.awaits(&data));
        if is_awaited { vec![send(wire)] } else { Vec::new() }
    }

    /// An Interest that nothing matches yet waits in the PIT for the next event.
    pub(super) fn serve(&self, now: Time, interest: &Interest<'_>) -> Vec<Command> {
        let wants_recent = interest.can_be_prefix && interest.must_be_fresh;
        let is_usable = |notification: &&Notification| {
            let is_too_old = wants_recent && now - notification.made >= FRESHNESS;
            !is_too_old && Data::parse(&notification.wire).is_ok_and(|data| interest.matches(&data))
        };
        match self.recent.iter().rev().find(is_usable) {
            Some(latest) => vec![send(latest.wire.clone())],
            None => Vec::new(),
        }
    }
}
