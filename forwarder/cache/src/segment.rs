//! Queues that know their share of the cache, for policies that divide it.
//!
//! ARC, S3-FIFO and W-TinyLFU size their queues in entries, but this cache is limited in bytes too. So a queue has a
//! weight: its packets, or its bytes converted at the ratio of the two limits, whichever is more. Where bytes are not
//! the limit, that is the papers' count of entries. `Segments` holds the queues of cached entries, and `Ghosts` a
//! queue of entries that are remembered after eviction.

use hashbrown::HashMap;
use slab::Slab;

use crate::queue::{Ends, Links};
use crate::slot::PerSlot;
use crate::{Limits, Slot};

/// Weighs contents against whichever limit they press on more, in units of packets.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scale {
    pub(crate) capacity: f64,
    packets_per_byte: f64,
}

impl Scale {
    pub(crate) fn new(limits: Limits) -> Self {
        Self { capacity: limits.packets as f64, packets_per_byte: limits.packets as f64 / limits.bytes.max(1) as f64 }
    }

    pub(crate) fn item_weight(&self, size: u32) -> f64 {
        (f64::from(size) * self.packets_per_byte).max(1.0)
    }

    pub(crate) fn weight(&self, segment: &Segment) -> f64 {
        (segment.bytes as f64 * self.packets_per_byte).max(segment.packets as f64)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Segment {
    ends: Ends,
    packets: u64,
    bytes: u64,
}

impl Segment {
    pub(crate) fn oldest(&self) -> Option<Slot> {
        self.ends.oldest()
    }

    pub(crate) fn push(&mut self, links: &mut Links, slot: Slot, size: u32) {
        links.push(&mut self.ends, slot);
        self.packets += 1;
        self.bytes += u64::from(size);
    }

    pub(crate) fn remove(&mut self, links: &mut Links, slot: Slot, size: u32) {
        links.remove(&mut self.ends, slot);
        self.packets -= 1;
        self.bytes -= u64::from(size);
    }
}

/// What is remembered of an evicted entry.
pub(crate) struct Ghost {
    key: u64,
    size: u32,
}

/// A ghost queue, oldest first, in which no key occurs twice.
#[derive(Default)]
pub(crate) struct Ghosts {
    pub(crate) segment: Segment,
    links: Links,
    entries: Slab<Ghost>,
    by_key: HashMap<u64, Slot>,
}

impl Ghosts {
    pub(crate) fn push(&mut self, key: u64, size: u32) {
        let slot = Slot(self.entries.insert(Ghost { key, size }) as u32);
        self.segment.push(&mut self.links, slot, size);
        if let Some(duplicate) = self.by_key.insert(key, slot) {
            self.unlink(duplicate);
        }
    }

    pub(crate) fn take(&mut self, key: u64) -> Option<Ghost> {
        let slot = self.by_key.remove(&key)?;
        Some(self.unlink(slot))
    }

    fn unlink(&mut self, slot: Slot) -> Ghost {
        let ghost = self.entries.remove(slot.index());
        self.segment.remove(&mut self.links, slot, ghost.size);
        ghost
    }

    /// Forgets the oldest until the rest weigh no more than `room`.
    pub(crate) fn trim(&mut self, scale: &Scale, room: f64) {
        while let Some(oldest) = self.segment.oldest()
            && scale.weight(&self.segment) > room
        {
            self.take(self.entries[oldest.index()].key);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Member {
    pub(crate) key: u64,
    pub(crate) size: u32,
    pub(crate) segment: u8,
    /// For the policy to count, if it wants to; 0 on entering a segment.
    pub(crate) hits: u8,
}

/// A cache's entries, each in one of up to three segments.
#[derive(Default)]
pub(crate) struct Segments {
    pub(crate) scale: Scale,
    pub(crate) members: PerSlot<Member>,
    segments: [Segment; 3],
    links: Links,
}

impl Segments {
    pub(crate) fn len(&self) -> usize {
        self.segments.iter().map(|segment| segment.packets as usize).sum()
    }

    pub(crate) fn weight(&self, segment: u8) -> f64 {
        self.scale.weight(&self.segments[usize::from(segment)])
    }

    pub(crate) fn oldest(&self, segment: u8) -> Option<Slot> {
        self.segments[usize::from(segment)].oldest()
    }

    pub(crate) fn push(&mut self, segment: u8, slot: Slot, key: u64, size: u32) {
        self.members.set(slot, Member { key, size, segment, hits: 0 });
        self.segments[usize::from(segment)].push(&mut self.links, slot, size);
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> Member {
        let member = self.members[slot];
        self.segments[usize::from(member.segment)].remove(&mut self.links, slot, member.size);
        member
    }

    /// Makes `slot` the newest of `segment`.
    pub(crate) fn move_to(&mut self, segment: u8, slot: Slot) {
        let Member { key, size, .. } = self.remove(slot);
        self.push(segment, slot, key, size);
    }
}
