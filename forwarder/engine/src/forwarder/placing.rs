//! Decides whether this cache is asked and whether it keeps a Data, and adds this router to the report of its way.

use ndnd_cache::{Arrival, Item};
use ndnd_wire::{Headers, Interest, PathRequest};
use smallvec::SmallVec;

use super::incoming::Incoming;
use super::pending::Pending;
use super::tables::Tables;
use crate::table::{ContentStore, Lane, PitId, label};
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
    /// One of them has passed no other cache.
    is_first_cache: bool,
}

impl Demand {
    #[inline]
    fn gather(&mut self, pending: &Pending, now: Time, matches: &[PitId]) {
        for entry in matches.iter().map(|&id| pending.entry(id)).filter(|entry| entry.lane() == Lane::Plain) {
            for record in entry.in_records.iter().filter(|record| record.is_waiting(now)) {
                self.below = self.below.or(record.path);
                self.is_first_cache |= !is_in_transit(record.path);
                self.faces.push(record.face.0);
            }
        }
        // It was asked for all the same, by a downstream that has left.
        if self.faces.is_empty() && matches.iter().any(|&id| pending.entry(id).lane() == Lane::Plain) {
            self.faces.push(FaceId::NONE.0);
            self.is_first_cache = true;
        }
        if self.faces.len() > 1 {
            self.faces.sort_unstable();
            self.faces.dedup();
        }
    }
}

/// Whether a request has passed a cache.
#[inline]
fn is_in_transit(path: Option<PathRequest>) -> bool {
    path.is_some_and(|path| path.caches > 0)
}

/// Whether an Interest is looked up in the store. One that `is_joining` a pending one would mostly miss, as that did.
#[inline]
pub(super) fn asks_store(
    store: &ContentStore,
    now: Time,
    interest: &Interest<'_>,
    headers: &Headers<'_>,
    hash: u64,
    is_joining: bool,
) -> bool {
    if store.serves_transit() {
        return !is_joining;
    }
    if is_in_transit(headers.path_request) {
        return false;
    }
    // The pending one may be in transit, and have passed the store by.
    !is_joining || store.peek(now, interest, hash).is_some()
}

/// For Data that satisfies `matches`.
pub(super) fn place(tables: &mut Tables, now: Time, incoming: &mut Incoming<'_>, matches: &[PitId], keeping: Keeping) {
    let capacity = tables.store.capacity();
    let mut report = incoming.headers.path_report.unwrap_or_default();
    if capacity > 0 {
        let mut demand = Demand::default();
        demand.gather(&tables.pending, now, matches);
        let was_asked = tables.store.serves_transit() || demand.is_first_cache;
        if was_asked && !demand.faces.is_empty() {
            if !incoming.is_management {
                tables.store.count_miss_bytes(incoming.data);
            }
            if keeping == Keeping::ByPlacementRule && is_kept(&mut tables.store, now, incoming, &demand, capacity) {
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
    if incoming.headers.no_cache || incoming.is_management {
        return;
    }
    store.insert(now, incoming.data, item(incoming, waiting));
}

#[inline]
fn item<'a>(incoming: &Incoming<'_>, waiting: &'a [u64]) -> Item<'a> {
    let report = incoming.headers.path_report.unwrap_or_default();
    let mut item = Item::new(incoming.hash, incoming.data.wire().len() as u32);
    item.fetch_hops = report.hops;
    item.origin_hops = report.origin_hops;
    item.waiting = waiting;
    item.is_unsolicited = waiting.is_empty();
    item
}

#[inline]
fn is_kept(store: &mut ContentStore, now: Time, incoming: &Incoming<'_>, demand: &Demand, capacity: u32) -> bool {
    // A script must not be shown what can never be stored.
    if store.has_script() && incoming.is_management {
        return false;
    }
    let above = incoming.headers.path_report.unwrap_or_default();
    let mut arrival = Arrival::default();
    arrival.key = incoming.hash;
    arrival.waiting = demand.faces.len();
    arrival.is_first_cache = demand.is_first_cache;
    arrival.capacity = capacity.into();
    arrival.served_by_cache = above.from_cache;
    arrival.caches_above = above.caches;
    arrival.kept_above = above.kept;
    arrival.previous_capacity = above.capacity.into();
    store.placement_keeps(arrival, demand.below.unwrap_or_default(), || {
        let mut item = item(incoming, &demand.faces);
        item.name = label(incoming.data.name());
        item.now = now.as_nanos();
        item.stale_at = (now + incoming.data.freshness).as_nanos();
        item
    })
}
