//! What a strategy can see and do.

use std::time::Duration;

use ndnd_wire::{Headers, Interest, NackReason, Name};
use rand::Rng;
use smallvec::SmallVec;

use super::AnyStrategy;
use crate::face::{Face, Kind};
use crate::table::{InRecord, Lane, Measured, NextHop, OutRecord, PitEntry, PitId};
use crate::{DropReason, Engine, FaceId, Time};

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

/// One PIT entry, and the downstream on whose behalf it is being forwarded.
pub(crate) struct Forwarding<'a> {
    pub(super) engine: &'a mut Engine,
    id: PitId,
    pub(super) downstream: usize,
}

impl<'a> Forwarding<'a> {
    #[inline]
    pub(crate) fn new(engine: &'a mut Engine, id: PitId, downstream: usize) -> Self {
        Self { engine, id, downstream }
    }

    #[inline]
    pub(crate) fn strategy(&self) -> AnyStrategy {
        self.entry().strategy
    }

    pub(super) fn now(&self) -> Time {
        self.engine.now
    }

    #[inline]
    pub(super) fn entry(&self) -> &PitEntry {
        &self.engine.pit[self.id]
    }

    pub(super) fn entry_mut(&mut self) -> &mut PitEntry {
        &mut self.engine.pit[self.id]
    }

    pub(super) fn record(&self) -> &InRecord {
        &self.entry().downstreams[self.downstream]
    }

    /// The longest match for the name, or for the first forwarding hint that has one.
    pub(super) fn fib_entry(&self) -> Option<(Name<'_>, &[NextHop])> {
        let fib = &self.engine.rib.fib;
        let found = if self.record().has_hint {
            Interest::parse(&self.record().wire)
                .ok()?
                .forwarding_hint()
                .find_map(|hint| fib.longest_match(hint.as_name()))
        } else {
            fib.longest_match(self.entry().name())
        };
        found.map(|(prefix, hops)| (prefix.as_name(), &hops[..]))
    }

    /// Whether scope and the rule against going back let the Interest leave by `face`.
    pub(super) fn may_use(&self, face: &Face) -> bool {
        let (to, from, name) = (face.peer(), self.record().face, self.entry().name());
        let from_local = || self.engine.faces.peer(from).is_some_and(|from| from.is_local);
        let in_scope =
            to.is_local || !(name.starts_with(Name::LOCALHOST) || name.starts_with(Name::LOCALHOP) && !from_local());
        // A detour that has reached its egress must not enter the domain again.
        to.takes_from(from) && in_scope && !(to.takes_steering && self.entry().lane == Lane::Egress)
    }

    /// The usable next hops, cheapest first. Those that are down count only when all are.
    #[inline(always)]
    pub(super) fn next_hops(&self) -> Hops {
        let (mut hops, mut any_is_up) = (Hops::new(), false);
        for &hop in self.fib_entry().map_or(&[][..], |(_, hops)| hops) {
            let Some(face) = self.engine.faces.get(hop.face).filter(|face| self.may_use(face)) else { continue };
            if face.up && !std::mem::replace(&mut any_is_up, true) && !hops.is_empty() {
                hops.clear();
            }
            if face.up == any_is_up {
                hops.push(hop);
            }
        }
        hops
    }

    /// Whether the Interest has not gone to `face` within its lifetime.
    pub(super) fn is_unused(&self, face: FaceId) -> bool {
        self.entry().upstream(face).is_none_or(|record| record.expires <= self.now())
    }

    /// The first of `hops` that is unused, or else the one that had the Interest longest ago.
    pub(super) fn hop_to_retry(&self, hops: &[NextHop]) -> Option<FaceId> {
        let last_used =
            |face: &FaceId| self.entry().upstream(*face).filter(|_| !self.is_unused(*face)).map(|record| record.sent);
        hops.iter().map(|hop| hop.face).min_by_key(last_used)
    }

    /// What was measured at the longest prefix of the name.
    pub(super) fn measured(&mut self) -> Option<&mut Measured> {
        self.engine.measurements.longest_match(self.engine.pit[self.id].name())
    }

    pub(super) fn set_timer(&mut self, wait: Duration) {
        self.entry_mut().timer = self.now() + wait;
    }

    /// Sends the downstream's Interest to `face`.
    pub(crate) fn send(&mut self, face: FaceId) {
        self.send_as(face, Variant::Plain);
    }

    pub(super) fn send_as(&mut self, face: FaceId, variant: Variant) {
        let path_request = self.engine.path_request_from(self.record().path);
        let Engine { pit, pit_quota, faces, now, random, .. } = self.engine;
        let PitEntry { downstreams, upstreams, .. } = &mut pit[self.id];
        let asked = &mut downstreams[self.downstream];
        let to = match faces.peer(face) {
            None => return faces.drops.count(face, DropReason::FaceDown),
            Some(to) if asked.last_hop && !to.is_local => return faces.drops.count(face, DropReason::HopLimit),
            Some(to) => to,
        };
        if !upstreams.is_empty() && upstreams.iter().all(|old| old.face != face) {
            let bytes = 2 * size_of::<OutRecord>() as u32;
            if !faces.get_mut(asked.face).is_some_and(|from| pit_quota.enlarge(bytes.into(), &mut from.pit_share)) {
                return faces.drops.count(asked.face, DropReason::PitFull);
            }
            asked.fan_out_bytes += bytes;
        }
        let (mut nonce, mut renewed) = (asked.nonce, Vec::new());
        if variant == Variant::NewNonce
            && let Ok(interest) = Interest::parse(&asked.wire)
        {
            nonce = random.random();
            interest.rewrite(nonce, interest.hop_limit, true, &mut renewed);
        }
        let (expires, non_discovery) = (*now + (asked.expires - asked.arrived), variant == Variant::NonDiscovery);
        let record = OutRecord { face, nonce, sent: *now, expires, nack: None, repeats: 0, non_discovery };
        match upstreams.iter_mut().find(|old| old.face == face) {
            Some(old) => *old = OutRecord { repeats: old.repeats.saturating_add(1), ..record },
            None => upstreams.push(record),
        }
        let mut headers = Headers::default();
        headers.incoming_face = Some(asked.face.0);
        headers.congestion_mark = asked.congestion_mark;
        headers.path_request = path_request.filter(|_| !to.is_application);
        headers.non_discovery = non_discovery && !to.is_local;
        faces.send(*now, face, Kind::Interest, headers, if renewed.is_empty() { &asked.wire } else { &renewed });
    }

    /// Tells the downstream that there is no way on.
    pub(super) fn no_route(&mut self) {
        self.engine.count_drop(self.record().face, DropReason::NoRoute);
        self.nack(self.downstream, NackReason::NoRoute);
    }

    /// Forgets the downstream without a word.
    pub(super) fn abandon(&mut self) {
        self.engine.count_drop(self.record().face, DropReason::NoRoute);
        self.take_record(self.downstream);
    }

    fn take_record(&mut self, downstream: usize) -> InRecord {
        let record = self.entry_mut().downstreams.remove(downstream);
        self.engine.release(&record);
        record
    }

    fn nack(&mut self, downstream: usize, reason: NackReason) {
        let record = self.take_record(downstream);
        match &record.detour {
            Some(field) => self
                .engine
                .refuse_detour(field, &record.wire, reason)
                .unwrap_or_else(|cause| self.engine.count_drop(record.face, cause)),
            None => self.engine.send_nack(record.face, &record.wire, record.token(), reason),
        }
    }

    pub(crate) fn nack_all(&mut self, reason: NackReason) {
        while let Some(last) = self.entry().downstreams.len().checked_sub(1) {
            self.nack(last, reason);
        }
    }

    /// Once every upstream has sent a Nack, passes the least severe reason on.
    pub(super) fn relay_nacks(&mut self) {
        let PitEntry { upstreams, downstreams, .. } = self.entry();
        let reason = upstreams.iter().filter_map(|record| record.nack).min().unwrap_or(NackReason::Unspecified);
        let mut silent = upstreams.iter().filter(|record| record.nack.is_none());
        match (silent.next(), silent.next()) {
            (None, _) => self.nack_all(reason),
            // Two routers that each wait for the other would both wait in vain.
            (Some(only), None) => {
                if let Some(at) = downstreams.iter().position(|record| record.face == only.face) {
                    self.nack(at, reason);
                }
            }
            _ => {}
        }
    }
}
