//! Frames are never copied: each stays in the outbox that its engine wrote it to, until it has arrived.

use std::rc::Rc;

use ndnd_engine::Outbox;

pub(super) struct FrameInFlight {
    outbox: Rc<Outbox>,
    index: usize,
}

impl FrameInFlight {
    #[inline]
    pub(super) fn new(outbox: &Rc<Outbox>, index: usize) -> Self {
        Self { outbox: Rc::clone(outbox), index }
    }

    pub(super) fn is_probe(&self) -> bool {
        self.outbox.is_probe(self.index)
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        self.outbox.frames().nth(self.index).map_or(&[], |(_, frame)| frame)
    }
}

/// Empty outboxes that no frame refers to.
#[derive(Default)]
pub(super) struct OutboxPool {
    spare: Vec<Rc<Outbox>>,
}

impl OutboxPool {
    /// Gives the latest, which is still in the processor's cache.
    #[inline]
    pub(super) fn take(&mut self) -> Rc<Outbox> {
        self.spare.pop().unwrap_or_default()
    }

    /// Keeps the outbox, unless one of its frames is still in flight.
    #[inline]
    pub(super) fn release(&mut self, mut outbox: Rc<Outbox>) {
        if let Some(unshared) = Rc::get_mut(&mut outbox) {
            unshared.clear();
            self.spare.push(outbox);
        }
    }

    #[inline]
    pub(super) fn release_frame(&mut self, frame: FrameInFlight) {
        self.release(frame.outbox);
    }
}
