//! Decides whether this cache keeps a Data, and adds this router to the report of its way.

use ndnd_cache::{Arrival, Item};
use ndnd_wire::PathRequest;
use smallvec::SmallVec;

use super::incoming::{Incoming, is_management};
use super::pending::Pending;
use super::tables::Tables;
use crate::table::{ContentStore, Lane, PitId};
use crate::{FaceId, Time};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keeping {
    ByPlacementRule,
    Never,
}

/// Who waits for a Data.
#[derive(Default)]
struct Demand {
    /// Each once.
    faces: SmallVec<[u64; 8]>,
    /// The caches between here and the first of them that counted any.
    below: Option<PathRequest>,
}

impl Demand {
    #[inline]
    fn gather(&mut self, pending: &Pending, now: Time, matches: &[PitId]) {
        for entry in matches.iter().map(|&id| pending.entry(id)).filter(|entry| entry.lane() == Lane::Plain) {
            for record in entry.in_records.iter().filter(|record| record.is_waiting(now)) {
                self.below = self.below.or(record.path);
                self.faces.push(record.face.0);
            }
        }
        // It was asked for all the same, by a downstream that has left.
        if self.faces.is_empty() && matches.iter().any(|&id| pending.entry(id).lane() == Lane::Plain) {
            self.faces.push(FaceId::NONE.0);
        }
        if self.faces.len() > 1 {
            self.faces.sort_unstable();
            self.faces.dedup();
        }
    }
}

/// For Data that satisfies `matches`.
pub(super) fn place(tables: &mut Tables, now: Time, incoming: &mut Incoming<'_>, matches: &[PitId], keeping: Keeping) {
    let capacity = tables.store.capacity();
    let mut report = incoming.headers.path_report.unwrap_or_default();
    if capacity > 0 {
        let mut demand = Demand::default();
        demand.gather(&tables.pending, now, matches);
        if !demand.faces.is_empty() {
            if !is_management(incoming.data.name()) {
                tables.store.count_miss_bytes(incoming.data);
            }
            if keeping == Keeping::ByPlacementRule
                && tables.store.placement_keeps(&arrival(incoming, &demand, capacity))
            {
                store(&mut tables.store, now, incoming, &demand.faces);
                report.kept = true;
            }
        }
        report.caches = report.caches.saturating_add(1);
    }
    report.capacity = capacity;
    incoming.headers.path_report = Some(report);
}

/// Puts Data into the store, unless it must not be cached. With nobody `waiting`, it is unsolicited.
pub(super) fn store(store: &mut ContentStore, now: Time, incoming: &Incoming<'_>, waiting: &[u64]) {
    if incoming.headers.no_cache || is_management(incoming.data.name()) {
        return;
    }
    let report = incoming.headers.path_report.unwrap_or_default();
    let mut item = Item::new(incoming.hash, incoming.data.wire().len() as u32);
    item.fetch_hops = report.hops;
    item.origin_hops = report.origin_hops;
    item.waiting = waiting;
    item.is_unsolicited = waiting.is_empty();
    store.insert(now, incoming.data, item);
}

#[inline]
fn arrival(incoming: &Incoming<'_>, demand: &Demand, capacity: u32) -> Arrival {
    let above = incoming.headers.path_report.unwrap_or_default();
    let below = demand.below.unwrap_or_default();
    let mut arrival = Arrival::default();
    arrival.key = incoming.hash;
    arrival.waiting = demand.faces.len();
    arrival.capacity = capacity.into();
    arrival.served_by_cache = above.from_cache;
    arrival.caches_above = above.caches;
    arrival.kept_above = above.kept;
    arrival.previous_capacity = above.capacity.into();
    arrival.caches_below = below.caches;
    arrival.capacity_below = below.capacity.into();
    arrival
}
