use ndnd_wire::Headers;

use super::field::Field;
use crate::forwarder::context::Context;
use crate::links::PacketKind;
use crate::{DropReason, FaceId};

/// Sends packets with a steering field, which it encodes in memory that it reuses.
#[derive(Default)]
pub(super) struct Sender {
    encoded: Vec<u8>,
}

impl Sender {
    pub(super) fn send(
        &mut self,
        cx: &mut Context<'_>,
        face: FaceId,
        kind: PacketKind,
        headers: Headers<'_>,
        mut field: Field<'_>,
        packet: &[u8],
    ) -> Result<(), DropReason> {
        field.hops_left = field.hops_left.checked_sub(1).ok_or(DropReason::Loop)?;
        if !cx.links.info(face).is_some_and(|to| to.takes_steering) {
            return Err(DropReason::FaceDown);
        }
        self.encoded.clear();
        field.encode(&mut self.encoded);
        // Bound anew, so that it may borrow for less long than the caller's.
        let mut headers = headers;
        headers.steering = Some(&self.encoded);
        cx.send(face, kind, headers, packet);
        Ok(())
    }
}
