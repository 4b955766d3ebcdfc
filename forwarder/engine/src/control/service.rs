use ndnd_wire::Packet;
use ndnd_wire::mgmt::FaceEventKind;

use super::command::Command;
use super::view::View;
use crate::{FaceId, Time};

/// A program inside the engine.
pub(super) trait Service {
    /// Its internal face, whose id is below 254.
    fn face(&self) -> FaceId;

    /// The pipelines have sent it a packet that came in by `from`.
    fn on_packet(&mut self, view: View<'_>, from: FaceId, packet: &Packet<'_>) -> Vec<Command>;

    /// A face that is being destroyed is still in the view.
    fn on_face_event(&mut self, view: View<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command>;

    fn next_deadline(&self) -> Time;

    /// May also be called before that deadline.
    fn on_timer(&mut self, view: View<'_>) -> Vec<Command>;
}
