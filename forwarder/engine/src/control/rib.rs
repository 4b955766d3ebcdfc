//! The routing information base, and the FIB that follows from it.
//!
//! A prefix's next hops are its own routes', and those that it inherits from shorter prefixes, up to one that captures.
//! Every edit goes through [`Rib::change`], which brings the indexes and the FIB in line, so they always agree. Entries
//! are in name order, so those that inherit from a prefix come right after it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;

use ndnd_wire::mgmt::{origin, route_flag};
use ndnd_wire::{Name, NameBuf};
use smallvec::SmallVec;

use crate::table::{Fib, NextHop, NextHops};
use crate::{FaceId, RouteError, Time};

const ANNOUNCED_COST: u64 = 2048;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    pub face: FaceId,
    pub origin: u64,
    pub cost: u64,
    pub flags: u64,
    pub expires: Time,
    /// The prefix announcement that it came from.
    announcement: Option<Box<[u8]>>,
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

    pub(super) fn announced(face: FaceId, expires: Time, announcement: Box<[u8]>) -> Self {
        Self {
            origin: origin::PREFIX_ANNOUNCEMENT,
            expires,
            announcement: Some(announcement),
            ..Self::new(face, ANNOUNCED_COST)
        }
    }

    fn is(&self, face: FaceId, origin: u64) -> bool {
        self.face == face && self.origin == origin
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Expiry {
    at: Time,
    prefix: NameBuf,
    face: FaceId,
    origin: u64,
}

/// All that longer prefixes can see of an entry.
#[derive(PartialEq)]
struct Inheritance {
    captures: bool,
    next_hops: NextHops,
}

#[derive(Default)]
struct Entry {
    routes: SmallVec<[Route; 1]>,
    /// From `fib/add-nexthop`: these neither inherit nor are inherited.
    direct: Vec<NextHop>,
}

impl Entry {
    fn len(&self) -> usize {
        self.routes.len() + self.direct.len()
    }

    fn captures(&self) -> bool {
        self.routes.iter().any(|route| route.flags & route_flag::CAPTURE != 0)
    }

    fn has(&self, face: FaceId) -> bool {
        self.routes.iter().any(|route| route.face == face) || self.direct.iter().any(|hop| hop.face == face)
    }

    fn inheritance(&self) -> Inheritance {
        let inheritable = self.routes.iter().filter(|route| route.flags & route_flag::CHILD_INHERIT != 0);
        Inheritance { captures: self.captures(), next_hops: cheapest_first(inheritable) }
    }

    fn expiries(&self, prefix: &NameBuf, face: FaceId) -> impl Iterator<Item = Expiry> {
        let expiring = self.routes.iter().filter(move |route| route.face == face && route.expires != Time::NEVER);
        expiring.map(move |route| Expiry { at: route.expires, prefix: prefix.clone(), face, origin: route.origin })
    }
}

fn cheapest_first<'a>(routes: impl Iterator<Item = &'a Route>) -> NextHops {
    let mut hops: NextHops = routes.map(|route| NextHop { face: route.face, cost: route.cost }).collect();
    hops.sort_by_key(|hop| hop.cost);
    hops
}

fn add_other_faces(hops: &mut NextHops, more: NextHops) {
    for hop in more {
        if hops.iter().all(|known| known.face != hop.face) {
            hops.push(hop);
        }
    }
}

pub(crate) struct Rib {
    entries: BTreeMap<NameBuf, Entry>,
    by_face: BTreeSet<(FaceId, NameBuf)>,
    expiries: BTreeSet<Expiry>,
    /// Of routes and direct next hops together.
    count: usize,
    limit: usize,
    /// The prefixes that have been edited, once somebody wants to know.
    journal: Option<BTreeSet<NameBuf>>,
}

impl Rib {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            entries: BTreeMap::new(),
            by_face: BTreeSet::new(),
            expiries: BTreeSet::new(),
            count: 0,
            limit,
            journal: None,
        }
    }

    /// Starts the journal, with every prefix in it.
    pub(super) fn keep_journal(&mut self) {
        self.journal = Some(self.entries.keys().cloned().collect());
    }

    pub(super) fn take_journal(&mut self) -> BTreeSet<NameBuf> {
        self.journal.as_mut().map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    pub(super) fn journal_len(&self) -> Option<usize> {
        self.journal.as_ref().map(BTreeSet::len)
    }

    pub(super) fn routes_of(&self, prefix: Name<'_>) -> &[Route] {
        self.entries.get(prefix.as_bytes()).map_or(&[], |entry| &entry.routes)
    }

    /// Whether `face` has a next hop, or a route of another origin than `ignored`.
    pub(crate) fn leads_to(&self, face: FaceId, ignored: Option<u64>) -> bool {
        self.prefixes_via(face).filter_map(|prefix| self.entries.get(prefix)).any(|entry| {
            entry.routes.iter().any(|route| route.face == face && Some(route.origin) != ignored)
                || entry.direct.iter().any(|hop| hop.face == face)
        })
    }

    /// For a route of `origin`, or else a direct next hop. One that replaces another is never refused.
    pub(super) fn check_room(&self, prefix: Name<'_>, face: FaceId, origin: Option<u64>) -> Result<(), RouteError> {
        let entry = self.entries.get(prefix.as_bytes());
        let replaces = entry.is_some_and(|entry| match origin {
            Some(origin) => entry.routes.iter().any(|route| route.is(face, origin)),
            None => entry.direct.iter().any(|hop| hop.face == face),
        });
        if replaces || self.count < self.limit { Ok(()) } else { Err(RouteError::Full) }
    }

    /// Every prefix that has routes, in name order.
    pub(super) fn routes(&self) -> impl Iterator<Item = (&NameBuf, &[Route])> {
        self.entries.iter().map(|(prefix, entry)| (prefix, &entry.routes[..])).filter(|(_, routes)| !routes.is_empty())
    }

    pub(crate) fn add_route(&mut self, prefix: Name<'_>, route: Route, fib: &mut Fib) {
        self.change(prefix, route.face, fib, |entry| {
            match entry.routes.iter_mut().find(|old| old.is(route.face, route.origin)) {
                Some(old) => *old = route,
                None => entry.routes.push(route),
            }
        });
    }

    pub(crate) fn remove_route(&mut self, prefix: Name<'_>, face: FaceId, origin: u64, fib: &mut Fib) {
        self.change(prefix, face, fib, |entry| entry.routes.retain(|route| !route.is(face, origin)));
    }

    pub(crate) fn add_next_hop(&mut self, prefix: Name<'_>, face: FaceId, cost: u64, fib: &mut Fib) {
        self.change(prefix, face, fib, |entry| {
            entry.direct.retain(|hop| hop.face != face);
            entry.direct.push(NextHop { face, cost });
        });
    }

    /// As in NFD, a next hop that came from a route goes too, until the prefix's routes next change.
    pub(crate) fn remove_next_hop(&mut self, prefix: Name<'_>, face: FaceId, fib: &mut Fib) {
        self.change(prefix, face, fib, |entry| entry.direct.retain(|hop| hop.face != face));
        fib.remove_next_hop(prefix, face);
    }

    pub(crate) fn prefixes_via(&self, face: FaceId) -> impl Iterator<Item = &NameBuf> {
        let from_here = self.by_face.range((face, NameBuf::default())..);
        from_here.take_while(move |(found, _)| *found == face).map(|(_, prefix)| prefix)
    }

    pub(crate) fn remove_face(&mut self, face: FaceId, fib: &mut Fib) {
        while let Some(prefix) = self.first_prefix_via(face) {
            self.take_from(prefix.as_name(), face, fib);
        }
    }

    pub(crate) fn move_routes(&mut self, from: FaceId, to: FaceId, fib: &mut Fib) {
        while let Some(prefix) = self.first_prefix_via(from) {
            let taken = self.take_from(prefix.as_name(), from, fib);
            self.change(prefix.as_name(), to, fib, |entry| {
                for route in taken.routes {
                    if !entry.routes.iter().any(|own| own.is(to, route.origin)) {
                        entry.routes.push(Route { face: to, ..route });
                    }
                }
                for hop in taken.direct {
                    if !entry.direct.iter().any(|own| own.face == to) {
                        entry.direct.push(NextHop { face: to, ..hop });
                    }
                }
            });
        }
    }

    fn first_prefix_via(&self, face: FaceId) -> Option<NameBuf> {
        self.prefixes_via(face).next().cloned()
    }

    /// Removes and returns all that `prefix` has of `face`.
    fn take_from(&mut self, prefix: Name<'_>, face: FaceId, fib: &mut Fib) -> Entry {
        let mut taken = Entry::default();
        self.change(prefix, face, fib, |entry| {
            (taken.routes, entry.routes) = entry.routes.drain(..).partition(|route| route.face == face);
            (taken.direct, entry.direct) = entry.direct.drain(..).partition(|hop| hop.face == face);
        });
        taken
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.expiries.first().map_or(Time::NEVER, |first| first.at)
    }

    pub(crate) fn expire(&mut self, now: Time, fib: &mut Fib) {
        while self.next_deadline() <= now
            && let Some(expiry) = self.expiries.pop_first()
        {
            self.remove_route(expiry.prefix.as_name(), expiry.face, expiry.origin, fib);
        }
    }

    /// Applies an edit of `face`'s routes at `prefix`.
    fn change(&mut self, prefix: Name<'_>, face: FaceId, fib: &mut Fib, edit: impl FnOnce(&mut Entry)) {
        let (prefix, mut entry) =
            self.entries.remove_entry(prefix.as_bytes()).unwrap_or_else(|| (prefix.to_buf(), Entry::default()));
        let old_inheritance = entry.inheritance();
        for expiry in entry.expiries(&prefix, face) {
            self.expiries.remove(&expiry);
        }
        self.count -= entry.len();

        edit(&mut entry);

        if let Some(journal) = &mut self.journal {
            journal.insert(prefix.clone());
        }
        self.count += entry.len();
        fib.set_full(self.count >= self.limit);
        self.expiries.extend(entry.expiries(&prefix, face));
        if entry.has(face) {
            self.by_face.insert((face, prefix.clone()));
        } else {
            self.by_face.remove(&(face, prefix.clone()));
        }
        fib.set_announcement(prefix.as_name(), entry.routes.iter().find_map(|route| route.announcement.as_deref()));
        let affected = if entry.inheritance() == old_inheritance { 1 } else { usize::MAX };
        if entry.len() == 0 {
            fib.remove(prefix.as_name());
        } else {
            self.entries.insert(prefix.clone(), entry);
        }
        let from_here = self.entries.range::<NameBuf, _>((Bound::Included(&prefix), Bound::Unbounded));
        let at_and_below = from_here.take_while(|(name, _)| name.as_name().starts_with(prefix.as_name()));
        for (name, entry) in at_and_below.take(affected) {
            fib.insert(name.as_name(), self.next_hops(name.as_name(), entry));
        }
    }

    /// For each face, the nearest entry that has it decides the cost.
    fn next_hops(&self, prefix: Name<'_>, entry: &Entry) -> NextHops {
        let mut hops = NextHops::from_slice(&entry.direct);
        add_other_faces(&mut hops, cheapest_first(entry.routes.iter()));
        let own = hops.len();
        let mut inherits = !entry.routes.is_empty() && !entry.captures();
        let mut name = prefix;
        while inherits && let Some((parent, _)) = name.split_last() {
            if let Some(ancestor) = self.entries.get(parent.as_bytes()) {
                let inheritance = ancestor.inheritance();
                add_other_faces(&mut hops, inheritance.next_hops);
                inherits = !inheritance.captures;
            }
            name = parent;
        }
        // Among equal costs, this is NFD's order.
        hops[own..].sort_by_key(|hop| hop.face);
        hops
    }
}
