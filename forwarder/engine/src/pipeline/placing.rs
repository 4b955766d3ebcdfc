//! Measures a Data's way, and decides whether this cache keeps it.

use ndnd_cache::{Arrival, Item};
use ndnd_wire::{Data, Headers, PathReport, PathRequest};
use smallvec::SmallVec;

use super::is_management;
use crate::Engine;
use crate::face::Peer;
use crate::table::{Lane, PitId};

impl Engine {
    /// What to ask of the upstream, given what the downstream asked.
    #[inline]
    pub(crate) fn path_request_from(&self, asked: Option<PathRequest>) -> Option<PathRequest> {
        let mut request = asked.or_else(|| self.cs.needs_path.then(PathRequest::default))?;
        let capacity = self.cs.capacity();
        request.caches = request.caches.saturating_add((capacity > 0).into());
        request.capacity = request.capacity.saturating_add(capacity);
        Some(request)
    }

    /// The headers that a Data goes on with, its latest hop counted.
    #[inline]
    pub(crate) fn arrived_with(&self, from: Peer, received: &Headers<'_>) -> Headers<'static> {
        let mut report = received.path_report.unwrap_or_default();
        let further = |hops: Option<u16>| hops?.checked_add(1);
        // Only an application is known to be an origin. Another face may hide a forwarder that drops the field.
        (report.hops, report.origin_hops) = match received.path_report {
            None if from.is_application => (Some(0), Some(0)),
            _ => (further(report.hops), further(report.origin_hops)),
        };
        let mut headers = Headers::default();
        headers.incoming_face = Some(from.id.0);
        headers.congestion_mark = received.congestion_mark;
        headers.no_cache = received.no_cache;
        headers.path_report = Some(report);
        headers
    }

    /// Lets the placement rule decide on Data that satisfies `matches`, and adds this node to its report.
    pub(crate) fn place(
        &mut self,
        data: &Data<'_>,
        hash: u64,
        matches: &[PitId],
        headers: &mut Headers<'_>,
        may_keep: bool,
    ) {
        let (capacity, mut report) = (self.cs.capacity(), headers.path_report.unwrap_or_default());
        if capacity > 0 {
            let (mut below, mut waiting) = (None, SmallVec::<[u64; 8]>::new());
            for entry in matches.iter().map(|&id| &self.pit[id]).filter(|entry| entry.lane == Lane::Plain) {
                for record in entry.downstreams.iter().filter(|record| record.expires > self.now) {
                    below = below.or(record.path);
                    waiting.push(record.face.0);
                }
            }
            if waiting.len() > 1 {
                waiting.sort_unstable();
                waiting.dedup();
            }
            self.cs.counters.miss_bytes +=
                if waiting.is_empty() || is_management(data.name()) { 0 } else { data.wire().len() as u64 };
            if may_keep
                && !waiting.is_empty()
                && self.cs.placement.keeps(&arrival(hash, waiting.len(), capacity, report, below.unwrap_or_default()))
            {
                self.store(data, hash, headers, &waiting);
                report.kept = true;
            }
            report.caches = report.caches.saturating_add(1);
        }
        report.capacity = capacity;
        headers.path_report = Some(report);
    }

    /// Puts Data into the store, unless it must not be cached. With nobody `waiting`, it is unsolicited.
    pub(crate) fn store(&mut self, data: &Data<'_>, hash: u64, headers: &Headers<'_>, waiting: &[u64]) {
        if !headers.no_cache && !is_management(data.name()) {
            let (mut item, report) =
                (Item::new(hash, data.wire().len() as u32), headers.path_report.unwrap_or_default());
            (item.fetch_hops, item.origin_hops) = (report.hops, report.origin_hops);
            (item.waiting, item.is_unsolicited) = (waiting, waiting.is_empty());
            self.cs.insert(self.now, data, item);
        }
    }
}

fn arrival(key: u64, waiting: usize, capacity: u32, above: PathReport, below: PathRequest) -> Arrival {
    let mut arrival = Arrival::default();
    (arrival.key, arrival.waiting, arrival.capacity) = (key, waiting, capacity.into());
    (arrival.served_by_cache, arrival.caches_above, arrival.kept_above) = (above.from_cache, above.caches, above.kept);
    (arrival.previous_capacity, arrival.caches_below, arrival.capacity_below) =
        (above.capacity.into(), below.caches, below.capacity.into());
    arrival
}
