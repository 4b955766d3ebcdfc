//! What the RIB has for one prefix.

use ndnd_wire::Name;
use ndnd_wire::mgmt::route_flag;
use smallvec::SmallVec;

use super::route::Route;
use crate::FaceId;
use crate::table::{NextHop, NextHops};

/// All that longer prefixes can see of an entry.
#[derive(PartialEq)]
pub(super) struct Inheritance {
    pub(super) captures: bool,
    pub(super) next_hops: NextHops,
}

/// There may be millions, so a usual one has nothing on the heap.
pub(super) struct Entry {
    prefix: SmallVec<[u8; 24]>,
    routes: SmallVec<[Route; 1]>,
    /// From `fib/add-nexthop`: these neither inherit nor are inherited.
    direct: Box<[NextHop]>,
}

impl Entry {
    pub(super) fn new(prefix: Name<'_>) -> Self {
        Self { prefix: prefix.as_bytes().into(), routes: SmallVec::new(), direct: Box::default() }
    }

    #[inline]
    pub(super) fn prefix(&self) -> Name<'_> {
        Name::from_bytes(&self.prefix)
    }

    pub(super) fn routes(&self) -> &[Route] {
        &self.routes
    }

    pub(super) fn direct(&self) -> &[NextHop] {
        &self.direct
    }

    pub(super) fn len(&self) -> usize {
        self.routes.len() + self.direct.len()
    }

    /// With repeats.
    pub(super) fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.routes.iter().map(|route| route.face).chain(self.direct.iter().map(|hop| hop.face))
    }

    pub(super) fn has_route(&self, face: FaceId, origin: u64) -> bool {
        self.routes.iter().any(|route| route.is(face, origin))
    }

    pub(super) fn has_direct(&self, face: FaceId) -> bool {
        self.direct.iter().any(|hop| hop.face == face)
    }

    pub(super) fn set_route(&mut self, route: Route) {
        match self.routes.iter_mut().find(|old| old.is(route.face, route.origin)) {
            Some(old) => *old = route,
            None => self.routes.push(route),
        }
    }

    /// Removes the routes that are `unwanted`, and returns them.
    pub(super) fn take_routes(&mut self, unwanted: impl Fn(&Route) -> bool) -> SmallVec<[Route; 1]> {
        let (taken, kept) = self.routes.drain(..).partition(unwanted);
        self.routes = kept;
        taken
    }

    /// Removes the direct next hop to `face`, and returns its cost.
    pub(super) fn take_direct(&mut self, face: FaceId) -> Option<u64> {
        let cost = self.direct.iter().find(|hop| hop.face == face)?.cost;
        self.direct = self.direct.iter().copied().filter(|hop| hop.face != face).collect();
        Some(cost)
    }

    pub(super) fn set_direct(&mut self, hop: NextHop) {
        self.direct = self.direct.iter().copied().filter(|old| old.face != hop.face).chain([hop]).collect();
    }

    pub(super) fn captures(&self) -> bool {
        self.routes.iter().any(|route| route.flags & route_flag::CAPTURE != 0)
    }

    pub(super) fn inheritance(&self) -> Inheritance {
        let inheritable = self.routes.iter().filter(|route| route.flags & route_flag::CHILD_INHERIT != 0);
        Inheritance { captures: self.captures(), next_hops: cheapest_first(inheritable) }
    }

    pub(super) fn hops_of_routes(&self) -> NextHops {
        cheapest_first(self.routes.iter())
    }
}

fn cheapest_first<'a>(routes: impl Iterator<Item = &'a Route>) -> NextHops {
    let mut hops: NextHops = routes.map(|route| NextHop { face: route.face, cost: route.cost }).collect();
    hops.sort_by_key(|hop| hop.cost);
    hops
}
