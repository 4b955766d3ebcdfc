//! What a strategy can see and do.
//!
//! A [`Forwarding`] is one PIT entry, with the in-record on whose behalf it is being forwarded. A strategy can read the
//! entry, the next hops and its measurements, and can send Interests and Nacks. The rules that every strategy must keep
//! (scope, HopLimit, the PIT's limits, and keeping the records true) are kept here, so that none can break them.

use std::time::Duration;

use ndnd_wire::mgmt::Announcement;
use ndnd_wire::{Headers, Interest, NackReason, Name};
use rand::Rng;
use rand_pcg::Pcg64Mcg;
use smallvec::SmallVec;

use super::requests::{RefusedDetour, Requests, RouteRequest};
use crate::links::{FaceInfo, Links, PacketKind};
use crate::table::{
    ContentStore, Fib, FibEntry, InRecord, Lane, MAX_PREFIX_DEPTH, Measured, Measurements, NextHop, OutRecord,
    PitEntry, PitQuota,
};
use crate::{Authority, DropReason, FaceId, Time};

pub(super) type Hops = SmallVec<[NextHop; 4]>;

/// How an Interest differs from the one that the downstream sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variant {
    Plain,
    /// For a second copy that must not be taken for a loop where the paths meet.
    NewNonce,
    /// Tells self-learning upstreams not to flood it.
    NonDiscovery,
}

/// What the forwarder lends a [`Forwarding`], and the strategy cannot reach.
pub(crate) struct Lent<'a> {
    pub(crate) now: Time,
    pub(crate) unix_ms: u64,
    pub(crate) authority: &'a Authority,
    pub(crate) fib: &'a Fib,
    pub(crate) store: &'a ContentStore,
    pub(crate) links: &'a mut Links,
    pub(crate) quota: &'a mut PitQuota,
    pub(crate) measurements: &'a mut Measurements,
    pub(crate) requests: &'a mut Requests,
    pub(crate) random: &'a mut Pcg64Mcg,
}

pub(crate) struct Forwarding<'a> {
    entry: &'a mut PitEntry,
    in_record: usize,
    lent: Lent<'a>,
}

impl<'a> Forwarding<'a> {
    #[inline(always)]
    pub(crate) fn new(entry: &'a mut PitEntry, in_record: usize, lent: Lent<'a>) -> Self {
        Self { entry, in_record, lent }
    }

    #[inline]
    pub(super) fn now(&self) -> Time {
        self.lent.now
    }

    pub(super) fn random(&mut self) -> &mut impl Rng {
        self.lent.random
    }

    #[inline]
    pub(super) fn entry(&self) -> &PitEntry {
        self.entry
    }

    #[inline]
    pub(super) fn in_record(&self) -> &InRecord {
        &self.entry.in_records[self.in_record]
    }

    /// Goes on for another of the entry's in-records.
    pub(super) fn act_for(&mut self, in_record: usize) {
        self.in_record = in_record;
    }

    /// Whether no upstream has the Interest at present, so that this one is no retransmission.
    #[inline]
    pub(super) fn is_new(&self) -> bool {
        !self.entry.has_pending_out_record(self.now())
    }

    pub(super) fn count_retransmission(&mut self) {
        self.entry.retransmissions = self.entry.retransmissions.saturating_add(1);
    }

    pub(super) fn set_timer(&mut self, wait: Duration) {
        self.entry.timer = self.now() + wait;
    }

    /// The longest match for the name, or for the first forwarding hint that has one.
    #[inline]
    pub(super) fn fib_entry(&self) -> Option<FibEntry<'a>> {
        let fib = self.lent.fib;
        if !self.in_record().has_hint {
            return fib.longest_match(self.entry.name());
        }
        let interest = Interest::parse(&self.in_record().wire).ok()?;
        interest.forwarding_hint().find_map(|hint| fib.longest_match(hint.as_name()))
    }

    /// Whether scope and the rule against going back let the Interest leave by `to`.
    #[inline]
    fn may_use(&self, to: FaceInfo) -> bool {
        // A detour that has reached its egress must not enter the domain again.
        let returns_to_domain = to.takes_steering && self.entry.lane() == Lane::Egress;
        to.takes_from(self.in_record().face) && (to.is_local || self.may_leave_host()) && !returns_to_domain
    }

    #[inline]
    fn may_leave_host(&self) -> bool {
        let name = self.entry.name();
        if name.starts_with(Name::LOCALHOP) {
            return self.lent.links.info(self.in_record().face).is_some_and(|from| from.is_local);
        }
        !name.starts_with(Name::LOCALHOST)
    }

    /// The usable next hops, cheapest first. Those that are down count only when all are.
    #[inline(always)]
    pub(super) fn next_hops(&self) -> Hops {
        let mut hops = Hops::new();
        let mut any_is_up = false;
        let Some(fib_entry) = self.fib_entry() else { return hops };
        for &hop in fib_entry.next_hops {
            let Some(face) = self.lent.links.get(hop.face) else { continue };
            if !self.may_use(face.info()) {
                continue;
            }
            if face.is_up() && !any_is_up && !hops.is_empty() {
                hops.clear();
            }
            any_is_up |= face.is_up();
            if face.is_up() == any_is_up {
                hops.push(hop);
            }
        }
        hops
    }

    /// Every usable face that leads off this host, route or no route.
    pub(super) fn non_local_faces(&self) -> Vec<FaceId> {
        let faces = self.lent.links.sorted().into_iter().map(|face| face.info());
        faces.filter(|&to| !to.is_local && self.may_use(to)).map(|to| to.id).collect()
    }

    /// When the Interest went to `face`, if that was within its lifetime.
    fn last_sent_to(&self, face: FaceId) -> Option<Time> {
        self.entry.out_record(face).filter(|record| record.expires > self.now()).map(|record| record.sent)
    }

    pub(super) fn is_unused(&self, face: FaceId) -> bool {
        self.last_sent_to(face).is_none()
    }

    /// The first of `hops` that is unused, or else the one that had the Interest longest ago.
    pub(super) fn hop_to_retry(&self, hops: &[NextHop]) -> Option<FaceId> {
        hops.iter().map(|hop| hop.face).min_by_key(|&face| self.last_sent_to(face))
    }

    /// What was measured at the longest prefix of the name.
    pub(super) fn measured(&mut self) -> Option<&mut Measured> {
        self.lent.measurements.longest_match(self.entry.name())
    }

    /// The measurements of `prefix`, made if there is room, and kept for `lifetime` more.
    pub(super) fn measure(&mut self, prefix: Name<'_>, lifetime: Duration) -> Option<&mut Measured> {
        self.lent.measurements.renew(prefix, self.lent.now, lifetime, self.lent.links.drops_mut())
    }

    /// Sends the downstream's Interest to `face`.
    #[inline]
    pub(crate) fn send(&mut self, face: FaceId) {
        self.send_as(face, Variant::Plain);
    }

    /// NFD's outgoing Interest pipeline.
    pub(super) fn send_as(&mut self, face: FaceId, variant: Variant) {
        let Lent { now, links, quota, store, random, .. } = &mut self.lent;
        let PitEntry { in_records, out_records, .. } = self.entry;
        let asked = &mut in_records[self.in_record];
        let Some(to) = links.info(face) else { return links.count_drop(face, DropReason::FaceDown) };
        if asked.last_hop && !to.is_local {
            return links.count_drop(face, DropReason::HopLimit);
        }
        let earlier = out_records.iter().position(|record| record.face == face);
        let fans_out = earlier.is_none() && !out_records.is_empty();
        if fans_out && let Err(reason) = quota.charge_fan_out(asked) {
            return links.count_drop(asked.face, reason);
        }

        let mut nonce = asked.nonce;
        let mut rewritten = Vec::new();
        let mut wire = &asked.wire[..];
        if variant == Variant::NewNonce
            && let Ok(interest) = Interest::parse(wire)
        {
            nonce = random.random();
            interest.rewrite(nonce, interest.hop_limit, true, &mut rewritten);
            wire = &rewritten;
        }
        let mut record = OutRecord {
            face,
            nonce,
            sent: *now,
            expires: *now + (asked.expires - asked.arrived),
            nack: None,
            retransmissions: 0,
            non_discovery: variant == Variant::NonDiscovery,
        };
        match earlier {
            Some(at) => {
                record.retransmissions = out_records[at].retransmissions.saturating_add(1);
                out_records[at] = record;
            }
            None => out_records.push(record),
        }

        let mut headers = Headers::default();
        headers.incoming_face = Some(asked.face.0);
        headers.congestion_mark = asked.congestion_mark;
        headers.non_discovery = variant == Variant::NonDiscovery && !to.is_local;
        if !to.is_application {
            headers.path_request = store.path_request(asked.path);
        }
        links.send(*now, face, PacketKind::Interest, headers, wire);
    }

    /// Tells the downstream that there is no way on.
    pub(super) fn nack_no_route(&mut self) {
        self.lent.links.count_drop(self.in_record().face, DropReason::NoRoute);
        self.nack(self.in_record, NackReason::NoRoute);
    }

    /// Forgets the downstream without a word.
    pub(super) fn reject(&mut self) {
        self.lent.links.count_drop(self.in_record().face, DropReason::NoRoute);
        self.take_in_record(self.in_record);
    }

    fn take_in_record(&mut self, at: usize) -> InRecord {
        let record = self.entry.in_records.remove(at);
        self.lent.quota.refund(&record);
        record
    }

    /// NFD's outgoing Nack pipeline.
    fn nack(&mut self, in_record: usize, reason: NackReason) {
        let record = self.take_in_record(in_record);
        if record.way_back.is_some() {
            self.lent.requests.refused_detours.push_back(RefusedDetour { record, reason });
        } else {
            self.lent.links.send_nack(self.lent.now, record.face, &record.wire, record.token(), reason);
        }
    }

    pub(crate) fn nack_all(&mut self, reason: NackReason) {
        for at in (0..self.entry.in_records.len()).rev() {
            self.nack(at, reason);
        }
    }

    /// Once every upstream has sent a Nack, passes the least severe reason on.
    pub(super) fn relay_nacks(&mut self) {
        let out_records = &self.entry.out_records;
        let reason = out_records.iter().filter_map(|record| record.nack).min().unwrap_or(NackReason::Unspecified);
        let mut silent = out_records.iter().filter(|record| record.nack.is_none());
        let Some(first_silent) = silent.next() else { return self.nack_all(reason) };
        // Two routers that each wait for the other would both wait in vain.
        if silent.next().is_none()
            && let Some(at) = self.entry.in_record_of(first_silent.face)
        {
            self.nack(at, reason);
        }
    }

    /// The announcement that the entry's route came with, or else one of this router's own for `lifetime`.
    pub(super) fn announcement_of_route(&self, lifetime: Duration) -> Option<Vec<u8>> {
        let prefix = self.fib_entry()?.prefix;
        match self.lent.fib.announcement(prefix) {
            Some(received) => Some(received.to_vec()),
            None => Some(Announcement::encode(prefix, lifetime, self.lent.unix_ms)),
        }
    }

    /// How long a route from `announcement` may last; `None` if it may not be taken.
    pub(super) fn lifetime_of(&self, announcement: &Announcement<'_>) -> Option<Duration> {
        if announcement.prefix().len() > MAX_PREFIX_DEPTH {
            return None;
        }
        self.lent.authority.check_announcement(announcement, self.lent.unix_ms).ok()
    }

    pub(super) fn request(&mut self, request: RouteRequest) {
        self.lent.requests.routes.push_back(request);
    }
}
