//! The forwarding information base.

use std::collections::{BTreeMap, BTreeSet};

use ndnd_wire::{Name, NameBuf};
use smallvec::SmallVec;

use super::name_hash::NameHasher;
use super::prefix_map::{MAX_PREFIX_DEPTH, PrefixMap};
use crate::FaceId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NextHop {
    pub(crate) face: FaceId,
    pub(crate) cost: u64,
}

/// Cheapest first.
pub(crate) type NextHops = SmallVec<[NextHop; 1]>;

/// The faces that entries have gained.
pub(crate) type NewHops = BTreeMap<NameBuf, SmallVec<[FaceId; 2]>>;

#[derive(Clone, Copy)]
pub(crate) struct FibEntry<'a> {
    pub(crate) prefix: Name<'a>,
    pub(crate) next_hops: &'a [NextHop],
}

pub(crate) struct Fib {
    entries: PrefixMap<NextHops>,
    /// The prefix announcements that routes came with. Few have one, so they are kept apart.
    announcements: BTreeMap<NameBuf, Box<[u8]>>,
    /// The RIB takes no more routes.
    is_full: bool,
    /// The groups of faces that have been put in one entry, until they are taken.
    rivals: BTreeSet<Vec<FaceId>>,
    /// Until they are taken.
    new_hops: NewHops,
}

impl Fib {
    pub(crate) fn new(hasher: NameHasher) -> Self {
        Self {
            entries: PrefixMap::new(hasher),
            announcements: BTreeMap::new(),
            is_full: false,
            rivals: BTreeSet::new(),
            new_hops: NewHops::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub(crate) fn longest_match(&self, name: Name<'_>) -> Option<FibEntry<'_>> {
        let (prefix, next_hops) = self.entries.longest_match(name)?;
        Some(FibEntry { prefix: prefix.as_name(), next_hops })
    }

    /// Those of the longest match, if there is one.
    pub(crate) fn next_hops(&self, name: Name<'_>) -> &[NextHop] {
        self.longest_match(name).map_or(&[], |entry| entry.next_hops)
    }

    /// Every entry, in name order.
    pub(crate) fn sorted(&self) -> impl Iterator<Item = FibEntry<'_>> {
        self.entries.sorted().into_iter().map(|(prefix, next_hops)| FibEntry { prefix: prefix.as_name(), next_hops })
    }

    /// Hops of equal cost keep the order that they had, and new ones go behind them.
    pub(crate) fn insert(&mut self, prefix: Name<'_>, mut next_hops: NextHops) {
        let old = self.entries.get_mut(prefix).map_or(&[][..], |old| old);
        let old_place = |hop: &NextHop| old.iter().position(|old| old.face == hop.face);
        next_hops.sort_by_cached_key(|hop| (hop.cost, old_place(hop).unwrap_or(usize::MAX)));
        for hop in next_hops.iter().filter(|hop| old_place(hop).is_none()) {
            self.new_hops.entry(prefix.to_buf()).or_default().push(hop.face);
        }
        if next_hops.len() > 1 {
            self.rivals.insert(next_hops.iter().map(|hop| hop.face).collect());
        }
        self.entries.insert(prefix, next_hops);
    }

    pub(crate) fn take_rivals(&mut self) -> BTreeSet<Vec<FaceId>> {
        std::mem::take(&mut self.rivals)
    }

    pub(crate) fn take_new_hops(&mut self) -> NewHops {
        std::mem::take(&mut self.new_hops)
    }

    pub(crate) fn remove(&mut self, prefix: Name<'_>) {
        self.entries.remove(prefix);
    }

    pub(crate) fn remove_next_hop(&mut self, prefix: Name<'_>, face: FaceId) {
        let Some(next_hops) = self.entries.get_mut(prefix) else { return };
        next_hops.retain(|hop| hop.face != face);
        if next_hops.is_empty() {
            self.entries.remove(prefix);
        }
    }

    pub(crate) fn set_full(&mut self, is_full: bool) {
        self.is_full = is_full;
    }

    /// Whether `prefix` has `face` as a next hop, or can be given it.
    pub(crate) fn can_have(&self, prefix: Name<'_>, face: FaceId) -> bool {
        let has_it = |entry: FibEntry<'_>| entry.prefix == prefix && entry.next_hops.iter().any(|hop| hop.face == face);
        prefix.len() <= MAX_PREFIX_DEPTH && (!self.is_full || self.longest_match(prefix).is_some_and(has_it))
    }

    pub(crate) fn announcement(&self, prefix: Name<'_>) -> Option<&[u8]> {
        self.announcements.get(prefix.as_bytes()).map(|wire| &**wire)
    }

    pub(crate) fn set_announcement(&mut self, prefix: Name<'_>, announcement: Option<&[u8]>) {
        match announcement {
            Some(wire) => self.announcements.insert(prefix.to_buf(), wire.into()),
            None => self.announcements.remove(prefix.as_bytes()),
        };
    }
}
