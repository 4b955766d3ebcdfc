//! The pending Interest table.

use std::ops::{Index, IndexMut};
use std::time::Duration;

use hashbrown::HashTable;
use ndnd_wire::{Data, Headers, Interest, NackReason, Name, PathRequest};
use slab::Slab;
use smallvec::SmallVec;

use super::NameHasher;
use super::wheel::Wheel;
use crate::strategy::AnyStrategy;
use crate::{FaceId, Time};

/// The encoded size of an implicit digest component.
const DIGEST_SIZE: usize = 34;
const KEPT_CAPACITY: usize = 4096;
const TIDY_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PitId(u32);

/// A downstream face's latest Interest.
pub(crate) struct InRecord {
    pub(crate) face: FaceId,
    pub(crate) nonce: u32,
    pub(crate) arrived: Time,
    pub(crate) expires: Time,
    pub(crate) wire: SmallVec<[u8; 96]>,
    pub(crate) token: SmallVec<[u8; 8]>,
    pub(crate) congestion_mark: u64,
    /// Its HopLimit has run out, so only local faces may have it.
    pub(crate) last_hop: bool,
    pub(crate) has_hint: bool,
    pub(crate) non_discovery: bool,
    pub(crate) path: Option<PathRequest>,
    /// In the egress lane: the steering field that leads back.
    pub(crate) detour: Option<Box<[u8]>>,
    /// What the out-records cost that it has added beyond the entry's first.
    pub(crate) fan_out_bytes: u32,
}

impl InRecord {
    /// An empty record, to be renewed where it lies.
    #[inline(always)]
    pub(crate) fn new(face: FaceId, detour: Option<&[u8]>) -> Self {
        Self {
            face,
            nonce: 0,
            arrived: Time::ZERO,
            expires: Time::ZERO,
            wire: SmallVec::new(),
            token: SmallVec::new(),
            congestion_mark: 0,
            last_hop: false,
            has_hint: false,
            non_discovery: false,
            path: None,
            detour: detour.map(Box::from),
            fan_out_bytes: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn renew(&mut self, now: Time, interest: &Interest<'_>, headers: &Headers<'_>) {
        (self.nonce, self.arrived) = (interest.nonce.unwrap_or(0), now);
        self.expires = now + interest.lifetime.min(Pit::MAX_LIFETIME);
        self.wire = SmallVec::from_slice(interest.wire());
        self.token = headers.pit_token.map_or_else(SmallVec::new, SmallVec::from_slice);
        (self.last_hop, self.has_hint) = (interest.hop_limit == Some(0), interest.has_forwarding_hint());
        (self.congestion_mark, self.non_discovery) = (headers.congestion_mark, headers.non_discovery);
        self.path = headers.path_request;
    }

    pub(crate) fn token(&self) -> Option<&[u8]> {
        (!self.token.is_empty()).then_some(&self.token)
    }

    /// The memory that this record may cost: an entry of its own, the Interest, and its name again.
    #[inline]
    pub(crate) fn charge(&self) -> u64 {
        Self::charge_for(&self.wire, self.detour.as_deref()) + u64::from(self.fan_out_bytes)
    }

    #[inline]
    pub(crate) fn charge_for(wire: &[u8], detour: Option<&[u8]>) -> u64 {
        (size_of::<PitEntry>() + 2 * wire.len() + detour.map_or(0, <[u8]>::len)) as u64
    }
}

/// The latest Interest sent to an upstream face.
pub(crate) struct OutRecord {
    pub(crate) face: FaceId,
    pub(crate) nonce: u32,
    pub(crate) sent: Time,
    pub(crate) expires: Time,
    pub(crate) nack: Option<NackReason>,
    /// How often the Interest was sent here before.
    pub(crate) repeats: u8,
    pub(crate) non_discovery: bool,
}

impl OutRecord {
    pub(crate) fn is_pending(&self, now: Time) -> bool {
        self.nack.is_none() && self.expires > now
    }
}

/// Entries of one name in different lanes have nothing to do with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    Plain,
    /// Where a hash-routed request entered the domain.
    Ingress,
    /// Where it left for the producer.
    Egress,
}

pub(crate) enum Waiting {
    Upstream,
    /// For these siblings' answers.
    Siblings(Vec<FaceId>),
    /// For a detour by this cache of the domain.
    Detour {
        cache: Option<usize>,
        since: Time,
    },
}

pub(crate) struct PitEntry {
    /// Of the name without an implicit digest.
    pub(crate) hash: u64,
    name: SmallVec<[u8; 64]>,
    has_digest: bool,
    pub(crate) lane: Lane,
    pub(crate) waiting: Waiting,
    can_be_prefix: bool,
    pub(crate) must_be_fresh: bool,
    pub(crate) downstreams: SmallVec<[InRecord; 1]>,
    pub(crate) upstreams: SmallVec<[OutRecord; 1]>,
    pub(crate) strategy: AnyStrategy,
    /// How many retransmissions the strategy has let through.
    pub(crate) repeats: u8,
    /// When the strategy wants to look at the entry again, or the wait for a sibling or a cache ends.
    pub(crate) timer: Time,
}

impl PitEntry {
    pub(crate) fn name(&self) -> Name<'_> {
        Name::from_bytes(&self.name)
    }

    pub(crate) fn upstream(&self, face: FaceId) -> Option<&OutRecord> {
        self.upstreams.iter().find(|record| record.face == face)
    }

    pub(crate) fn has_pending_upstream(&self, now: Time) -> bool {
        self.upstreams.iter().any(|record| record.is_pending(now))
    }

    /// When the last downstream stops waiting.
    pub(crate) fn expires(&self) -> Time {
        self.downstreams.iter().map(|record| record.expires).max().unwrap_or(Time::ZERO)
    }

    fn matches_longer_names(&self) -> bool {
        self.can_be_prefix && !self.has_digest
    }
}

pub(crate) struct Pit {
    entries: Slab<PitEntry>,
    by_hash: HashTable<u32>,
    hasher: NameHasher,
    wheel: Wheel,
    /// CanBePrefix entries: in all, and by the size of their name modulo 256. A Data's other prefixes need no probe.
    prefix_entries: (usize, [u32; 256]),
    /// When to see whether a large table can shrink.
    tidy_at: Time,
}

impl Pit {
    pub(crate) const MAX_LIFETIME: Duration = Duration::from_secs(10 * 24 * 3600);

    pub(crate) fn new(hasher: NameHasher) -> Self {
        Self {
            entries: Slab::new(),
            by_hash: HashTable::new(),
            hasher,
            wheel: Wheel::new(),
            prefix_entries: (0, [0; 256]),
            tidy_at: Time::NEVER,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn get_mut(&mut self, id: PitId) -> Option<&mut PitEntry> {
        self.entries.get_mut(id.0 as usize)
    }

    /// The ids of the entries that are `wanted`; this scans the table.
    pub(crate) fn select(&self, wanted: impl Fn(&PitEntry) -> bool) -> Vec<PitId> {
        let entries = self.entries.iter().take(self.entries.len());
        entries.filter(|(_, entry)| wanted(entry)).map(|(id, _)| PitId(id as u32)).collect()
    }

    #[inline]
    fn with_hash(&self, hash: u64) -> impl Iterator<Item = PitId> {
        self.by_hash.iter_hash(hash).map(|&id| PitId(id)).filter(move |&id| self[id].hash == hash)
    }

    #[inline]
    pub(crate) fn find(&self, interest: &Interest<'_>, hash: u64, lane: Lane) -> Option<PitId> {
        self.with_hash(hash).find(|&id| {
            let entry = &self[id];
            (entry.can_be_prefix, entry.must_be_fresh, entry.lane)
                == (interest.can_be_prefix, interest.must_be_fresh, lane)
                && entry.name() == interest.name()
        })
    }

    /// The entries that `data` satisfies. `hash` is of its name.
    pub(crate) fn matching(&self, data: &Data<'_>, hash: u64) -> SmallVec<[PitId; 4]> {
        let (name, mut digest, mut found) = (data.name(), None, SmallVec::new());
        for id in self.with_hash(hash) {
            let matches = match (self[id].name.strip_prefix(name.as_bytes()), self[id].has_digest) {
                (Some(rest), true) if rest.len() == DIGEST_SIZE => {
                    rest[2..] == *digest.get_or_insert_with(|| data.implicit_digest())
                }
                (rest, has_digest) => rest.is_some_and(<[u8]>::is_empty) && !has_digest,
            };
            found.extend(matches.then_some(id));
        }
        let (total, by_size) = &self.prefix_entries;
        if *total > 0 {
            let wanted = |prefix: &Name<'_>| by_size[prefix.as_bytes().len() % 256] > 0 && *prefix != name;
            for (prefix, hash) in self.hasher.prefixes(name, wanted) {
                found.extend(
                    self.with_hash(hash).filter(|&id| self[id].matches_longer_names() && self[id].name() == prefix),
                );
            }
        }
        found
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, interest: &Interest<'_>, hash: u64, lane: Lane, strategy: AnyStrategy) -> PitId {
        let id = self.entries.insert(PitEntry {
            hash,
            name: SmallVec::new(),
            has_digest: interest.name_and_digest().1.is_some(),
            lane,
            waiting: Waiting::Upstream,
            can_be_prefix: interest.can_be_prefix,
            must_be_fresh: interest.must_be_fresh,
            downstreams: SmallVec::new(),
            upstreams: SmallVec::new(),
            strategy,
            repeats: 0,
            timer: Time::NEVER,
        });
        self.entries[id].name.extend_from_slice(interest.name().as_bytes());
        if self.entries[id].matches_longer_names() {
            self.prefix_entries.0 += 1;
            self.prefix_entries.1[self.entries[id].name.len() % 256] += 1;
        }
        self.by_hash.insert_unique(hash, id as u32, |&id| self.entries[id as usize].hash);
        PitId(id as u32)
    }

    /// Takes an entry out. Its in-records are still to be released.
    #[inline(always)]
    pub(crate) fn remove(&mut self, id: PitId) -> PitEntry {
        let entry = &self.entries[id.0 as usize];
        if let Ok(found) = self.by_hash.find_entry(entry.hash, |&other| other == id.0) {
            found.remove();
        }
        if entry.matches_longer_names() {
            self.prefix_entries.0 -= 1;
            self.prefix_entries.1[entry.name.len() % 256] -= 1;
        }
        self.wheel.cancel(id.0);
        self.entries.remove(id.0 as usize)
    }

    #[inline]
    pub(crate) fn set_timer(&mut self, id: PitId, now: Time, deadline: Time) {
        self.wheel.set(id.0, now, deadline);
        if self.entries.capacity() > KEPT_CAPACITY {
            self.tidy_at = self.tidy_at.min(now + TIDY_EVERY);
        }
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.wheel.next_deadline().min(self.tidy_at)
    }

    /// Gives back the memory of a table that has mostly emptied. Entries get new ids.
    pub(crate) fn tidy(&mut self, now: Time) {
        if now < self.tidy_at {
            return;
        }
        if 4 * self.entries.len() < self.entries.capacity() {
            let (mut entries, mut wheel, mut by_hash) =
                (Slab::with_capacity(self.entries.len()), Wheel::new(), HashTable::new());
            for (old, entry) in std::mem::take(&mut self.entries) {
                let (hash, id) = (entry.hash, entries.insert(entry) as u32);
                by_hash.insert_unique(hash, id, |&id| entries[id as usize].hash);
                self.wheel.deadline_of(old as u32).inspect(|&deadline| wheel.set(id, now, deadline));
            }
            (self.entries, self.wheel, self.by_hash) = (entries, wheel, by_hash);
        }
        self.tidy_at = if self.entries.capacity() > KEPT_CAPACITY { now + TIDY_EVERY } else { Time::NEVER };
    }

    pub(crate) fn due(&mut self, now: Time) -> impl Iterator<Item = PitId> + use<> {
        let mut due = Vec::new();
        self.wheel.expire(now, &mut due);
        due.into_iter().map(PitId)
    }
}

impl Index<PitId> for Pit {
    type Output = PitEntry;

    #[inline]
    fn index(&self, id: PitId) -> &PitEntry {
        &self.entries[id.0 as usize]
    }
}

impl IndexMut<PitId> for Pit {
    #[inline]
    fn index_mut(&mut self, id: PitId) -> &mut PitEntry {
        &mut self.entries[id.0 as usize]
    }
}
