use std::collections::BTreeMap;

use super::outbox::Outbox;
use crate::{DropReason, FaceId, Time};

/// What holding a frame costs beside its bytes.
const FRAME_OVERHEAD: usize = 100;

/// The frames that shaped faces have sent and that are not due yet.
pub(super) struct DelayLine {
    /// By when they are due, and then in the order that they were added.
    frames: BTreeMap<(Time, u64), (FaceId, Vec<u8>)>,
    added: u64,
    room: usize,
}

impl DelayLine {
    pub(super) fn new(room: usize) -> Self {
        Self { frames: BTreeMap::new(), added: 0, room }
    }

    pub(super) fn hold(&mut self, due: Time, face: FaceId, frame: &[u8]) -> Result<(), DropReason> {
        self.room = self.room.checked_sub(frame.len() + FRAME_OVERHEAD).ok_or(DropReason::QueueFull)?;
        self.added += 1;
        self.frames.insert((due, self.added), (face, frame.into()));
        Ok(())
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.frames.first_key_value().map_or(Time::NEVER, |(&(due, _), _)| due)
    }

    pub(super) fn release(&mut self, now: Time, outbox: &mut Outbox) {
        while self.next_deadline() <= now
            && let Some((_, (face, frame))) = self.frames.pop_first()
        {
            self.room += frame.len() + FRAME_OVERHEAD;
            outbox.push(face, &frame);
        }
    }
}
