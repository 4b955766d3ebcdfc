//! The downstreams that wait in a PIT entry.
//!
//! An entry has room in itself for one, which is written where it lies. More go into a list that entries hand on to
//! each other, so a warm table never allocates.

use std::ops::{Deref, DerefMut};
use std::time::Duration;

use ndnd_wire::{Headers, Interest, PathRequest};

use super::kept::{Kept, SpareBuffers};
use crate::{FaceId, Time};

const LONGEST_LIST: usize = 8;
const MOST_LISTS: usize = 256;
const MAX_LIFETIME: Duration = Duration::from_secs(10 * 24 * 3600);

/// A downstream face's latest Interest.
pub(crate) struct InRecord {
    pub(crate) face: FaceId,
    pub(crate) nonce: u32,
    pub(crate) arrived: Time,
    pub(crate) expires: Time,
    pub(crate) wire: Kept<78>,
    token: Kept<14>,
    pub(crate) congestion_mark: u64,
    /// Its HopLimit has run out, so only local faces may have it.
    pub(crate) last_hop: bool,
    pub(crate) has_hint: bool,
    /// Its sender named the next hop.
    pub(crate) is_directed: bool,
    pub(crate) non_discovery: bool,
    pub(crate) path: Option<PathRequest>,
    /// In the egress lane: the steering field that leads back.
    pub(crate) way_back: Option<Box<[u8]>>,
    /// What the out-records cost that it has added beyond the entry's first.
    pub(super) fan_out_bytes: u32,
}

impl InRecord {
    fn vacant() -> Self {
        Self {
            face: FaceId::NONE,
            nonce: 0,
            arrived: Time::ZERO,
            expires: Time::ZERO,
            wire: Kept::new(),
            token: Kept::new(),
            congestion_mark: 0,
            last_hop: false,
            has_hint: false,
            is_directed: false,
            non_discovery: false,
            path: None,
            way_back: None,
            fan_out_bytes: 0,
        }
    }

    /// Clears what [`Self::renew`] does not set, and gives up its memory.
    #[inline(always)]
    fn vacate(&mut self, spares: &mut Spares) {
        self.wire.clear(&mut spares.buffers);
        self.token.clear(&mut spares.buffers);
        self.way_back = None;
        self.fan_out_bytes = 0;
    }

    #[inline(always)]
    pub(crate) fn renew(&mut self, now: Time, interest: &Interest<'_>, headers: &Headers<'_>, spares: &mut Spares) {
        self.nonce = interest.nonce.unwrap_or(0);
        self.arrived = now;
        self.expires = now + interest.lifetime.min(MAX_LIFETIME);
        self.wire.set(interest.wire(), &mut spares.buffers);
        match headers.pit_token {
            Some(token) => self.token.set(token, &mut spares.buffers),
            None => self.token.clear(&mut spares.buffers),
        }
        self.congestion_mark = headers.congestion_mark;
        self.last_hop = interest.hop_limit == Some(0);
        self.has_hint = interest.has_forwarding_hint();
        self.is_directed = headers.next_hop_face.is_some();
        self.non_discovery = headers.non_discovery;
        self.path = headers.path_request;
    }

    pub(crate) fn token(&self) -> Option<&[u8]> {
        if self.token.is_empty() { None } else { Some(&self.token) }
    }

    #[inline]
    pub(crate) fn is_waiting(&self, now: Time) -> bool {
        self.expires > now
    }
}

/// An entry's in-records, oldest first.
pub(crate) struct InRecords {
    only: InRecord,
    has_only: bool,
    /// All of them, from when there is a second.
    several: Vec<InRecord>,
}

impl Default for InRecords {
    fn default() -> Self {
        Self { only: InRecord::vacant(), has_only: false, several: Vec::new() }
    }
}

impl InRecords {
    /// Adds a vacant one, and returns its place.
    #[inline(always)]
    pub(super) fn add(&mut self, spares: &mut Spares) -> usize {
        if self.is_empty() {
            self.has_only = true;
            return 0;
        }
        self.add_another(spares)
    }

    fn add_another(&mut self, spares: &mut Spares) -> usize {
        let count = self.len();
        if count >= self.several.capacity() {
            let mut longer = spares.list_for(count + 1);
            longer.append(&mut self.several);
            spares.keep_list(std::mem::replace(&mut self.several, longer));
        }
        if self.has_only {
            let first = self.remove(0);
            self.several.push(first);
        }
        self.several.push(InRecord::vacant());
        count
    }

    pub(crate) fn remove(&mut self, at: usize) -> InRecord {
        if at == 0 && std::mem::take(&mut self.has_only) {
            return std::mem::replace(&mut self.only, InRecord::vacant());
        }
        self.several.remove(at)
    }

    #[inline(always)]
    pub(super) fn clear(&mut self, spares: &mut Spares) {
        self.only.vacate(spares);
        self.has_only = false;
        if self.several.capacity() > 0 {
            spares.keep_list(std::mem::take(&mut self.several));
        }
    }
}

impl Deref for InRecords {
    type Target = [InRecord];

    #[inline(always)]
    fn deref(&self) -> &[InRecord] {
        if self.has_only { std::slice::from_ref(&self.only) } else { &self.several }
    }
}

impl DerefMut for InRecords {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [InRecord] {
        if self.has_only { std::slice::from_mut(&mut self.only) } else { &mut self.several }
    }
}

/// Memory that entries have given up.
#[derive(Default)]
pub(crate) struct Spares {
    buffers: SpareBuffers,
    /// By the base-2 logarithm of their capacity.
    lists: [Vec<Vec<InRecord>>; LONGEST_LIST.ilog2() as usize + 1],
}

impl Spares {
    #[inline]
    pub(super) fn buffers(&mut self) -> &mut SpareBuffers {
        &mut self.buffers
    }

    fn list_for(&mut self, records: usize) -> Vec<InRecord> {
        let capacity = records.next_power_of_two();
        let spare = self.lists.get_mut(capacity.ilog2() as usize).and_then(Vec::pop);
        spare.unwrap_or_else(|| Vec::with_capacity(capacity))
    }

    fn keep_list(&mut self, mut list: Vec<InRecord>) {
        for mut record in list.drain(..) {
            record.vacate(self);
        }
        if let Some(of_its_size) = list.capacity().checked_ilog2().and_then(|log| self.lists.get_mut(log as usize))
            && of_its_size.len() < MOST_LISTS
        {
            of_its_size.push(list);
        }
    }
}
