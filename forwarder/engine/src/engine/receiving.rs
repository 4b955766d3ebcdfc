//! A frame's way in: through Links to the Forwarder, unless it is routing's.
//!
//! A batch goes stage by stage. First all its names are hashed, and their places in the store's index are fetched from
//! memory. Then the stored answers are. Only then does each frame in turn go down the pipelines, and finds its memory
//! at hand. The first two stages change nothing, so a batch has the same outcome as its frames one by one.

use ndnd_wire::{Frame, MAX_PACKET_SIZE, Malformed};

use super::Engine;
use crate::forwarder::Glance;
use crate::links::{Received, WireSize};
use crate::{DropReason, FaceId};

/// Enough to hide the wait for memory, and few enough that what was fetched is still there.
const FRAMES_PER_STAGE: usize = 16;

/// A frame of a batch, with the arguments of [`Engine::receive`].
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Arrived<'a> {
    pub face: FaceId,
    pub sender: u64,
    pub frame: &'a [u8],
}

impl Engine {
    /// Changes nothing. Shown a batch of frames before it receives them, the engine waits less for memory.
    #[inline]
    pub fn prefetch(&self, frame: &[u8]) {
        self.forwarder.glance_at(frame);
    }

    /// Takes one frame. `sender` tells the peers on a multi-access link apart, and is otherwise 0.
    pub fn receive(&mut self, face: FaceId, sender: u64, frame: &[u8]) {
        self.take_frame(Arrived { face, sender, frame }, None);
    }

    #[doc(hidden)]
    pub fn receive_batch(&mut self, batch: &[Arrived<'_>]) {
        let mut glances = [None; FRAMES_PER_STAGE];
        for frames in batch.chunks(FRAMES_PER_STAGE) {
            let glances = &mut glances[..frames.len()];
            for (arrived, glance) in frames.iter().zip(&mut *glances) {
                *glance = self.forwarder.glance_at(arrived.frame);
            }
            for glance in glances.iter().flatten() {
                self.forwarder.prefetch_answer(glance);
            }
            for (&arrived, glance) in frames.iter().zip(&*glances) {
                self.take_frame(arrived, glance.as_ref());
            }
        }
    }

    /// For a simulator that sends each request to the nearest copy, which no real router knows.
    /// Takes a frame with an Interest, which on a miss goes to `next_hop` whatever the routes say.
    #[doc(hidden)]
    pub fn receive_directed(&mut self, face: FaceId, frame: &[u8], next_hop: FaceId) {
        self.forwarder.direct_to(Some(next_hop));
        let outcome = self.on_frame(Arrived { face, sender: 0, frame }, None);
        self.forwarder.direct_to(None);
        self.conclude(face, frame, outcome);
    }

    #[inline(always)]
    fn take_frame(&mut self, arrived: Arrived<'_>, glance: Option<&Glance<'_>>) {
        let outcome = self.on_frame(arrived, glance);
        self.conclude(arrived.face, arrived.frame, outcome);
    }

    #[inline(always)]
    fn conclude(&mut self, face: FaceId, frame: &[u8], outcome: Result<(), DropReason>) {
        if let Err(reason) = outcome {
            self.drop_frame(face, frame, reason);
        }
        if self.links.has_news() || self.forwarder.has_route_request() {
            self.follow_up();
        }
    }

    fn on_frame(&mut self, arrived: Arrived<'_>, glance: Option<&Glance<'_>>) -> Result<(), DropReason> {
        let Arrived { face, sender, frame: wire } = arrived;
        if wire.len() > MAX_PACKET_SIZE {
            return Err(Malformed::TooLarge.into());
        }
        // Borrowed from the result, since moving it out would copy it.
        let parsed = Frame::parse(wire);
        let frame = parsed.as_ref().map_err(|&cause| cause)?;
        match self.links.receive(self.now, face, sender, wire.len(), frame)? {
            Received::Nothing => Ok(()),
            Received::WholePacket => self.on_whole(face, frame, WireSize { frames: 1, bytes: wire.len() }, glance),
            Received::LastFragment(assembly) => self.on_whole(face, &assembly.frame(), assembly.wire_size(), None),
        }
    }

    #[inline(always)]
    fn on_whole(
        &mut self,
        face: FaceId,
        frame: &Frame<'_>,
        size: WireSize,
        glance: Option<&Glance<'_>>,
    ) -> Result<(), DropReason> {
        if self.is_observed() {
            self.on_observed(face, frame, size);
            return Ok(());
        }
        self.dispatch(face, frame, size, glance)
    }

    #[inline(always)]
    pub(super) fn is_for_routing(&self, face: FaceId, frame: &Frame<'_>) -> bool {
        self.control.is_for_routing(frame.payload) && self.links.info(face).is_some_and(|face| !face.is_application)
    }

    #[inline(always)]
    pub(super) fn dispatch(
        &mut self,
        face: FaceId,
        frame: &Frame<'_>,
        size: WireSize,
        glance: Option<&Glance<'_>>,
    ) -> Result<(), DropReason> {
        if self.is_for_routing(face, frame) {
            return self.links.receive_for_routing(self.now, face, frame, size);
        }
        self.forwarding(|forwarder, cx| forwarder.on_packet(cx, face, frame, glance))
    }
}
