//! One entry of the PIT.
//!
//! As in NFD, an entry stands for a name with its CanBePrefix and MustBeFresh, which never change. It has an in-record
//! for each downstream face that waits, and an out-record for each upstream face that was asked. Each holds only the
//! latest Interest on its face.

use std::time::Duration;

use ndnd_wire::{Headers, Interest, NackReason, Name, PathRequest};
use smallvec::SmallVec;

use crate::{FaceId, Time};

const MAX_LIFETIME: Duration = Duration::from_secs(10 * 24 * 3600);

/// A downstream face's latest Interest.
pub(crate) struct InRecord {
    pub(crate) face: FaceId,
    pub(crate) nonce: u32,
    pub(crate) arrived: Time,
    pub(crate) expires: Time,
    pub(crate) wire: SmallVec<[u8; 96]>,
    token: SmallVec<[u8; 8]>,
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
    /// An empty record, to be renewed where it lies.
    #[inline(always)]
    pub(crate) fn new(face: FaceId, way_back: Option<&[u8]>) -> Self {
        Self {
            face,
            nonce: 0,
            arrived: Time::ZERO,
            expires: Time::ZERO,
            wire: SmallVec::new(),
            token: SmallVec::new(),
            congestion_mark: 0,
            last_hop: false,
            has_hint: false,
            is_directed: false,
            non_discovery: false,
            path: None,
            way_back: way_back.map(Box::from),
            fan_out_bytes: 0,
        }
    }

    #[inline(always)]
    pub(crate) fn renew(&mut self, now: Time, interest: &Interest<'_>, headers: &Headers<'_>) {
        self.nonce = interest.nonce.unwrap_or(0);
        self.arrived = now;
        self.expires = now + interest.lifetime.min(MAX_LIFETIME);
        self.wire = SmallVec::from_slice(interest.wire());
        self.token = headers.pit_token.map_or_else(SmallVec::new, SmallVec::from_slice);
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
    name: SmallVec<[u8; 64]>,
    has_digest: bool,
    can_be_prefix: bool,
    must_be_fresh: bool,
    lane: Lane,
    pub(crate) stage: Stage,
    pub(crate) in_records: SmallVec<[InRecord; 1]>,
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
    /// An entry that is yet to be given its name, where it lies.
    #[inline(always)]
    pub(super) fn unnamed(interest: &Interest<'_>, hash: u64, lane: Lane) -> Self {
        let (_, digest) = interest.name_and_digest();
        Self {
            hash,
            name: SmallVec::new(),
            has_digest: digest.is_some(),
            can_be_prefix: interest.can_be_prefix,
            must_be_fresh: interest.must_be_fresh,
            lane,
            stage: Stage::Strategy,
            in_records: SmallVec::new(),
            out_records: SmallVec::new(),
            retransmissions: 0,
            timer: Time::NEVER,
            expires: Time::ZERO,
            is_rejected: false,
        }
    }

    #[inline(always)]
    pub(super) fn give_name(&mut self, name: Name<'_>) {
        self.name.extend_from_slice(name.as_bytes());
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
