//! Routes, and the FIB that follows from them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use ndnd_wire::mgmt::{origin, route_flag};
use ndnd_wire::{Name, NameBuf};
use smallvec::SmallVec;

use super::{NameHasher, PrefixMap};
use crate::{FaceId, Time};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    pub face: FaceId,
    pub origin: u64,
    pub cost: u64,
    pub flags: u64,
    pub expires: Time,
    /// The prefix announcement that it came from.
    pub(crate) announcement: Option<Box<[u8]>>,
}

impl Route {
    /// A static route that longer prefixes inherit.
    pub fn new(face: FaceId, cost: u64) -> Self {
        Self {
            face,
            origin: origin::STATIC,
            cost,
            flags: route_flag::CHILD_INHERIT,
            expires: Time::NEVER,
            announcement: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NextHop {
    pub(crate) face: FaceId,
    pub(crate) cost: u64,
}

/// Cheapest first.
pub(crate) type NextHops = SmallVec<[NextHop; 1]>;

#[derive(Default)]
struct Entry {
    routes: SmallVec<[Route; 1]>,
    /// From `fib/add-nexthop`: these neither inherit nor are inherited.
    direct: Vec<NextHop>,
}

impl Entry {
    fn captures(&self) -> bool {
        self.routes.iter().any(|route| route.flags & route_flag::CAPTURE != 0)
    }

    fn has(&self, face: FaceId) -> bool {
        self.routes.iter().any(|route| route.face == face) || self.direct.iter().any(|hop| hop.face == face)
    }

    fn inheritable(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.flags & route_flag::CHILD_INHERIT != 0)
    }

    /// All that longer prefixes can see of this entry.
    fn legacy(&self) -> (bool, NextHops) {
        (self.captures(), cheapest_first(self.inheritable()))
    }
}

fn cheapest_first<'a>(routes: impl Iterator<Item = &'a Route>) -> NextHops {
    let mut hops: NextHops = routes.map(|route| NextHop { face: route.face, cost: route.cost }).collect();
    hops.sort_by_key(|hop| hop.cost);
    hops
}

pub(crate) struct Rib {
    entries: BTreeMap<NameBuf, Entry>,
    by_face: BTreeSet<(FaceId, NameBuf)>,
    expiries: BTreeSet<(Time, NameBuf, FaceId, u64)>,
    count: usize,
    pub(crate) fib: PrefixMap<NextHops>,
}

impl Rib {
    pub(crate) fn new(hasher: NameHasher) -> Self {
        Self {
            entries: BTreeMap::new(),
            by_face: BTreeSet::new(),
            expiries: BTreeSet::new(),
            count: 0,
            fib: PrefixMap::new(hasher),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    pub(crate) fn has(&self, prefix: Name<'_>, face: FaceId) -> bool {
        self.entries.get(prefix.as_bytes()).is_some_and(|entry| entry.has(face))
    }

    pub(crate) fn routes_at(&self, prefix: Name<'_>) -> &[Route] {
        self.entries.get(prefix.as_bytes()).map_or(&[], |entry| &entry.routes)
    }

    /// Every prefix that has routes, in name order.
    pub(crate) fn routes(&self) -> impl Iterator<Item = (&NameBuf, &[Route])> {
        self.entries.iter().map(|(prefix, entry)| (prefix, &entry.routes[..])).filter(|(_, routes)| !routes.is_empty())
    }

    pub(crate) fn add(&mut self, prefix: Name<'_>, route: Route) {
        self.change(prefix, route.face, |entry| {
            match entry.routes.iter_mut().find(|old| (old.face, old.origin) == (route.face, route.origin)) {
                Some(old) => *old = route,
                None => entry.routes.push(route),
            }
        });
    }

    pub(crate) fn remove(&mut self, prefix: Name<'_>, face: FaceId, origin: u64) {
        self.change(prefix, face, |entry| entry.routes.retain(|route| (route.face, route.origin) != (face, origin)));
    }

    pub(crate) fn add_direct(&mut self, prefix: Name<'_>, face: FaceId, cost: u64) {
        self.change(prefix, face, |entry| {
            entry.direct.retain(|hop| hop.face != face);
            entry.direct.push(NextHop { face, cost });
        });
    }

    /// As in NFD, a next hop that came from a route goes too, until the prefix's routes next change.
    pub(crate) fn remove_direct(&mut self, prefix: Name<'_>, face: FaceId) {
        self.change(prefix, face, |entry| entry.direct.retain(|hop| hop.face != face));
        let emptied = self.fib.get_mut(prefix).is_some_and(|hops| {
            hops.retain(|hop| hop.face != face);
            hops.is_empty()
        });
        if emptied {
            self.fib.remove(prefix);
        }
    }

    pub(crate) fn remove_face(&mut self, face: FaceId) {
        let start = (face, NameBuf::default());
        while let Some((_, prefix)) = self.by_face.range(&start..).next().filter(|found| found.0 == face).cloned() {
            self.change(prefix.as_name(), face, |entry| {
                entry.routes.retain(|route| route.face != face);
                entry.direct.retain(|hop| hop.face != face);
            });
        }
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.expiries.first().map_or(Time::NEVER, |first| first.0)
    }

    pub(crate) fn expire(&mut self, now: Time) {
        while let Some((_, prefix, face, origin)) = self.expiries.first().filter(|first| first.0 <= now).cloned() {
            self.remove(prefix.as_name(), face, origin);
        }
    }

    /// Applies an edit of `face`'s routes at `prefix`, and brings the indexes and the FIB in line.
    fn change(&mut self, prefix: Name<'_>, face: FaceId, edit: impl FnOnce(&mut Entry)) {
        let (prefix, mut entry) =
            self.entries.remove_entry(prefix.as_bytes()).unwrap_or_else(|| (prefix.to_buf(), Entry::default()));
        let expiries = |entry: &Entry| -> SmallVec<[_; 1]> {
            let expiring = entry.routes.iter().filter(|route| route.face == face && route.expires != Time::NEVER);
            expiring.map(|route| (route.expires, prefix.clone(), face, route.origin)).collect()
        };
        let legacy = entry.legacy();
        for expiry in expiries(&entry) {
            self.expiries.remove(&expiry);
        }
        self.count -= entry.routes.len() + entry.direct.len();
        edit(&mut entry);
        self.count += entry.routes.len() + entry.direct.len();
        self.expiries.extend(expiries(&entry));
        let indexed = (face, prefix.clone());
        if entry.has(face) {
            self.by_face.insert(indexed)
        } else {
            self.by_face.remove(&indexed)
        };

        let affected = if entry.legacy() == legacy { 1 } else { usize::MAX };
        if entry.routes.is_empty() && entry.direct.is_empty() {
            self.fib.remove(prefix.as_name());
        } else {
            self.entries.insert(prefix.clone(), entry);
        }
        let from_here = self.entries.range::<NameBuf, _>((Bound::Included(&prefix), Bound::Unbounded));
        for (name, entry) in
            from_here.take_while(|(name, _)| name.as_name().starts_with(prefix.as_name())).take(affected)
        {
            self.fib.insert(name.as_name(), self.next_hops(name.as_name(), entry));
        }
    }

    /// For each face, the nearest entry that has it decides the cost.
    fn next_hops(&self, prefix: Name<'_>, entry: &Entry) -> NextHops {
        let mut hops = NextHops::from_slice(&entry.direct);
        let mut merge = |more: NextHops| {
            for hop in more {
                if hops.iter().all(|known| known.face != hop.face) {
                    hops.push(hop);
                }
            }
        };
        merge(cheapest_first(entry.routes.iter()));
        let mut captured = entry.routes.is_empty() || entry.captures();
        let mut name = prefix;
        while let Some((parent, _)) = name.split_last().filter(|_| !captured) {
            if let Some(ancestor) = self.entries.get(parent.as_bytes()) {
                merge(cheapest_first(ancestor.inheritable()));
                captured = ancestor.captures();
            }
            name = parent;
        }
        hops.sort_by_key(|hop| hop.cost);
        hops
    }
}
