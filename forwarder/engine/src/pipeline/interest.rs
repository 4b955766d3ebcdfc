use ndnd_wire::{Headers, Interest, NackReason, Name};
use rand::Rng;

use super::{is_management, steering};
use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::table::{InRecord, Lane, PitEntry, PitId, Waiting};
use crate::{DropReason, Engine, FaceId};

/// A nonce that the entry has seen is a loop, unless it is a point-to-point downstream's own again.
fn is_loop(entry: &PitEntry, from: Peer, nonce: u32) -> bool {
    let mut seen_from = entry.downstreams.iter().filter(|record| record.nonce == nonce).map(|record| record.face);
    if from.is_point_to_point() && seen_from.clone().any(|face| face == from.id) {
        return false;
    }
    seen_from.next().is_some() || entry.upstreams.iter().any(|record| record.nonce == nonce)
}

/// A forwarding hint leads to an application just as a name does.
#[inline]
fn is_for_this_host(interest: &Interest<'_>) -> bool {
    interest.name().starts_with(Name::LOCALHOST)
        || interest.has_forwarding_hint()
            && interest.forwarding_hint().any(|hint| hint.as_name().starts_with(Name::LOCALHOST))
}

impl Engine {
    pub(super) fn on_interest(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        if headers.next_hop_face.is_some() && !from.local_fields {
            return Err(DropReason::NextHopRefused);
        }
        let hop_limit = match interest.hop_limit {
            Some(limit) => Some(limit.checked_sub(1).ok_or(DropReason::HopLimit)?),
            None => self.settings.default_hop_limit,
        };
        let stays_local = from.is_local
            && headers.next_hop_face.and_then(|to| self.faces.peer(FaceId(to))).is_none_or(|to| to.is_local);
        if !stays_local && is_for_this_host(interest) {
            return Err(DropReason::Scope);
        }
        if interest.hop_limit.and(hop_limit).is_some_and(|left| self.answer_trace(from, interest, left, headers)) {
            return Ok(());
        }
        let keep_hint = !(interest.has_forwarding_hint() && self.is_in_hinted_region(interest));
        if interest.nonce.is_some() && hop_limit.is_none() && keep_hint {
            return self.on_prepared_interest(from, interest, headers);
        }
        let mut wire = std::mem::take(&mut self.scratch);
        wire.clear();
        interest.rewrite(interest.nonce.unwrap_or_else(|| self.random.random()), hop_limit, keep_hint, &mut wire);
        let outcome = match Interest::parse(&wire) {
            Ok(rewritten) => self.on_prepared_interest(from, &rewritten, headers),
            Err(cause) => Err(cause.into()),
        };
        self.scratch = wire;
        outcome
    }

    fn is_in_hinted_region(&self, interest: &Interest<'_>) -> bool {
        let regions = &self.settings.regions;
        interest.forwarding_hint().any(|hint| regions.iter().any(|region| region.as_name().starts_with(hint.as_name())))
    }

    /// The Interest now has a nonce, and the HopLimit and hint that it will leave with.
    fn on_prepared_interest(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        if let Some(steering) = steering(from, headers) {
            return self.on_steered_interest(from, interest, headers, steering);
        }
        let (hash, nonce) = (self.hasher.hash(interest.name_and_digest().0), interest.nonce.unwrap_or(0));
        let lane = if self.takes_detour(interest, headers) { Lane::Ingress } else { Lane::Plain };
        let pending = self.pit.find(interest, hash, lane);
        if self.dead_nonces.contains(hash, nonce) || pending.is_some_and(|id| is_loop(&self.pit[id], from, nonce)) {
            self.refuse(from, interest, headers, NackReason::Duplicate);
            return Err(DropReason::Loop);
        }
        let looks_in_store = pending.is_none() && lane == Lane::Plain && !is_management(interest.name());
        if looks_in_store && self.answer_from_store(from, interest, hash, headers) {
            return Ok(());
        }
        let Some((id, downstream)) = self.record_interest(from, interest, hash, (pending, lane), headers) else {
            self.refuse(from, interest, headers, NackReason::Congestion);
            return Err(DropReason::PitFull);
        };
        if lane == Lane::Ingress {
            return self.begin_detour(id, from, interest);
        }
        if let Some(face) = headers.next_hop_face {
            Forwarding::new(self, id, downstream).send(FaceId(face));
        } else if matches!(self.pit[id].waiting, Waiting::Upstream)
            && !(looks_in_store && self.probe_siblings(id, from, interest))
        {
            let mut forwarding = Forwarding::new(self, id, downstream);
            forwarding.strategy().on_interest(&mut forwarding);
        }
        self.settle(id);
        Ok(())
    }

    fn answer_from_store(&mut self, from: Peer, interest: &Interest<'_>, hash: u64, asked: &Headers<'_>) -> bool {
        let capacity = asked.path_request.map(|_| self.cs.capacity());
        let Some(stored) = self.cs.lookup(self.now, interest, hash, from.id) else { return false };
        let mut headers = Headers::default();
        headers.pit_token = asked.pit_token;
        headers.path_report = capacity.map(|capacity| {
            let mut report = stored.report();
            report.capacity = capacity;
            report
        });
        headers.incoming_face = Some(FaceId::CONTENT_STORE.0);
        self.faces.send(self.now, from.id, Kind::Data, headers, stored.wire());
        self.outcomes.satisfied += 1;
        true
    }

    /// Adds or renews the face's in-record, unless its share of the PIT is used up.
    pub(crate) fn record_interest(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        hash: u64,
        (pending, lane): (Option<PitId>, Lane),
        headers: &Headers<'_>,
    ) -> Option<(PitId, usize)> {
        let detour = headers.steering.filter(|_| lane == Lane::Egress);
        let strategy = self.strategies.longest_match(interest.name())?.1.strategy();
        let share = &mut self.faces.get_mut(from.id)?.pit_share;
        if !self.pit_quota.admit(InRecord::charge_for(interest.wire(), detour), share) {
            return None;
        }
        let id = match pending {
            Some(id) => {
                self.pit[id].strategy = strategy;
                id
            }
            None => self.pit.insert(interest, hash, lane, strategy),
        };
        let downstreams = &mut self.pit[id].downstreams;
        let at = match downstreams.iter().position(|old| old.face == from.id && old.detour.as_deref() == detour) {
            Some(at) => {
                self.pit_quota.release(InRecord::charge_for(&downstreams[at].wire, detour), share);
                at
            }
            None => {
                self.cs.counters.aggregated += u64::from(pending.is_some() && !is_management(interest.name()));
                downstreams.push(InRecord::new(from.id, detour));
                downstreams.len() - 1
            }
        };
        downstreams[at].renew(self.now, interest, headers);
        Some((id, at))
    }

    /// Nacks an Interest that has no in-record.
    fn refuse(&mut self, from: Peer, interest: &Interest<'_>, asked: &Headers<'_>, reason: NackReason) {
        self.send_nack(from.id, interest.wire(), asked.pit_token, reason);
    }
}
