//! The content store.

use ndnd_cache::{Cache, Item, Slot};
use ndnd_wire::tlv::Element;
use ndnd_wire::{Data, Interest, Name, sha256};

use super::NameHasher;
use super::name_tree::{NameTree, NodeId, Order};
use crate::{CsSettings, FaceId, Time};

/// How many packets a CanBePrefix lookup compares to find the first in name order.
const PREFIX_CANDIDATES: usize = 1024;

pub(crate) struct Stored {
    /// The packet; after it, the name's shortest encoding if the packet has another.
    bytes: Box<[u8]>,
    size: u16,
    name: (u16, u16),
    stale_at: Time,
    node: NodeId,
}

impl Stored {
    fn new(data: &Data<'_>, now: Time) -> Self {
        let (wire, name) = (data.wire(), data.name().as_bytes());
        let in_place = Element::first(wire).and_then(|packet| {
            let found = Element::first(packet.value)?;
            Ok((found.value.len() == name.len())
                .then(|| wire.len() - packet.value.len() + found.wire.len() - name.len()))
        });
        let (bytes, start) = match in_place {
            Ok(Some(start)) => (wire.into(), start),
            _ => ([wire, name].concat().into(), wire.len()),
        };
        let name = (start as u16, (start + name.len()) as u16);
        Self { bytes, size: wire.len() as u16, name, stale_at: now + data.freshness, node: NodeId::default() }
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
}

pub(crate) struct ContentStore {
    cache: Cache<Stored>,
    tree: NameTree,
    pub(crate) admits: bool,
    pub(crate) serves: bool,
    pub(crate) counters: CsCounters,
}

impl ContentStore {
    pub(crate) fn new(settings: &CsSettings, hasher: NameHasher, seed: u64) -> Self {
        let cache = Cache::new(settings.policy.build(&settings.policy_options(), seed), settings.limits());
        Self { cache, tree: NameTree::new(hasher), admits: true, serves: true, counters: CsCounters::default() }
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
        let evicted = |victim: Stored| {
            self.tree.remove(victim.node);
            self.counters.evictions += 1;
        };
        let Some(slot) = self.cache.insert(&item, || Stored::new(data, now), evicted) else { return };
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
            return None;
        };
        self.counters.hits += 1;
        self.cache.hit(slot, face.0)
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

    pub(crate) fn resize(&mut self, settings: &CsSettings) {
        self.cache.resize(settings.limits(), |victim| {
            self.tree.remove(victim.node);
            self.counters.evictions += 1;
        });
    }
}
