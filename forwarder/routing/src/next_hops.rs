//! A prefix's next hops, from the ways to the routers that announce it.

use std::collections::BTreeMap;

use ndnd_wire::NameBuf;

use crate::neighbours::Neighbours;
use crate::paths::{Hop, Paths, ways_to};

/// Whom a prefix's Interests are for, where several routers announce it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spread {
    /// Any one. Each next hop is nearer to one of them than this router is, so none leads into a loop.
    Nearest,
    /// All of them, as under the multicast strategy.
    Every,
}

/// A router that announces a prefix, and the cost that it adds.
pub(crate) type Announcer<'a> = (&'a NameBuf, u64);

/// `own_cost` is given if this router announces the prefix too.
pub(crate) fn to_nearest(
    announcers: &[Announcer<'_>],
    own_cost: Option<u64>,
    paths: &Paths,
    neighbours: &Neighbours,
) -> Vec<Hop> {
    let Some(first) = to_every(announcers, paths).into_iter().min_by_key(|hop| hop.cost) else { return Vec::new() };
    if own_cost.is_some_and(|own_cost| own_cost <= first.cost) {
        return Vec::new();
    }
    let mut others = Vec::new();
    for &(router, added) in announcers.iter().filter(|(router, _)| paths.route(router).is_some()) {
        for way in ways_to(router, neighbours, paths.mode()) {
            if way.link != first.link && way.rest.saturating_add(added) < first.cost {
                others.push(Hop { link: way.link, cost: way.cost.saturating_add(added) });
            }
        }
    }
    // A cheaper one is not known to be free of loops yet, and must not draw the traffic.
    let second = others.into_iter().filter(|hop| hop.cost >= first.cost).min_by_key(|hop| hop.cost);
    [first].into_iter().chain(second).collect()
}

pub(crate) fn to_every(announcers: &[Announcer<'_>], paths: &Paths) -> Vec<Hop> {
    let mut costs = BTreeMap::new();
    for &(router, added) in announcers {
        let Some(route) = paths.route(router) else { continue };
        let cost = costs.entry(route.first.link).or_insert(u64::MAX);
        *cost = route.first.cost.saturating_add(added).min(*cost);
    }
    costs.into_iter().map(|(link, cost)| Hop { link, cost }).collect()
}
