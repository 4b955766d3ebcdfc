//! The content store.

use ndnd_cache::{Cache, Item, Placement, Slot};
use ndnd_wire::tlv::Element;
use ndnd_wire::{Data, Interest, Name, PathReport, sha256};
use prefetch_index::prefetch_index;

use super::NameHasher;
use super::name_tree::{NameTree, NodeId, Order};
use crate::{CsSettings, FaceId, Time};

/// How many packets a CanBePrefix lookup compares to find the first in name order.
const PREFIX_CANDIDATES: usize = 1024;
const PREFETCHED: usize = 2048;
const ALLOCATION_STEP: usize = 16;

pub(crate) struct Stored {
    /// The packet; after it, the name's shortest encoding if the packet has another.
    bytes: Vec<u8>,
    size: u16,
    name: (u16, u16),
    pub(crate) stale_at: Time,
    origin_hops: Option<u16>,
    fetch_hops: Option<u16>,
    node: NodeId,
}

impl Stored {
    /// Takes over the memory of an evicted packet, `spare`, if that has the same size.
    fn new(data: &Data<'_>, item: &Item<'_>, spare: Vec<u8>) -> Self {
        let (wire, name) = (data.wire(), data.name().as_bytes());
        let in_place = Element::first(wire).and_then(|packet| {
            let found = Element::first(packet.value)?;
            Ok((found.value.len() == name.len())
                .then(|| wire.len() - packet.value.len() + found.wire.len() - name.len()))
        });
        let (start, extra) = in_place.ok().flatten().map_or((wire.len(), name), |start| (start, &[][..]));
        let (room, mut bytes) = ((wire.len() + extra.len()).next_multiple_of(ALLOCATION_STEP), spare);
        bytes.clear();
        if bytes.capacity() != room {
            bytes = Vec::with_capacity(room);
        }
        bytes.extend_from_slice(wire);
        if !extra.is_empty() {
            bytes.extend_from_slice(extra);
        }
        let name = (start as u16, (start + name.len()) as u16);
        let (stale_at, Item { origin_hops, fetch_hops, .. }) = (Time::from_nanos(item.stale_at), *item);
        Self { bytes, size: wire.len() as u16, name, stale_at, origin_hops, fetch_hops, node: NodeId::default() }
    }

    /// The report that it starts out with on a hit.
    pub(crate) fn report(&self) -> PathReport {
        let mut report = PathReport::default();
        (report.hops, report.origin_hops, report.from_cache) = (Some(0), self.origin_hops, true);
        report
    }

    pub(crate) fn wire(&self) -> &[u8] {
        &self.bytes[..self.size.into()]
    }

    pub(crate) fn name(&self) -> Name<'_> {
        Name::from_bytes(&self.bytes[self.name.0.into()..self.name.1.into()])
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CsCounters {
    pub(crate) hits: u64,
    pub(crate) misses: u64,
    pub(crate) evictions: u64,
    pub(crate) aggregated: u64,
    pub(crate) sibling_hits: u64,
    pub(crate) hit_bytes: u64,
    pub(crate) miss_bytes: u64,
}

pub(crate) struct ContentStore {
    cache: Cache<Stored>,
    tree: NameTree,
    /// The latest victim's memory, which the processor fetches while the next packet is on its way.
    spare: Vec<u8>,
    pub(crate) placement: Box<dyn Placement>,
    /// The policy or the placement needs Interests to ask for a report.
    pub(crate) needs_path: bool,
    pub(crate) admits: bool,
    pub(crate) serves: bool,
    pub(crate) counters: CsCounters,
}

impl ContentStore {
    pub(crate) fn new(settings: &CsSettings, hasher: NameHasher, seed: u64) -> Self {
        let cache = Cache::new(settings.policy.build(&settings.policy_options(), seed), settings.limits());
        let placement = settings.placement.build(&settings.placement_options(), !seed);
        let (tree, counters) = (NameTree::new(hasher), CsCounters::default());
        let mut store =
            Self { cache, tree, spare: Vec::new(), placement, needs_path: false, admits: true, serves: true, counters };
        store.reconfigure(settings, settings, seed);
        store
    }

    /// Follows a change of settings, keeping what fits.
    pub(crate) fn reconfigure(&mut self, old: &CsSettings, new: &CsSettings, seed: u64) {
        self.cache.resize(new.limits(), |victim| {
            self.tree.remove(victim.node);
            self.counters.evictions += 1;
        });
        if (old.policy, old.policy_options()) != (new.policy, new.policy_options()) {
            self.cache.replace_policy(new.policy.build(&new.policy_options(), seed), |stored| {
                let mut item = Item::new(self.tree.hash_of(stored.node), stored.size.into());
                (item.origin_hops, item.fetch_hops, item.stale_at) =
                    (stored.origin_hops, stored.fetch_hops, stored.stale_at.as_nanos());
                item
            });
        }
        if (old.placement, old.placement_options()) != (new.placement, new.placement_options()) {
            self.placement = new.placement.build(&new.placement_options(), !seed);
        }
        self.needs_path = new.max_packets > 0 && (self.cache.policy().needs_path() || self.placement.needs_path());
    }

    /// Readies the index for a name that is about to be looked up or stored.
    #[inline]
    pub(crate) fn prefetch(&self, hash: u64) {
        self.tree.prefetch(hash);
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.cache.bytes()
    }

    /// How many packets fit, going by the size of those held; zero where this router is no cache.
    #[inline]
    pub(crate) fn capacity(&self) -> u32 {
        let limits = self.cache.limits();
        if !self.admits || limits.packets == 0 || limits.bytes == 0 {
            return 0;
        }
        let (bytes, fill) = (u128::from(self.bytes()), u128::from(limits.bytes) * self.len() as u128);
        if fill >= u128::from(limits.packets) * bytes { limits.packets as u32 } else { (fill / bytes) as u32 }
    }

    pub(crate) fn len(&self) -> usize {
        self.cache.len()
    }

    /// Stores a copy of `data` in place of any packet of the same name. `item.key` is that name's hash.
    pub(crate) fn insert(&mut self, now: Time, data: &Data<'_>, mut item: Item<'_>) {
        if !self.admits {
            return;
        }
        if let Some(old) = self.tree.get(item.key) {
            self.remove(old);
        }
        (item.now, item.stale_at) = (now.as_nanos(), (now + data.freshness).as_nanos());
        let mut freed = None;
        let evicted = |victim: Stored| {
            self.tree.remove(victim.node);
            freed = Some(victim.bytes);
            self.counters.evictions += 1;
        };
        let stored = || Stored::new(data, &item, std::mem::take(&mut self.spare));
        let Some(slot) = self.cache.insert(&item, stored, evicted) else { return };
        self.spare = freed.unwrap_or_default();
        (0..self.spare.len().min(PREFETCHED)).step_by(64).for_each(|at| prefetch_index(&self.spare, at));
        if let Some(stored) = self.cache.get_mut(slot) {
            stored.node = self.tree.insert(data.name(), item.key, slot);
        }
    }

    fn remove(&mut self, slot: Slot) {
        if let Some(stored) = self.cache.remove(slot) {
            self.tree.remove(stored.node);
        }
    }

    /// Answers an Interest from `face`, counting a hit or a miss. `hash` is of its name without an implicit digest.
    #[inline]
    pub(crate) fn lookup(&mut self, now: Time, interest: &Interest<'_>, hash: u64, face: FaceId) -> Option<&Stored> {
        let Some(slot) = self.find(now, interest, hash) else {
            self.counters.misses += 1;
            self.placement.missed(hash);
            return None;
        };
        self.counters.hits += 1;
        self.cache.hit(slot, face.0).inspect(|stored| self.counters.hit_bytes += u64::from(stored.size))
    }

    /// Answers a sibling's probe, which is neither a hit nor a miss of this store's own.
    pub(crate) fn lend(&mut self, now: Time, interest: &Interest<'_>, hash: u64, face: FaceId) -> Option<&Stored> {
        let slot = self.find(now, interest, hash)?;
        self.counters.sibling_hits += 1;
        self.cache.hit(slot, face.0)
    }

    /// Whether it serves anything under `prefix`. Nothing is counted.
    pub(crate) fn would_answer(&self, prefix: Name<'_>) -> bool {
        self.serves && self.under(prefix).next().is_some()
    }

    fn find(&self, now: Time, interest: &Interest<'_>, hash: u64) -> Option<Slot> {
        if !self.serves || self.cache.is_empty() {
            return None;
        }
        let (name, digest) = interest.name_and_digest();
        let usable = |slot| {
            let stored = self.cache.get(slot).filter(|stored| !interest.must_be_fresh || stored.stale_at > now)?;
            Some((slot, stored))
        };
        let is_exact =
            |stored: &Stored| stored.name() == name && digest.is_none_or(|digest| sha256(stored.wire()) == digest);
        let exact = self.tree.get(hash).and_then(usable).filter(|(_, stored)| is_exact(stored));
        if exact.is_some() || !interest.can_be_prefix {
            return exact.map(|(slot, _)| slot);
        }
        // Among too many, the oldest are likely to be first by name, and the newest to be fresh.
        let order = if interest.must_be_fresh { Order::NewestFirst } else { Order::OldestFirst };
        let candidates = self.tree.under(interest.name(), order).take(PREFIX_CANDIDATES).filter_map(usable);
        let matching = candidates.filter(|(_, stored)| stored.name().starts_with(interest.name()));
        matching.min_by_key(|(_, stored)| stored.name()).map(|(slot, _)| slot)
    }

    pub(crate) fn under<'a>(&'a self, prefix: Name<'a>) -> impl Iterator<Item = (Slot, &'a Stored)> {
        let held = self.tree.under(prefix, Order::OldestFirst).filter_map(|slot| Some((slot, self.cache.get(slot)?)));
        held.filter(move |(_, stored)| stored.name().starts_with(prefix))
    }

    /// Erases up to `limit` packets, and says how many.
    pub(crate) fn erase(&mut self, prefix: Name<'_>, limit: usize) -> usize {
        let slots: Vec<Slot> = self.under(prefix).take(limit).map(|(slot, _)| slot).collect();
        slots.iter().for_each(|&slot| self.remove(slot));
        slots.len()
    }
}
