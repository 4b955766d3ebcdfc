//! One entry of the PIT.
//!
//! As in NFD, an entry stands for a name with its CanBePrefix and MustBeFresh, which never change. It has an in-record
//! for each downstream face that waits, and an out-record for each upstream face that was asked. Each holds only the
//! latest Interest on its face.

use ndnd_wire::{Interest, NackReason, Name};
use smallvec::SmallVec;

use super::in_records::{InRecords, Spares};
use super::kept::Kept;
use crate::{FaceId, Time};

/// The latest Interest sent to an upstream face.
pub(crate) struct OutRecord {
    pub(crate) face: FaceId,
    pub(crate) nonce: u32,
    pub(crate) sent: Time,
    pub(crate) expires: Time,
    pub(crate) nack: Option<NackReason>,
    /// How many the strategy has let through to this upstream.
    pub(crate) retransmissions: u8,
    pub(crate) non_discovery: bool,
}

impl OutRecord {
    pub(crate) fn is_pending(&self, now: Time) -> bool {
        self.nack.is_none() && self.expires > now
    }
}

/// Entries of one name in different lanes have nothing to do with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    Plain,
    /// At the router where a hash-routed request entered the domain.
    Ingress,
    /// At the router where it left for the producer.
    Egress,
}

/// Who has the entry in hand.
pub(crate) enum Stage {
    Strategy,
    /// Its downstreams have gone. It waits only so that its Data is cached, at this cost to the quota.
    Abandoned {
        bytes: u64,
    },
    /// It has no route, but routing is about to bring some.
    AwaitingRoute,
    /// These siblings have yet to answer.
    Siblings(Vec<FaceId>),
    /// It is on a detour by this cache of the domain.
    Detour {
        cache: Option<usize>,
        since: Time,
    },
}

pub(crate) struct PitEntry {
    hash: u64,
    name: Kept<62>,
    has_digest: bool,
    can_be_prefix: bool,
    must_be_fresh: bool,
    lane: Lane,
    pub(crate) stage: Stage,
    pub(crate) in_records: InRecords,
    pub(crate) out_records: SmallVec<[OutRecord; 1]>,
    /// How many the strategy has let through.
    pub(crate) retransmissions: u8,
    /// When the strategy wants to look at the entry again, or the wait for a sibling or a cache ends.
    pub(crate) timer: Time,
    /// When its last downstream stops waiting, or would have if it had stayed.
    pub(crate) expires: Time,
    /// Its strategy has found no way on for a downstream. It is to end, unless an upstream has it.
    pub(crate) is_rejected: bool,
}

impl PitEntry {
    /// One that stands for nothing.
    pub(super) fn vacant() -> Self {
        Self {
            hash: 0,
            name: Kept::new(),
            has_digest: false,
            can_be_prefix: false,
            must_be_fresh: false,
            lane: Lane::Plain,
            stage: Stage::Strategy,
            in_records: InRecords::default(),
            out_records: SmallVec::new(),
            retransmissions: 0,
            timer: Time::NEVER,
            expires: Time::ZERO,
            is_rejected: false,
        }
    }

    /// Has a vacant entry stand for `interest`. Entries are large, so they are used again where they lie.
    #[inline(always)]
    pub(super) fn occupy(&mut self, interest: &Interest<'_>, hash: u64, lane: Lane, spares: &mut Spares) {
        let (_, digest) = interest.name_and_digest();
        self.hash = hash;
        self.name.set(interest.name().as_bytes(), spares.buffers());
        self.has_digest = digest.is_some();
        self.can_be_prefix = interest.can_be_prefix;
        self.must_be_fresh = interest.must_be_fresh;
        self.lane = lane;
    }

    #[inline(always)]
    pub(super) fn vacate(&mut self, spares: &mut Spares) {
        self.name.clear(spares.buffers());
        self.in_records.clear(spares);
        self.out_records = SmallVec::new();
        self.stage = Stage::Strategy;
        self.retransmissions = 0;
        self.timer = Time::NEVER;
        self.expires = Time::ZERO;
        self.is_rejected = false;
    }

    /// Adds an empty in-record, and returns its place.
    #[inline(always)]
    pub(crate) fn add_in_record(&mut self, face: FaceId, way_back: Option<&[u8]>, spares: &mut Spares) -> usize {
        let at = self.in_records.add(spares);
        let record = &mut self.in_records[at];
        record.face = face;
        if let Some(way_back) = way_back {
            record.way_back = Some(way_back.into());
        }
        at
    }

    #[inline]
    pub(crate) fn name(&self) -> Name<'_> {
        Name::from_bytes(&self.name)
    }

    /// Of the name without an implicit digest.
    #[inline]
    pub(crate) fn hash(&self) -> u64 {
        self.hash
    }

    /// Its implicit digest, if it has one.
    pub(super) fn digest(&self) -> Option<&[u8]> {
        if self.has_digest { self.name().split_last().map(|(_, last)| last.value) } else { None }
    }

    #[inline]
    pub(crate) fn lane(&self) -> Lane {
        self.lane
    }

    pub(crate) fn can_be_prefix(&self) -> bool {
        self.can_be_prefix
    }

    #[inline]
    pub(crate) fn must_be_fresh(&self) -> bool {
        self.must_be_fresh
    }

    #[inline]
    pub(super) fn has_digest(&self) -> bool {
        self.has_digest
    }

    #[inline]
    pub(super) fn stands_for(&self, interest: &Interest<'_>, lane: Lane) -> bool {
        self.lane == lane
            && self.can_be_prefix == interest.can_be_prefix
            && self.must_be_fresh == interest.must_be_fresh
            && self.name() == interest.name()
    }

    #[inline]
    pub(super) fn matches_longer_names(&self) -> bool {
        self.can_be_prefix && !self.has_digest
    }

    /// The place of the first in-record of `face`.
    pub(crate) fn in_record_of(&self, face: FaceId) -> Option<usize> {
        self.in_records.iter().position(|record| record.face == face)
    }

    #[inline]
    pub(crate) fn out_record(&self, face: FaceId) -> Option<&OutRecord> {
        self.out_records.iter().find(|record| record.face == face)
    }

    #[inline]
    pub(crate) fn has_pending_out_record(&self, now: Time) -> bool {
        self.out_records.iter().any(|record| record.is_pending(now))
    }

    /// Clears what a strategy has left in it, for another kind to take over.
    pub(crate) fn forget_strategy(&mut self) {
        self.timer = Time::NEVER;
        self.retransmissions = 0;
        for record in &mut self.out_records {
            record.retransmissions = 0;
            record.non_discovery = false;
        }
    }

    /// When its timer rings, or it expires.
    #[inline]
    pub(crate) fn deadline(&self) -> Time {
        self.expires.min(self.timer)
    }
}
