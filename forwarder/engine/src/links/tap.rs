//! A record of the packets that pass, kept only while someone watches.

use std::ops::Range;

use ndnd_wire::{Frame, NackReason, Packet};

use super::PacketKind;
use crate::{DropReason, FaceId};

/// What the forwarder did with a packet.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fate {
    pub is_hit: bool,
    pub is_aggregated: bool,
    pub is_cached: bool,
    pub is_for_routing: bool,
    /// An Interest got Data at once, from the store or from the forwarder itself.
    pub is_answered: bool,
    pub is_nacked: bool,
    pub sent_to: Vec<FaceId>,
    pub drops: Vec<DropReason>,
}

/// A whole packet, or a frame that could not be read, as it came in or went out by a face.
#[doc(hidden)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sighting {
    pub face: FaceId,
    pub is_incoming: bool,
    pub nack: Option<NackReason>,
    pub fate: Fate,
    place: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Tap {
    sightings: Vec<Sighting>,
    packets: Vec<u8>,
    /// The packet that the forwarder is working on, as a place in `sightings`.
    current: Option<usize>,
}

impl Tap {
    fn add(&mut self, face: FaceId, is_incoming: bool, frame: &Frame<'_>, fate: Fate) {
        let start = self.packets.len();
        self.packets.extend_from_slice(frame.payload);
        let place = start..self.packets.len();
        self.sightings.push(Sighting { face, is_incoming, nack: frame.headers.nack, fate, place });
    }

    pub(crate) fn begin_arrival(&mut self, face: FaceId, frame: &Frame<'_>) {
        self.current = Some(self.sightings.len());
        self.add(face, true, frame, Fate::default());
    }

    /// Its fate so far, to be completed.
    pub(crate) fn end_arrival(&mut self) -> Option<&mut Fate> {
        Some(&mut self.sightings.get_mut(self.current.take()?)?.fate)
    }

    pub(super) fn add_departure(&mut self, face: FaceId, kind: PacketKind, frame: &Frame<'_>, drops: &[DropReason]) {
        if drops.is_empty()
            && let Some(cause) = self.current.and_then(|at| self.sightings.get_mut(at))
        {
            let is_interest = || matches!(Packet::parse(&self.packets[cause.place.clone()]), Ok(Packet::Interest(_)));
            let is_reply = cause.face == face && cause.nack.is_none() && is_interest();
            match kind {
                PacketKind::Data if is_reply => cause.fate.is_answered = true,
                PacketKind::Nack if is_reply => cause.fate.is_nacked = true,
                _ => cause.fate.sent_to.push(face),
            }
        }
        if !face.is_reserved() {
            self.add(face, false, frame, Fate { drops: drops.to_vec(), ..Fate::default() });
        }
    }

    /// Shows each with its packet, the oldest first, and forgets them.
    pub(crate) fn empty(&mut self, mut see: impl FnMut(&Sighting, &[u8])) {
        for sighting in self.sightings.drain(..) {
            see(&sighting, &self.packets[sighting.place.clone()]);
        }
        self.packets.clear();
    }
}
