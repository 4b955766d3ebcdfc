//! The pending Interest table.
//!
//! Entries lie in slots that are used again, with a hash index for their names and a timer wheel for their deadlines. An entry is indexed
//! by its name without an implicit digest, so a Data finds those too by its own name. It looks under its prefixes only
//! where a CanBePrefix entry of that size exists. A [`PitId`] holds until its entry is removed or the table shrinks.

use std::ops::{Index, IndexMut};
use std::time::Duration;

use hashbrown::HashTable;
use ndnd_wire::{Data, Interest, Name};
use smallvec::SmallVec;

use super::in_records::Spares;
use super::name_hash::NameHasher;
use super::pit_entry::{Lane, PitEntry};
use super::wheel::Wheel;
use crate::Time;

/// The encoded size of an implicit digest component.
const DIGEST_SIZE: usize = 34;
const KEPT_CAPACITY: usize = 4096;
const SHRINK_EVERY: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PitId(u32);

pub(crate) type Matches = SmallVec<[PitId; 4]>;

/// How many entries can match longer names.
struct PrefixEntries {
    total: usize,
    /// By the size of their name, modulo 256.
    by_size: [u32; 256],
}

impl PrefixEntries {
    fn size_class(name: Name<'_>) -> usize {
        name.as_bytes().len() % 256
    }

    fn add(&mut self, name: Name<'_>) {
        self.total += 1;
        self.by_size[Self::size_class(name)] += 1;
    }

    fn remove(&mut self, name: Name<'_>) {
        self.total -= 1;
        self.by_size[Self::size_class(name)] -= 1;
    }

    fn may_have(&self, name: Name<'_>) -> bool {
        self.by_size[Self::size_class(name)] > 0
    }
}

struct Slot<S> {
    entry: PitEntry,
    strategy: S,
    is_used: bool,
}

/// Each entry has its strategy, an `S`, beside it, which saves looking that up again for the Data.
pub(crate) struct Pit<S> {
    slots: Vec<Slot<S>>,
    /// The latest last, since it is still in the processor's cache.
    vacant: Vec<u32>,
    spares: Spares,
    by_hash: HashTable<u32>,
    hasher: NameHasher,
    wheel: Wheel,
    prefix_entries: PrefixEntries,
    /// When to see whether a large table can shrink.
    shrink_at: Time,
}

impl<S: Copy> Pit<S> {
    pub(crate) const ENTRY_SIZE: usize = size_of::<Slot<S>>();

    pub(crate) fn new(hasher: NameHasher) -> Self {
        Self {
            slots: Vec::new(),
            vacant: Vec::new(),
            spares: Spares::default(),
            by_hash: HashTable::new(),
            hasher,
            wheel: Wheel::new(),
            prefix_entries: PrefixEntries { total: 0, by_size: [0; 256] },
            shrink_at: Time::NEVER,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.by_hash.len()
    }

    pub(crate) fn get(&self, id: PitId) -> Option<&PitEntry> {
        self.slots.get(id.0 as usize).filter(|slot| slot.is_used).map(|slot| &slot.entry)
    }

    /// An entry, with memory for its in-records.
    #[inline]
    pub(crate) fn with_spares(&mut self, id: PitId) -> (&mut PitEntry, &mut Spares) {
        (&mut self.slots[id.0 as usize].entry, &mut self.spares)
    }

    #[inline]
    pub(crate) fn strategy(&self, id: PitId) -> S {
        self.slots[id.0 as usize].strategy
    }

    pub(crate) fn set_strategy(&mut self, id: PitId, strategy: S) {
        self.slots[id.0 as usize].strategy = strategy;
    }

    /// The ids of the entries that are `wanted`; this scans the table.
    pub(crate) fn select(&self, wanted: impl Fn(&PitEntry) -> bool) -> Vec<PitId> {
        let slots = self.slots.iter().enumerate().filter(|(_, slot)| slot.is_used).take(self.len());
        slots.filter(|(_, slot)| wanted(&slot.entry)).map(|(id, _)| PitId(id as u32)).collect()
    }

    /// Shows `visit` each entry that has `hash`.
    #[inline(always)]
    fn with_hash(&self, hash: u64, mut visit: impl FnMut(PitId, &PitEntry)) {
        // A search that never succeeds takes half the instructions of `iter_hash`.
        self.by_hash.find(hash, |&id| {
            let entry = &self[PitId(id)];
            if entry.hash() == hash {
                visit(PitId(id), entry);
            }
            false
        });
    }

    #[inline]
    pub(crate) fn find(&self, interest: &Interest<'_>, hash: u64, lane: Lane) -> Option<PitId> {
        let is_it = |entry: &PitEntry| entry.hash() == hash && entry.stands_for(interest, lane);
        self.by_hash.find(hash, |&id| is_it(&self[PitId(id)])).map(|&id| PitId(id))
    }

    /// The entries in the `wanted` lanes that `data` satisfies. `hash` is of its name.
    #[inline(always)]
    pub(crate) fn matching(&self, data: &Data<'_>, hash: u64, wanted: impl Fn(Lane) -> bool) -> Matches {
        let name = data.name();
        let mut digest = None;
        let mut found = Matches::new();
        self.with_hash(hash, |id, entry| {
            let Some(rest) = entry.name().as_bytes().strip_prefix(name.as_bytes()) else { return };
            let is_match = if entry.has_digest() {
                rest.len() == DIGEST_SIZE && rest[2..] == *digest.get_or_insert_with(|| data.implicit_digest())
            } else {
                rest.is_empty()
            };
            if is_match && wanted(entry.lane()) {
                found.push(id);
            }
        });
        if self.prefix_entries.total > 0 {
            self.add_prefix_matches(name, wanted, &mut found);
        }
        found
    }

    #[inline(never)]
    fn add_prefix_matches(&self, name: Name<'_>, wanted: impl Fn(Lane) -> bool, found: &mut Matches) {
        let is_worth_hashing = |prefix: &Name<'_>| self.prefix_entries.may_have(*prefix) && *prefix != name;
        for (prefix, hash) in self.hasher.prefixes(name, is_worth_hashing) {
            self.with_hash(hash, |id, entry| {
                if entry.matches_longer_names() && entry.name() == prefix && wanted(entry.lane()) {
                    found.push(id);
                }
            });
        }
    }

    #[inline(always)]
    pub(crate) fn insert(&mut self, interest: &Interest<'_>, hash: u64, lane: Lane, strategy: S) -> PitId {
        let id = self.vacant.pop().unwrap_or_else(|| self.add_slot(strategy));
        let slot = &mut self.slots[id as usize];
        slot.is_used = true;
        slot.strategy = strategy;
        slot.entry.occupy(interest, hash, lane, &mut self.spares);
        if slot.entry.matches_longer_names() {
            self.prefix_entries.add(interest.name());
        }
        self.by_hash.insert_unique(hash, id, |&id| self.slots[id as usize].entry.hash());
        PitId(id)
    }

    #[cold]
    fn add_slot(&mut self, strategy: S) -> u32 {
        self.slots.push(Slot { entry: PitEntry::vacant(), strategy, is_used: false });
        self.slots.len() as u32 - 1
    }

    /// Ends an entry. Its in-records are still charged to their faces.
    #[inline(always)]
    pub(crate) fn remove(&mut self, id: PitId) {
        let Slot { entry, is_used, .. } = &mut self.slots[id.0 as usize];
        debug_assert!(*is_used);
        if let Ok(found) = self.by_hash.find_entry(entry.hash(), |&other| other == id.0) {
            found.remove();
        }
        if entry.matches_longer_names() {
            self.prefix_entries.remove(entry.name());
        }
        entry.vacate(&mut self.spares);
        *is_used = false;
        self.wheel.cancel(id.0);
        self.vacant.push(id.0);
    }

    /// Has the entry fall due at its deadline.
    #[inline]
    pub(crate) fn schedule(&mut self, id: PitId, now: Time) {
        self.wheel.set(id.0, now, self[id].deadline());
        if self.slots.capacity() > KEPT_CAPACITY {
            self.shrink_at = self.shrink_at.min(now + SHRINK_EVERY);
        }
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.wheel.next_deadline().min(self.shrink_at)
    }

    /// The entries that have fallen due, which are then no longer scheduled.
    pub(crate) fn take_due(&mut self, now: Time) -> Vec<PitId> {
        let mut due = Vec::new();
        self.wheel.expire(now, &mut due);
        due.into_iter().map(PitId).collect()
    }

    /// Gives back the memory of a table that has mostly emptied. Entries get new ids.
    pub(crate) fn shrink_if_due(&mut self, now: Time) {
        if now < self.shrink_at {
            return;
        }
        if 4 * self.len() < self.slots.capacity() {
            self.rebuild(now);
        }
        self.shrink_at = if self.slots.capacity() > KEPT_CAPACITY { now + SHRINK_EVERY } else { Time::NEVER };
    }

    fn rebuild(&mut self, now: Time) {
        let smaller = Vec::with_capacity(self.len());
        let old_slots = std::mem::replace(&mut self.slots, smaller);
        let old_wheel = std::mem::replace(&mut self.wheel, Wheel::new());
        self.by_hash = HashTable::new();
        self.vacant = Vec::new();
        self.spares = Spares::default();
        for (old_id, slot) in old_slots.into_iter().enumerate().filter(|(_, slot)| slot.is_used) {
            let hash = slot.entry.hash();
            let id = self.slots.len() as u32;
            self.slots.push(slot);
            self.by_hash.insert_unique(hash, id, |&id| self.slots[id as usize].entry.hash());
            if let Some(deadline) = old_wheel.deadline_of(old_id as u32) {
                self.wheel.set(id, now, deadline);
            }
        }
    }
}

impl<S> Index<PitId> for Pit<S> {
    type Output = PitEntry;

    #[inline]
    fn index(&self, id: PitId) -> &PitEntry {
        &self.slots[id.0 as usize].entry
    }
}

impl<S> IndexMut<PitId> for Pit<S> {
    #[inline]
    fn index_mut(&mut self, id: PitId) -> &mut PitEntry {
        &mut self.slots[id.0 as usize].entry
    }
}
