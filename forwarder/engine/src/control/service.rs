use std::collections::BTreeSet;

use ndnd_wire::mgmt::FaceEventKind;
use ndnd_wire::{Interest, NackReason, NameBuf, Packet};

use super::command::Command;
use super::view::View;
use crate::links::InternalPacket;
use crate::{FaceId, Time};

/// A program inside the engine.
pub(super) trait Service {
    /// The id, from 1 to 253, that its packets are sent to.
    fn face(&self) -> FaceId;

    /// It has been sent a packet. A forwarding hint can lead any name to an internal face.
    fn on_packet(&mut self, view: View<'_>, arrival: &InternalPacket, packet: &Packet<'_>) -> Vec<Command>;

    fn on_nack(&mut self, _view: View<'_>, _interest: &Interest<'_>, _reason: NackReason) -> Vec<Command> {
        Vec::new()
    }

    /// A face that is being destroyed is still in the view.
    fn on_face_event(&mut self, _view: View<'_>, _face: FaceId, _kind: FaceEventKind) -> Vec<Command> {
        Vec::new()
    }

    /// Someone has added or removed routes of these prefixes.
    fn on_routes_changed(&mut self, _view: View<'_>, _prefixes: &BTreeSet<NameBuf>) -> Vec<Command> {
        Vec::new()
    }

    fn next_deadline(&self) -> Time {
        Time::NEVER
    }

    /// May also be called before that deadline.
    fn on_timer(&mut self, _view: View<'_>) -> Vec<Command> {
        Vec::new()
    }
}
