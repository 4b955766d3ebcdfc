//! Choosing the way to one router from what the neighbours offer.
//!
//! Plain ndn-dv takes the cheapest offer. When a router is lost, the others then pass stale offers round, and count up
//! to 16 before they give up. That would take too long with a larger infinity, so an extended router takes only a
//! *feasible* offer, as Babel does (RFC 8966): one from a neighbour that is nearer than this router has ever been under
//! the destination's current sequence number. Such a neighbour cannot be routing through this router, so no loop forms
//! even for a moment. If the best offer is not feasible, a request goes along it to the destination, which answers with
//! a new sequence number.

use ndnd_wire::NameBuf;

use crate::message::{COMPATIBLE_INFINITY, Request};
use crate::neighbours::Neighbours;
use crate::outbox::LinkId;

/// A cost that keeps rising is in a loop, as a router that has forgotten its record could close.
const MOST_RISES: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Compatible,
    Extended,
}

impl Mode {
    pub(crate) fn infinity(self) -> u64 {
        match self {
            Self::Compatible => COMPATIBLE_INFINITY,
            Self::Extended => u64::MAX,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hop {
    pub link: LinkId,
    pub cost: u64,
}

/// A neighbour's offer, with its link.
#[derive(Clone, Copy)]
pub(crate) struct Way<'a> {
    pub(crate) link: LinkId,
    neighbour: &'a NameBuf,
    /// From the neighbour on, and from here.
    pub(crate) rest: u64,
    pub(crate) cost: u64,
    sequence: u64,
}

pub(crate) fn ways_to<'a>(name: &'a NameBuf, neighbours: &'a Neighbours, mode: Mode) -> impl Iterator<Item = Way<'a>> {
    neighbours.all().filter_map(move |(link, link_cost, neighbour)| {
        let offer = neighbour.offers().get(name)?;
        let rest = offer.cost?;
        let way = Way {
            link,
            neighbour: neighbour.name(),
            rest,
            cost: rest.saturating_add(link_cost),
            sequence: offer.sequence,
        };
        if way.cost < mode.infinity() { Some(way) } else { None }
    })
}

/// The highest sequence number that a neighbour asks this router for.
pub(super) fn wanted_by_neighbours(name: &NameBuf, neighbours: &Neighbours) -> Option<u64> {
    neighbours.all().filter_map(|(.., neighbour)| neighbour.offers().get(name)?.wanted).max()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Route {
    pub(crate) first: Hop,
    pub(super) next_hop: NameBuf,
    /// Only through a neighbour that is nearer than this router, so that next hops form no loop.
    pub(crate) second: Option<Hop>,
    pub(super) sequence: u64,
}

/// The least cost that this router has had, under the latest sequence number that it has used.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Record {
    sequence: u64,
    cost: u64,
    /// How often the route's cost has risen under that number.
    rises: u32,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Destination {
    pub(super) route: Option<Route>,
    pub(super) request: Option<Request>,
    /// Only an extended router keeps one.
    record: Option<Record>,
}

impl Destination {
    fn uses(&self, way: &Way<'_>) -> bool {
        self.route.as_ref().is_some_and(|route| route.first.link == way.link && route.next_hop == *way.neighbour)
    }

    /// Unlike Babel, this stays with a next hop that has become dearer, which makes no new loop and keeps traffic flowing.
    fn is_feasible(&self, way: &Way<'_>) -> bool {
        self.record.is_none_or(|record| {
            way.sequence > record.sequence
                || way.sequence == record.sequence
                    && (way.rest < record.cost || self.uses(way) && record.rises < MOST_RISES)
        })
    }

    /// What it comes to with the offers as they now are.
    pub(super) fn revised(&self, name: &NameBuf, neighbours: &Neighbours, mode: Mode) -> Self {
        let mut ways: Vec<Way<'_>> = ways_to(name, neighbours, mode).collect();
        // By name last, so that the choice does not depend on which neighbour came first.
        ways.sort_by_key(|way| (way.cost, !self.is_feasible(way), way.neighbour));
        let Some(chosen) = ways.iter().find(|way| self.is_feasible(way)) else {
            return Self {
                route: None,
                request: ways.first().and_then(|best| self.request_for(best)),
                record: self.record,
            };
        };
        let hop = |way: &Way<'_>| Hop { link: way.link, cost: way.cost };
        let second = ways.iter().find(|way| way.link != chosen.link && way.rest < chosen.cost).map(hop);
        let route = Route { first: hop(chosen), next_hop: chosen.neighbour.clone(), second, sequence: chosen.sequence };
        if mode == Mode::Compatible {
            return Self { route: Some(route), request: None, record: None };
        }

        let record = match self.record {
            Some(record) if record.sequence == chosen.sequence => {
                let has_risen = self.route.as_ref().is_some_and(|old| chosen.cost > old.first.cost);
                Record {
                    cost: record.cost.min(chosen.cost),
                    rises: record.rises.saturating_add(has_risen.into()),
                    ..record
                }
            }
            _ => Record { sequence: chosen.sequence, cost: chosen.cost, rises: 0 },
        };
        let mut revised = Self { route: Some(route), request: None, record: Some(record) };
        let best = &ways[0];
        let own_need = revised.request_for(best).map(|request| request.wanted);
        let others_need = wanted_by_neighbours(name, neighbours).filter(|&wanted| wanted > chosen.sequence);
        revised.request = own_need.max(others_need).map(|wanted| Request { wanted, asked: best.neighbour.clone() });
        revised
    }

    /// What would make `way` feasible, if it is not.
    fn request_for(&self, way: &Way<'_>) -> Option<Request> {
        let record = self.record?;
        if self.is_feasible(way) {
            return None;
        }
        let wanted = if way.sequence < record.sequence { record.sequence } else { record.sequence.saturating_add(1) };
        Some(Request { wanted, asked: way.neighbour.clone() })
    }
}
