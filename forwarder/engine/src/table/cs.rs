//! The content store.
//!
//! The packets are in a [`Cache`], whose policy picks the victims, and a [`NameTree`] finds them by name. The two
//! always hold the same packets. The newest packet of a name is filed under that name, and any older one under its full
//! name, with the implicit digest; so nothing is hashed with SHA-256 until two share a name. The tree knows only
//! hashes, so every answer's real name is compared. The placement rule, which says whether to store a packet at all, is
//! kept here and asked by the pipelines.

use ndnd_cache::{Arrival, Cache, Item, Placement, Policy, Slot};
use ndnd_wire::{Data, Interest, Name, NameBuf, PathRequest, component, sha256};
use prefetch_index::prefetch_index;

use super::cs_entry::{CsEntry, label};
use super::cs_scripts::ScriptWatch;
use super::name_hash::NameHasher;
use super::name_tree::{NameTree, Order};
use crate::{CsSettings, FaceId, Time};

/// How many packets a CanBePrefix lookup compares to find the first in name order.
const PREFIX_CANDIDATES: usize = 1024;
/// How many older packets of its name any other lookup tries, when the newest is stale or gone.
const OLDER_CANDIDATES: usize = 16;
const PREFETCHED_OF_SPARE: usize = 2048;
const PREFETCHED_OF_ANSWER: usize = 256;
const CACHE_LINE: usize = 64;
/// Betweenness is compared as it travels, in whole billionths.
const BILLION: f64 = 1e9;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CsCounters {
    pub(crate) hits: u64,
    pub(crate) misses: u64,
    pub(crate) insertions: u64,
    pub(crate) evictions: u64,
    pub(crate) sibling_hits: u64,
    pub(crate) hit_bytes: u64,
    pub(crate) miss_bytes: u64,
}

/// The switches of `cs/config`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CsFlags {
    pub(crate) admits: bool,
    pub(crate) serves: bool,
}

pub(crate) struct ContentStore {
    cache: Cache<CsEntry>,
    tree: NameTree,
    hasher: NameHasher,
    /// Whether two packets have ever shared a name. Until then, a miss needs no second look.
    has_had_namesakes: bool,
    /// The latest victim's memory, which the processor fetches while the next packet is on its way.
    spare: Vec<u8>,
    placement: Box<dyn Placement>,
    /// The policy or the placement needs Interests to ask for a report.
    needs_path: bool,
    /// This router's, in billionths; zero unless the placement needs Interests to carry it.
    betweenness: u32,
    serves_transit: bool,
    has_script: bool,
    scripts: ScriptWatch,
    flags: CsFlags,
    counters: CsCounters,
}

#[inline(always)]
fn prefetch_start(bytes: &[u8], most: usize) {
    for lines in 0..bytes.len().min(most).div_ceil(4 * CACHE_LINE) {
        for line in 0..4 {
            prefetch_index(bytes, (4 * lines + line) * CACHE_LINE);
        }
    }
}

fn full_name(name: Name<'_>, wire: &[u8]) -> NameBuf {
    name.with(component::IMPLICIT_DIGEST, &sha256(wire))
}

impl ContentStore {
    pub(crate) fn new(settings: &CsSettings, hasher: NameHasher, seed: u64) -> Self {
        let mut store = Self {
            cache: Cache::new(settings.build_policy(seed), settings.limits()),
            tree: NameTree::new(hasher.clone()),
            hasher,
            has_had_namesakes: false,
            spare: Vec::new(),
            placement: settings.build_placement(!seed),
            needs_path: false,
            betweenness: 0,
            serves_transit: true,
            has_script: false,
            scripts: ScriptWatch::default(),
            flags: CsFlags { admits: true, serves: true },
            counters: CsCounters::default(),
        };
        store.reconfigure(Time::ZERO, settings, settings, seed);
        store
    }

    /// Follows a change of settings, keeping what fits.
    pub(crate) fn reconfigure(&mut self, now: Time, old: &CsSettings, new: &CsSettings, seed: u64) {
        self.cache.resize(new.limits(), |victim| {
            self.tree.remove(victim.node);
            self.counters.evictions += 1;
        });
        if !new.has_the_policy_of(old) {
            self.cache.hand_over(new.build_policy(seed), |entry| entry.as_item(now, self.tree.hash_of(entry.node)));
        }
        if !new.has_the_placement_of(old) {
            self.placement = new.build_placement(!seed);
        }
        self.needs_path = new.max_packets > 0 && (self.cache.policy().needs_path() || self.placement.needs_path());
        let betweenness = if self.placement.needs_betweenness() { new.betweenness } else { None };
        self.betweenness = (betweenness.unwrap_or(0.0) * BILLION).round() as u32;
        self.serves_transit = self.placement.serves_transit();
        self.has_script = new.scripts().next().is_some();
        self.scripts.look(self.cache.policy(), &*self.placement);
    }

    /// After anything that a script may have been asked.
    #[inline]
    fn watch_scripts(&mut self) {
        if self.has_script {
            self.scripts.look(self.cache.policy(), &*self.placement);
        }
    }

    #[inline]
    pub(crate) fn has_script(&self) -> bool {
        self.has_script
    }

    pub(crate) fn script_failures(&self) -> u64 {
        self.scripts.failures()
    }

    pub(crate) fn policy(&self) -> &dyn Policy {
        self.cache.policy()
    }

    /// Whether it answers requests that have passed another cache.
    #[inline]
    pub(crate) fn serves_transit(&self) -> bool {
        self.serves_transit
    }

    pub(crate) fn flags(&self) -> CsFlags {
        self.flags
    }

    pub(crate) fn set_flags(&mut self, flags: CsFlags) {
        self.flags = flags;
    }

    pub(crate) fn counters(&self) -> CsCounters {
        self.counters
    }

    /// Counts Data that had to be fetched.
    #[inline]
    pub(crate) fn count_miss_bytes(&mut self, data: &Data<'_>) {
        self.counters.miss_bytes += data.wire().len() as u64;
    }

    pub(crate) fn placement(&self) -> &dyn Placement {
        &*self.placement
    }

    /// `below` is what the request had passed. `item` is made only for a script.
    #[inline]
    pub(crate) fn placement_keeps<'a>(
        &mut self,
        mut arrival: Arrival,
        below: PathRequest,
        item: impl FnOnce() -> Item<'a>,
    ) -> bool {
        arrival.caches_below = below.caches;
        arrival.capacity_below = below.capacity.into();
        if self.betweenness > 0 || below.betweenness > 0 {
            arrival.betweenness = f64::from(self.betweenness) / BILLION;
            arrival.betweenness_below = f64::from(below.betweenness) / BILLION;
        }
        if !self.has_script {
            return self.placement.keeps(&arrival);
        }
        let keeps = self.placement.keeps_item(&arrival, &item());
        self.watch_scripts();
        keeps
    }

    /// What to ask of the upstream about the path, given what the downstream asked.
    #[inline]
    pub(crate) fn path_request(&self, asked: Option<PathRequest>) -> Option<PathRequest> {
        if asked.is_none() && !self.needs_path {
            return None;
        }
        let mut request = asked.unwrap_or_default();
        request.needs_old_numbers = false;
        let capacity = self.capacity();
        if capacity > 0 {
            request.caches = request.caches.saturating_add(1);
            request.capacity = request.capacity.saturating_add(capacity);
            request.betweenness = request.betweenness.max(self.betweenness);
        }
        Some(request)
    }

    /// Readies the index for a name that is about to be looked up or stored.
    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        self.tree.prefetch(hash);
    }

    /// Readies the packet of that name, if there is one. The processor fetches on by itself once it is being copied.
    #[inline]
    pub(crate) fn prefetch_packet(&self, hash: u64) {
        if let Some(entry) = self.tree.get(hash).and_then(|slot| self.cache.get(slot)) {
            prefetch_start(entry.wire(), PREFETCHED_OF_ANSWER);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.cache.len()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.cache.bytes()
    }

    /// How many packets fit, going by the size of those held; zero where this router is no cache.
    #[inline]
    pub(crate) fn capacity(&self) -> u32 {
        let limits = self.cache.limits();
        if !self.flags.admits || limits.packets == 0 || limits.bytes == 0 {
            return 0;
        }
        // The byte limit over the mean size, dividing only where that is the lower limit.
        let held_bytes = u128::from(self.bytes());
        let room = u128::from(limits.bytes) * self.len() as u128;
        if room >= u128::from(limits.packets) * held_bytes { limits.packets as u32 } else { (room / held_bytes) as u32 }
    }

    /// Stores a copy of `data` as the newest packet of its name. `item.key` is that name's hash.
    #[inline]
    pub(crate) fn insert(&mut self, now: Time, data: &Data<'_>, item: Item<'_>) {
        self.insert_until(now, now + data.freshness, data, item);
    }

    pub(crate) fn insert_until<'a>(&mut self, now: Time, stale_at: Time, data: &'a Data<'_>, mut item: Item<'a>) {
        if !self.flags.admits {
            return;
        }
        if self.tree.knows(item.key) {
            self.cache.set_time(now.as_nanos());
            self.make_way_for(data, &mut item);
        }
        item.name = label(data.name());
        item.now = now.as_nanos();
        item.stale_at = stale_at.as_nanos();
        let mut freed = None;
        let on_evicted = |victim: CsEntry| {
            self.tree.remove(victim.node);
            freed = Some(victim.into_memory());
            self.counters.evictions += 1;
        };
        let make_entry = || CsEntry::new(data, &item, std::mem::take(&mut self.spare));
        let inserted = self.cache.insert(&item, make_entry, on_evicted);
        self.watch_scripts();
        let Some(slot) = inserted else { return };
        self.counters.insertions += 1;
        self.spare = freed.unwrap_or_default();
        prefetch_start(&self.spare, PREFETCHED_OF_SPARE);
        if let Some(entry) = self.cache.get_mut(slot) {
            entry.node = self.tree.insert(data.name(), item.key, slot);
        }
    }

    /// Removes any copy of `data`, and files the packet that has its name among the older ones.
    #[cold]
    fn make_way_for(&mut self, data: &Data<'_>, item: &mut Item<'_>) {
        let newest = self.tree.get(item.key);
        let is_copy = |slot: &Slot| self.cache.get(*slot).is_some_and(|entry| entry.wire() == data.wire());
        let mut copy = newest.filter(is_copy);
        if copy.is_none() && self.has_had_namesakes {
            copy = self.tree.get(self.hasher.hash(full_name(data.name(), data.wire()).as_name()));
        }
        if let Some(copy) = copy {
            item.is_unsolicited &= self.cache.get(copy).is_some_and(CsEntry::is_unsolicited);
            self.remove(copy);
        }
        if let Some(slot) = newest.filter(|&slot| Some(slot) != copy) {
            self.file_as_older(slot);
        }
    }

    fn file_as_older(&mut self, slot: Slot) {
        let Some(entry) = self.cache.get(slot) else { return };
        let name = full_name(entry.name(), entry.wire());
        let hash = self.hasher.hash(name.as_name());
        // A Data's own name can end in a digest.
        if self.tree.get(hash).is_some() {
            return self.remove(slot);
        }
        let node = self.tree.insert(name.as_name(), hash, slot);
        if let Some(entry) = self.cache.get_mut(slot) {
            self.tree.remove(std::mem::replace(&mut entry.node, node));
        }
        self.has_had_namesakes = true;
    }

    fn remove(&mut self, slot: Slot) {
        if let Some(entry) = self.cache.remove(slot) {
            self.tree.remove(entry.node);
        }
        self.watch_scripts();
    }

    #[inline]
    fn hit(&mut self, now: Time, slot: Slot, face: FaceId) {
        if self.has_script {
            self.cache.set_time(now.as_nanos());
        }
        self.cache.hit(slot, face.0);
        self.watch_scripts();
    }

    /// Answers an Interest from `face`, counting a hit or a miss. `hash` is of its name without an implicit digest.
    #[inline]
    pub(crate) fn lookup(&mut self, now: Time, interest: &Interest<'_>, hash: u64, face: FaceId) -> Option<&CsEntry> {
        let Some(slot) = self.find(now, interest, hash) else {
            self.counters.misses += 1;
            self.placement.missed(hash);
            return None;
        };
        self.hit(now, slot, face);
        let entry = self.cache.get(slot)?;
        self.counters.hits += 1;
        self.counters.hit_bytes += entry.wire().len() as u64;
        Some(entry)
    }

    /// The same for a sibling's query, which is neither a hit nor a miss of this store's own.
    pub(crate) fn lookup_for_sibling(
        &mut self,
        now: Time,
        interest: &Interest<'_>,
        hash: u64,
        face: FaceId,
    ) -> Option<&CsEntry> {
        let slot = self.find(now, interest, hash)?;
        self.counters.sibling_hits += 1;
        self.hit(now, slot, face);
        self.cache.get(slot)
    }

    /// What a lookup would find. Nothing is counted.
    pub(crate) fn peek(&self, now: Time, interest: &Interest<'_>, hash: u64) -> Option<&CsEntry> {
        self.cache.get(self.find(now, interest, hash)?)
    }

    /// Nothing is counted.
    pub(crate) fn serves_any_under(&self, prefix: Name<'_>) -> bool {
        self.flags.serves && self.under(prefix).next().is_some()
    }

    fn usable(&self, slot: Slot, now: Time, interest: &Interest<'_>) -> Option<&CsEntry> {
        self.cache.get(slot).filter(|entry| !interest.must_be_fresh || entry.stale_at() > now)
    }

    #[inline(always)]
    fn find(&self, now: Time, interest: &Interest<'_>, hash: u64) -> Option<Slot> {
        let is_unknown = || !self.tree.knows(hash) && !interest.can_be_prefix && !self.has_had_namesakes;
        if !self.flags.serves || self.cache.is_empty() || is_unknown() {
            None
        } else {
            self.search(now, interest, hash)
        }
    }

    #[inline(never)]
    fn search(&self, now: Time, interest: &Interest<'_>, hash: u64) -> Option<Slot> {
        let (name, digest) = interest.name_and_digest();
        let is_exact = |&slot: &Slot| {
            self.usable(slot, now, interest)
                .is_some_and(|entry| entry.name() == name && digest.is_none_or(|digest| sha256(entry.wire()) == digest))
        };
        if let Some(newest) = self.tree.get(hash).filter(is_exact) {
            return Some(newest);
        }
        if self.has_had_namesakes {
            let older = match digest {
                Some(_) => self.tree.get(self.hasher.hash(interest.name())).filter(is_exact),
                None if !self.tree.knows(hash) => None,
                None => self.tree.under(name, Order::NewestFirst).take(OLDER_CANDIDATES).find(is_exact),
            };
            if older.is_some() {
                return older;
            }
        }
        if interest.can_be_prefix { self.find_by_prefix(now, interest) } else { None }
    }

    fn find_by_prefix(&self, now: Time, interest: &Interest<'_>) -> Option<Slot> {
        // Among too many, the oldest are likely to be first by name, and the newest to be fresh.
        let order = if interest.must_be_fresh { Order::NewestFirst } else { Order::OldestFirst };
        let candidates = self.tree.under(interest.name(), order).take(PREFIX_CANDIDATES);
        let named = candidates.filter_map(|slot| Some((self.usable(slot, now, interest)?.name(), slot)));
        let matching = named.filter(|(name, _)| name.starts_with(interest.name()));
        matching.min_by_key(|&(name, _)| name).map(|(_, slot)| slot)
    }

    fn slots_under<'a>(&'a self, prefix: Name<'a>) -> impl Iterator<Item = (Slot, &'a CsEntry)> {
        let held = self.tree.under(prefix, Order::OldestFirst).filter_map(|slot| Some((slot, self.cache.get(slot)?)));
        held.filter(move |(_, entry)| entry.name().starts_with(prefix))
    }

    pub(crate) fn under<'a>(&'a self, prefix: Name<'a>) -> impl Iterator<Item = &'a CsEntry> {
        self.slots_under(prefix).map(|(_, entry)| entry)
    }

    /// Erases `limit` packets under `prefix`: the first by name, among as many as a lookup compares.
    pub(crate) fn erase(&mut self, prefix: Name<'_>, limit: usize) {
        let mut found: Vec<_> = self.slots_under(prefix).take(limit.max(PREFIX_CANDIDATES)).collect();
        if found.len() > limit {
            found.sort_by_key(|(_, entry)| entry.name());
        }
        let slots: Vec<Slot> = found.into_iter().take(limit).map(|(slot, _)| slot).collect();
        for slot in slots {
            self.remove(slot);
        }
    }
}
