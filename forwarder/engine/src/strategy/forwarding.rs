//! What a strategy can see and do.
//!
//! A [`Forwarding`] is one PIT entry, with the in-record on whose behalf it is being forwarded. A strategy can read the
//! entry, the next hops and its measurements, and can send Interests and Nacks. Scope, HopLimit, the PIT's limits and
//! the records are looked after here, whatever it does. Once it has ended an in-record, by a Nack or by rejecting it,
//! it acts for nobody: there are no next hops, and nothing is sent.

use std::cell::Cell;
use std::time::Duration;

use ndnd_wire::mgmt::Announcement;
use ndnd_wire::{Headers, Interest, NackReason, Name};
use rand::Rng;
use rand_pcg::Pcg64Mcg;
use smallvec::SmallVec;

use super::requests::{RefusedDetour, Requests, RouteRequest};
use crate::links::{FaceInfo, Links, PacketKind};
use crate::table::{
    ContentStore, Fib, FibEntry, InRecord, Lane, Measured, Measurements, NextHop, OutRecord, PitEntry, PitQuota,
};
use crate::{DropReason, FaceId, Settings, Time};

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Learned {
    Taken,
    Refused,
}

/// What a strategy may know of the strategy choices.
pub(crate) trait Namespaces {
    /// The prefix that the strategy of `name` was chosen for.
    fn namespace_of(&self, name: Name<'_>) -> Name<'_>;
}

/// What the forwarder lends a [`Forwarding`], and the strategy cannot reach.
pub(crate) struct Surroundings<'a> {
    pub(crate) now: Time,
    pub(crate) unix_ms: u64,
    pub(crate) settings: &'a Settings,
    pub(crate) fib: &'a Fib,
    pub(crate) namespaces: &'a dyn Namespaces,
    pub(crate) store: &'a ContentStore,
    pub(crate) links: &'a mut Links,
    pub(crate) quota: &'a mut PitQuota,
    pub(crate) measurements: &'a mut Measurements,
    pub(crate) requests: &'a mut Requests,
    pub(crate) random: &'a mut Pcg64Mcg,
}

pub(crate) struct Forwarding<'a> {
    entry: &'a mut PitEntry,
    in_record: Option<usize>,
    /// A hop that is down and due a trial, as seen while the next hops were listed.
    trial: Cell<Option<FaceId>>,
    around: Surroundings<'a>,
}

#[cold]
fn match_for_hints<'a>(fib: &'a Fib, interest: &[u8]) -> Option<FibEntry<'a>> {
    Interest::parse(interest).ok()?.forwarding_hint().find_map(|hint| fib.longest_match(hint.as_name()))
}

#[cold]
fn with_nonce(interest: &[u8], nonce: u32) -> Vec<u8> {
    let mut rewritten = Vec::new();
    match Interest::parse(interest) {
        Ok(parsed) => parsed.rewrite(nonce, parsed.hop_limit, true, &mut rewritten),
        Err(_) => rewritten.extend_from_slice(interest),
    }
    rewritten
}

impl<'a> Forwarding<'a> {
    #[inline(always)]
    pub(crate) fn new(entry: &'a mut PitEntry, in_record: usize, around: Surroundings<'a>) -> Self {
        Self { entry, in_record: Some(in_record), trial: Cell::new(None), around }
    }

    #[inline]
    pub(super) fn now(&self) -> Time {
        self.around.now
    }

    pub(super) fn random(&mut self) -> &mut impl Rng {
        self.around.random
    }

    #[inline]
    pub(super) fn entry(&self) -> &PitEntry {
        self.entry
    }

    #[inline]
    pub(super) fn in_record(&self) -> Option<&InRecord> {
        self.entry.in_records.get(self.in_record?)
    }

    /// Goes on for another of the entry's in-records.
    pub(super) fn act_for(&mut self, in_record: usize) {
        self.in_record = if in_record < self.entry.in_records.len() { Some(in_record) } else { None };
    }

    /// Whether no upstream has the Interest at present, so that this one is no retransmission.
    #[inline]
    pub(super) fn is_new(&self) -> bool {
        !self.entry.has_pending_out_record(self.now())
    }

    pub(super) fn is_up(&self, face: FaceId) -> bool {
        self.around.links.get(face).is_some_and(|face| face.is_up())
    }

    pub(super) fn is_local(&self, face: FaceId) -> bool {
        self.around.links.info(face).is_some_and(|face| face.is_local)
    }

    pub(super) fn retries_after_nack(&self) -> bool {
        self.around.settings.retry_after_nack
    }

    /// Expects no more of `face`, as if it had sent a Nack. Its Data is still welcome.
    pub(super) fn write_off(&mut self, face: FaceId) {
        if let Some(record) = self.entry.out_records.iter_mut().find(|record| record.face == face) {
            record.nack.get_or_insert(NackReason::NoRoute);
        }
    }

    pub(super) fn count_retransmission(&mut self) {
        self.entry.retransmissions = self.entry.retransmissions.saturating_add(1);
    }

    /// For one upstream, before the Interest is sent there. One that its HopLimit will stop does not count.
    pub(super) fn count_retransmission_to(&mut self, face: FaceId) {
        if self.in_record().is_some_and(|asked| asked.last_hop) && !self.is_local(face) {
            return;
        }
        if let Some(record) = self.entry.out_records.iter_mut().find(|record| record.face == face) {
            record.retransmissions = record.retransmissions.saturating_add(1);
        }
    }

    pub(super) fn set_timer(&mut self, wait: Duration) {
        self.entry.timer = self.now() + wait;
    }

    /// The longest match for the name, or for the first forwarding hint that has one.
    #[inline(always)]
    pub(super) fn fib_entry(&self) -> Option<FibEntry<'a>> {
        let fib = self.around.fib;
        let Some(asked) = self.in_record().filter(|asked| asked.has_hint) else {
            return fib.longest_match(self.entry.name());
        };
        match_for_hints(fib, &asked.wire)
    }

    /// Whether scope and the rule against going back let the Interest leave by `to`.
    #[inline(always)]
    fn may_use(&self, to: FaceInfo) -> bool {
        // A detour that has reached its egress must not enter the domain again.
        let returns_to_domain = to.takes_steering && self.entry.lane() == Lane::Egress;
        let Some(asked) = self.in_record() else { return false };
        to.takes_from(asked.face) && (to.is_local || self.may_leave_host(asked.face)) && !returns_to_domain
    }

    #[inline]
    fn may_leave_host(&self, from: FaceId) -> bool {
        let name = self.entry.name();
        if name.starts_with(Name::LOCALHOP) {
            return self.is_local(from);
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
            let Some(face) = self.around.links.get(hop.face) else { continue };
            if !self.may_use(face.info()) {
                continue;
            }
            if !face.is_up() && self.around.links.is_due_trial(self.now(), hop.face) {
                self.trial.set(Some(hop.face));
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
        let faces = self.around.links.sorted().into_iter().map(|face| face.info());
        faces.filter(|&to| !to.is_local && self.may_use(to)).map(|to| to.id).collect()
    }

    /// When the Interest went to `face`, if that was within its lifetime.
    fn last_sent_to(&self, face: FaceId) -> Option<Time> {
        self.entry.out_record(face).filter(|record| record.expires > self.now()).map(|record| record.sent)
    }

    pub(super) fn time_since_sent(&self, face: FaceId) -> Option<Duration> {
        Some(self.now() - self.entry.out_record(face)?.sent)
    }

    pub(super) fn is_unused(&self, face: FaceId) -> bool {
        self.last_sent_to(face).is_none()
    }

    /// The first of `hops` that is unused, or else the one that had the Interest longest ago.
    pub(super) fn hop_to_retry(&self, hops: &[NextHop]) -> Option<FaceId> {
        hops.iter().map(|hop| hop.face).min_by_key(|&face| self.last_sent_to(face))
    }

    /// The prefix that the strategy was chosen for. What is measured above it is another's.
    pub(super) fn namespace(&self) -> Name<'a> {
        self.around.namespaces.namespace_of(self.entry.name())
    }

    /// What was measured at the longest prefix of the name.
    pub(super) fn measured(&mut self) -> Option<&mut Measured> {
        let namespace = self.namespace();
        self.around.measurements.longest_match(self.entry.name(), namespace)
    }

    /// The measurements of `prefix`, made if there is room, and kept for `lifetime` more.
    pub(super) fn measure(&mut self, prefix: Name<'_>, lifetime: Duration) -> Option<&mut Measured> {
        self.around.measurements.renew(prefix, self.around.now, lifetime, self.around.links.drops_mut())
    }

    /// Sends the downstream's Interest to `face`.
    #[inline]
    pub(super) fn send(&mut self, face: FaceId) {
        self.send_as(face, Variant::Plain);
    }

    #[inline(always)]
    pub(super) fn send_as(&mut self, face: FaceId, variant: Variant) {
        let Some(asked) = self.in_record() else { return };
        if !self.may_leave_host(asked.face) && self.around.links.info(face).is_some_and(|to| !to.is_local) {
            return self.around.links.count_drop(face, DropReason::Scope);
        }
        self.on_outgoing_interest(face, variant);
    }

    /// After the strategy, gives a copy to a hop that it passed over for being down, if that is due one.
    #[inline]
    pub(crate) fn send_trial(&mut self) {
        let Some(face) = self.trial.take() else { return };
        self.around.links.on_trial(self.now(), face);
        if self.is_unused(face) {
            self.send_as(face, Variant::NewNonce);
            // So that a Nack from the hop in use need not wait for this one.
            self.write_off(face);
        }
    }

    /// For a local program that has named the next hop, which scope then does not bind.
    pub(crate) fn send_as_directed(&mut self, face: FaceId) {
        self.on_outgoing_interest(face, Variant::Plain);
    }

    fn on_outgoing_interest(&mut self, face: FaceId, variant: Variant) {
        let Surroundings { now, links, quota, store, random, .. } = &mut self.around;
        let PitEntry { in_records, out_records, .. } = self.entry;
        let Some(asked) = self.in_record.and_then(|at| in_records.get_mut(at)) else { return };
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
        let rewritten;
        let mut wire = &asked.wire[..];
        if variant == Variant::NewNonce {
            nonce = random.random();
            rewritten = with_nonce(wire, nonce);
            wire = &rewritten;
        }
        let mut record = OutRecord {
            face,
            nonce,
            sent: *now,
            expires: asked.expires.shifted(asked.arrived, *now),
            nack: None,
            retransmissions: 0,
            non_discovery: variant == Variant::NonDiscovery,
        };
        match earlier {
            Some(at) => {
                record.retransmissions = out_records[at].retransmissions;
                out_records[at] = record;
            }
            None => out_records.push(record),
        }

        let mut headers = Headers::default();
        headers.incoming_face = Some(asked.face.0);
        headers.congestion_mark = asked.congestion_mark;
        headers.non_discovery = asked.non_discovery || variant == Variant::NonDiscovery;
        let token = if to.is_offered_token { links.token_for(face) } else { None };
        headers.pit_token = token.as_ref().map(|token| &token[..]);
        if !to.is_application {
            headers.path_request = store.path_request(asked.path);
        }
        links.send(*now, face, PacketKind::Interest, headers, wire);
    }

    /// Tells the downstream that there is no way on.
    pub(super) fn nack_no_route(&mut self) {
        let Some(at) = self.in_record else { return };
        self.around.links.count_drop(self.entry.in_records[at].face, DropReason::NoRoute);
        self.nack(at, NackReason::NoRoute);
        self.end_entry();
    }

    /// Drops the Interest for want of a route, without a Nack.
    pub(super) fn reject(&mut self) {
        let Some(at) = self.in_record else { return };
        let record = self.take_in_record(at);
        self.around.links.count_drop(record.face, DropReason::NoRoute);
        self.end_entry();
    }

    /// Has the entry end unless an upstream has it, since other downstreams would wait in vain.
    pub(super) fn end_entry(&mut self) {
        self.entry.is_rejected = self.entry.lane() == Lane::Plain;
    }

    fn take_in_record(&mut self, at: usize) -> InRecord {
        self.in_record = None;
        let record = self.entry.in_records.remove(at);
        self.around.quota.refund(&record);
        record
    }

    /// NFD's outgoing Nack pipeline.
    fn nack(&mut self, in_record: usize, reason: NackReason) {
        let record = self.take_in_record(in_record);
        if record.way_back.is_some() {
            self.around.requests.refused_detours.push_back(RefusedDetour { record, reason });
        } else {
            self.around.links.send_nack(self.around.now, record.face, &record.wire, record.token(), reason);
        }
    }

    pub(crate) fn nack_all(&mut self, reason: NackReason) {
        for at in (0..self.entry.in_records.len()).rev() {
            self.nack(at, reason);
        }
    }

    /// Once every upstream has sent a Nack, passes the least severe reason on.
    pub(super) fn relay_nacks(&mut self) {
        self.relay_nack(self.nacks().min().unwrap_or(NackReason::Unspecified));
    }

    /// Those that upstreams have sent.
    pub(super) fn nacks(&self) -> impl Iterator<Item = NackReason> {
        self.entry.out_records.iter().filter_map(|record| record.nack)
    }

    /// Once every upstream has sent a Nack, passes `reason` on.
    pub(super) fn relay_nack(&mut self, reason: NackReason) {
        let mut silent = self.entry.out_records.iter().filter(|record| record.nack.is_none());
        let Some(first_silent) = silent.next() else { return self.nack_all(reason) };
        // Two routers that each wait for the other would both wait in vain.
        if silent.next().is_none()
            && let Some(at) = self.entry.in_record_of(first_silent.face)
        {
            self.nack(at, reason);
        }
    }

    /// The announcement that the route for `name` came with, or else one of this router's own for `lifetime`.
    pub(super) fn announcement_for(&self, name: Name<'_>, lifetime: Duration) -> Option<Vec<u8>> {
        let prefix = self.around.fib.longest_match(name)?.prefix;
        match self.around.fib.announcement(prefix) {
            Some(received) => Some(received.to_vec()),
            None => Some(Announcement::encode(prefix, lifetime, self.around.unix_ms)),
        }
    }

    /// Asks for a route to `face` from an announcement that came by it, to last `longest` at most.
    pub(super) fn learn_route(&mut self, announcement: &Announcement<'_>, face: FaceId, longest: Duration) -> Learned {
        let Surroundings { settings, unix_ms, fib, links, requests, .. } = &mut self.around;
        let Ok(lifetime) = settings.authority.check_announcement(announcement, *unix_ms) else {
            return Learned::Refused;
        };
        if !fib.can_have(announcement.prefix(), face) {
            links.count_drop(FaceId::NONE, DropReason::RoutesFull);
            return Learned::Refused;
        }
        requests.routes.push_back(RouteRequest::Learn {
            face,
            lifetime: lifetime.min(longest),
            announcement: announcement.data.wire().into(),
        });
        Learned::Taken
    }

    /// Asks to remove the learned route that led the Interest to `face`.
    pub(super) fn forget_route(&mut self, face: FaceId) {
        if let Some(fib_entry) = self.fib_entry() {
            self.around.requests.routes.push_back(RouteRequest::Forget { prefix: fib_entry.prefix.to_buf(), face });
        }
    }
}
