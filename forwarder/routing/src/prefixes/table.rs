//! The prefixes of the other routers.

use std::collections::{BTreeMap, BTreeSet};

use ndnd_wire::NameBuf;

use super::PREFIX_INFINITY;
use crate::message::Update;
use crate::settings::check_prefix;

pub(crate) struct PrefixTable {
    /// By prefix and then by router, the cost that the router adds.
    announcers: BTreeMap<NameBuf, BTreeMap<NameBuf, u64>>,
    by_router: BTreeMap<NameBuf, BTreeSet<NameBuf>>,
    /// Of pairs of a prefix and a router.
    count: usize,
    max_prefixes: usize,
    /// The routers that have had prefixes left out since their last reset.
    cut_short: BTreeSet<NameBuf>,
    changed: BTreeSet<NameBuf>,
}

impl PrefixTable {
    pub(crate) fn new(max_prefixes: usize) -> Self {
        Self {
            announcers: BTreeMap::new(),
            by_router: BTreeMap::new(),
            count: 0,
            max_prefixes,
            cut_short: BTreeSet::new(),
            changed: BTreeSet::new(),
        }
    }

    pub(crate) fn announcers(&self, prefix: &NameBuf) -> impl Iterator<Item = (&NameBuf, u64)> {
        self.announcers.get(prefix).into_iter().flatten().map(|(router, &cost)| (router, cost))
    }

    pub(crate) fn prefixes(&self) -> impl Iterator<Item = &NameBuf> {
        self.announcers.keys()
    }

    pub(crate) fn count_of(&self, router: &NameBuf) -> usize {
        self.by_router.get(router).map_or(0, BTreeSet::len)
    }

    pub(crate) fn cut_short(&self) -> impl Iterator<Item = &NameBuf> {
        self.cut_short.iter()
    }

    pub(crate) fn has_room(&self) -> bool {
        self.count < self.max_prefixes
    }

    pub(crate) fn note_as_changed(&mut self, prefix: NameBuf) {
        self.changed.insert(prefix);
    }

    /// The way to `router` may have changed, and so the next hops of its prefixes and of its own name.
    pub(crate) fn note_router_as_changed(&mut self, router: &NameBuf) {
        self.changed.extend(self.by_router.get(router).into_iter().flatten().cloned());
        self.changed.insert(router.clone());
    }

    pub(crate) fn take_changed(&mut self) -> BTreeSet<NameBuf> {
        std::mem::take(&mut self.changed)
    }

    pub(crate) fn apply(&mut self, router: &NameBuf, update: Update) {
        if update.resets {
            self.forget(router);
        }
        for (prefix, cost) in update.added {
            if cost >= PREFIX_INFINITY {
                self.remove(router, &prefix);
            } else if check_prefix(prefix.as_name()).is_ok() {
                self.add(router, prefix, cost);
            }
        }
        for prefix in &update.removed {
            self.remove(router, prefix);
        }
    }

    fn add(&mut self, router: &NameBuf, prefix: NameBuf, cost: u64) {
        if !self.by_router.get(router).is_some_and(|prefixes| prefixes.contains(&prefix)) {
            if !self.has_room() {
                self.cut_short.insert(router.clone());
                return;
            }
            self.count += 1;
            self.by_router.entry(router.clone()).or_default().insert(prefix.clone());
        }
        self.announcers.entry(prefix.clone()).or_default().insert(router.clone(), cost);
        self.changed.insert(prefix);
    }

    fn remove(&mut self, router: &NameBuf, prefix: &NameBuf) {
        if !self.by_router.get_mut(router).is_some_and(|prefixes| prefixes.remove(prefix)) {
            return;
        }
        self.count -= 1;
        if let Some(announcers) = self.announcers.get_mut(prefix) {
            announcers.remove(router);
            if announcers.is_empty() {
                self.announcers.remove(prefix);
            }
        }
        self.changed.insert(prefix.clone());
    }

    pub(crate) fn forget(&mut self, router: &NameBuf) {
        for prefix in self.by_router.get(router).cloned().unwrap_or_default() {
            self.remove(router, &prefix);
        }
        self.by_router.remove(router);
        self.cut_short.remove(router);
    }
}
