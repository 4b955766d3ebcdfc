//! The routing information base, and the FIB that follows from it.
//!
//! A prefix's next hops are its own routes', and those that it inherits from shorter prefixes, up to one that captures.
//! Every edit goes through [`Rib::change`], which brings the indexes and the FIB in line, so they always agree. Entries
//! are in name order, so those that inherit from a prefix come right after it.

mod entries;
mod entry;
mod route;
mod sorted_ids;

use std::collections::BTreeSet;

use entries::Entries;
use entry::Entry;
use ndnd_wire::{Name, NameBuf};
pub use route::Route;
use smallvec::SmallVec;

use crate::table::{Fib, NextHop, NextHops};
use crate::{FaceId, RouteError, Time};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Expiry {
    at: Time,
    prefix: NameBuf,
    face: FaceId,
    origin: u64,
}

fn expiries_of(entry: &Entry, face: FaceId) -> impl Iterator<Item = Expiry> {
    let expiring = entry.routes().iter().filter(move |route| route.face == face && route.expires != Time::NEVER);
    expiring.map(move |route| Expiry { at: route.expires, prefix: entry.prefix().to_buf(), face, origin: route.origin })
}

fn add_other_faces(hops: &mut NextHops, more: NextHops) {
    for hop in more {
        if hops.iter().all(|known| known.face != hop.face) {
            hops.push(hop);
        }
    }
}

pub(crate) struct Rib {
    entries: Entries,
    expiries: BTreeSet<Expiry>,
    /// Of routes and direct next hops together.
    count: usize,
    limit: usize,
    /// The prefixes that have been edited, once somebody wants to know.
    journal: Option<BTreeSet<NameBuf>>,
}

impl Rib {
    pub(super) fn new(limit: usize) -> Self {
        Self { entries: Entries::default(), expiries: BTreeSet::new(), count: 0, limit, journal: None }
    }

    /// Starts the journal, with every prefix in it.
    pub(super) fn keep_journal(&mut self) {
        self.journal = Some(self.entries.at_and_below(Name::default()).map(|entry| entry.prefix().to_buf()).collect());
    }

    pub(super) fn take_journal(&mut self) -> BTreeSet<NameBuf> {
        self.journal.as_mut().map(std::mem::take).unwrap_or_default()
    }

    #[inline]
    pub(super) fn journal_len(&self) -> Option<usize> {
        self.journal.as_ref().map(BTreeSet::len)
    }

    pub(super) fn routes_of(&self, prefix: Name<'_>) -> &[Route] {
        self.entries.get(prefix).map_or(&[], Entry::routes)
    }

    /// Whether `face` has a next hop, or a route of another origin than `ignored`.
    pub(crate) fn leads_to(&self, face: FaceId, ignored: Option<u64>) -> bool {
        let counts = |route: &Route| route.face == face && Some(route.origin) != ignored;
        self.entries.via(face).any(|entry| entry.routes().iter().any(counts) || entry.has_direct(face))
    }

    /// For a route of `origin`, or else a direct next hop. One that replaces another is never refused.
    pub(super) fn check_room(&self, prefix: Name<'_>, face: FaceId, origin: Option<u64>) -> Result<(), RouteError> {
        let has_it = |entry: &Entry| match origin {
            Some(origin) => entry.has_route(face, origin),
            None => entry.has_direct(face),
        };
        if self.count < self.limit || self.entries.get(prefix).is_some_and(has_it) {
            Ok(())
        } else {
            Err(RouteError::Full)
        }
    }

    /// Every prefix that has routes, in name order.
    pub(super) fn routes(&self) -> impl Iterator<Item = (Name<'_>, &[Route])> {
        let all = self.entries.at_and_below(Name::default());
        all.map(|entry| (entry.prefix(), entry.routes())).filter(|(_, routes)| !routes.is_empty())
    }

    pub(crate) fn add_route(&mut self, prefix: Name<'_>, route: Route, fib: &mut Fib) {
        self.change(prefix, route.face, fib, |entry| entry.set_route(route));
    }

    pub(crate) fn remove_route(&mut self, prefix: Name<'_>, face: FaceId, origin: u64, fib: &mut Fib) {
        self.change(prefix, face, fib, |entry| entry.take_routes(|route| route.is(face, origin)));
    }

    pub(crate) fn add_next_hop(&mut self, prefix: Name<'_>, face: FaceId, cost: u64, fib: &mut Fib) {
        self.change(prefix, face, fib, |entry| entry.set_direct(NextHop { face, cost }));
    }

    /// As in NFD, a next hop that came from a route goes too, until the prefix's routes next change.
    pub(crate) fn remove_next_hop(&mut self, prefix: Name<'_>, face: FaceId, fib: &mut Fib) {
        self.change(prefix, face, fib, |entry| entry.take_direct(face));
        fib.remove_next_hop(prefix, face);
    }

    pub(crate) fn remove_face(&mut self, face: FaceId, fib: &mut Fib) {
        while let Some(prefix) = self.first_prefix_via(face) {
            self.take_from(prefix.as_name(), face, fib);
        }
    }

    pub(crate) fn move_routes(&mut self, from: FaceId, to: FaceId, fib: &mut Fib) {
        while let Some(prefix) = self.first_prefix_via(from) {
            let (routes, direct_cost) = self.take_from(prefix.as_name(), from, fib);
            self.change(prefix.as_name(), to, fib, |entry| {
                for route in routes {
                    if !entry.has_route(to, route.origin) {
                        entry.set_route(route.via(to));
                    }
                }
                if let Some(cost) = direct_cost
                    && !entry.has_direct(to)
                {
                    entry.set_direct(NextHop { face: to, cost });
                }
            });
        }
    }

    fn first_prefix_via(&self, face: FaceId) -> Option<NameBuf> {
        Some(self.entries.via(face).next()?.prefix().to_buf())
    }

    /// Removes all that `prefix` has of `face`, and returns its routes and the cost of its direct next hop.
    fn take_from(&mut self, prefix: Name<'_>, face: FaceId, fib: &mut Fib) -> (SmallVec<[Route; 1]>, Option<u64>) {
        self.change(prefix, face, fib, |entry| (entry.take_routes(|route| route.face == face), entry.take_direct(face)))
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
    fn change<T>(&mut self, prefix: Name<'_>, face: FaceId, fib: &mut Fib, edit: impl FnOnce(&mut Entry) -> T) -> T {
        let mut affected = 0;
        let outcome = self.entries.edit(prefix, face, |entry| {
            let old_inheritance = entry.inheritance();
            for expiry in expiries_of(entry, face) {
                self.expiries.remove(&expiry);
            }
            self.count -= entry.len();

            let outcome = edit(entry);

            self.count += entry.len();
            self.expiries.extend(expiries_of(entry, face));
            fib.set_announcement(prefix, entry.routes().iter().find_map(Route::announcement));
            affected = if entry.inheritance() == old_inheritance { 1 } else { usize::MAX };
            if entry.len() == 0 {
                fib.remove(prefix);
            }
            outcome
        });
        if let Some(journal) = &mut self.journal {
            journal.insert(prefix.to_buf());
        }
        fib.set_full(self.count >= self.limit);
        for entry in self.entries.at_and_below(prefix).take(affected) {
            fib.insert(entry.prefix(), self.next_hops(entry));
        }
        outcome
    }

    /// For each face, the nearest entry that has it decides the cost.
    fn next_hops(&self, entry: &Entry) -> NextHops {
        let mut hops = NextHops::from_slice(entry.direct());
        add_other_faces(&mut hops, entry.hops_of_routes());
        let own = hops.len();
        let mut inherits = !entry.routes().is_empty() && !entry.captures();
        let mut name = entry.prefix();
        while inherits && let Some((parent, _)) = name.split_last() {
            if let Some(ancestor) = self.entries.get(parent) {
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
