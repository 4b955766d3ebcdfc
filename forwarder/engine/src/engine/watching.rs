//! The slower way that a packet takes while someone watches, or drops are logged.

use ndnd_wire::{Frame, Headers, NameBuf, Packet};
use tracing::level_filters::LevelFilter;

use super::Engine;
use crate::links::WireSize;
use crate::{DropReason, FaceId, Sighting};

/// The counters that tell what became of a packet.
struct Tally {
    hits: u64,
    aggregated: u64,
    insertions: u64,
}

fn logs_drops() -> bool {
    LevelFilter::current() >= LevelFilter::DEBUG
}

fn name_in(frame: &Frame<'_>) -> Option<NameBuf> {
    Some(Packet::parse(frame.payload).ok()?.name().to_buf())
}

#[doc(hidden)]
impl Engine {
    /// While it is, packets pile up until [`Engine::take_sightings`].
    pub fn set_watched(&mut self, is_watched: bool) {
        self.links.set_watched(is_watched);
    }

    /// Shows each packet that has passed since the last call.
    pub fn take_sightings(&mut self, see: impl FnMut(&Sighting, &[u8])) {
        self.links.drops_mut().take_noted();
        if let Some(tap) = self.links.tap() {
            tap.empty(see);
        }
    }

    /// Starts to count Interests by prefix, for [`Engine::busiest_prefixes`].
    pub fn count_prefixes(&mut self) {
        self.forwarder.count_prefixes();
    }

    #[inline]
    pub(super) fn is_observed(&mut self) -> bool {
        self.links.tap().is_some() || logs_drops()
    }

    fn tally(&self) -> Tally {
        let store = self.forwarder.store().counters();
        Tally {
            hits: store.hits + store.sibling_hits,
            aggregated: self.forwarder.counters().aggregated,
            insertions: store.insertions,
        }
    }

    #[cold]
    pub(super) fn on_observed(&mut self, face: FaceId, frame: &Frame<'_>, size: WireSize) {
        let is_for_routing = self.is_for_routing(face, frame);
        self.observe(face, frame, is_for_routing, |engine| engine.dispatch(face, frame, size, None));
    }

    /// For a frame that has not come as far as a whole packet, or one that was not observed.
    #[cold]
    pub(super) fn drop_frame(&mut self, face: FaceId, wire: &[u8], reason: DropReason) {
        if !self.is_observed() {
            return self.count_drop(face, reason);
        }
        let frame = Frame::parse(wire).unwrap_or(Frame::new(wire, Headers::default()));
        self.observe(face, &frame, false, |_| Err(reason));
    }

    fn observe(
        &mut self,
        face: FaceId,
        frame: &Frame<'_>,
        is_for_routing: bool,
        work: impl FnOnce(&mut Self) -> Result<(), DropReason>,
    ) {
        let drops = self.links.drops_mut();
        drops.set_subject(if logs_drops() { name_in(frame) } else { None });
        drops.take_noted();
        if let Some(tap) = self.links.tap() {
            tap.begin_arrival(face, frame);
        }
        let before = self.tally();
        if let Err(reason) = work(self) {
            self.count_drop(face, reason);
        }
        let after = self.tally();
        self.links.drops_mut().set_subject(None);
        let mut drops = self.links.drops_mut().take_noted();
        // That Data does go on.
        drops.retain(|&reason| reason != DropReason::UnaskedNotCached);
        if let Some(fate) = self.links.tap().and_then(|tap| tap.end_arrival()) {
            fate.is_hit = after.hits > before.hits;
            fate.is_aggregated = after.aggregated > before.aggregated;
            fate.is_cached = after.insertions > before.insertions;
            fate.is_for_routing = is_for_routing;
            fate.drops = drops;
        }
    }
}
