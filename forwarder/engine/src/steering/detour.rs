//! Hash-routing.
//!
//! Only two routers hold a PIT entry for a detour, each in a lane of its own: the ingress, and the egress, where the
//! request leaves the domain for the producer. The others relay it by its field, so crossing one twice is neither a
//! loop nor an aggregation, and Data that takes another way back leaves nothing behind.

use std::time::Duration;

use ndnd_cache::HashRouting;
use ndnd_wire::{Data, Headers, Interest, NackReason, Name, NameBuf, PathRequest};
use smallvec::SmallVec;

use super::{Leg, Steering};
use crate::face::{Kind, Peer};
use crate::strategy::Forwarding;
use crate::table::{Lane, PitId, Waiting};
use crate::{DropReason, Engine, FaceId, Time};

/// A repeat within this long of the last detour joins it, as under best-route.
const SUPPRESSED: Duration = Duration::from_millis(10);

impl Engine {
    fn is_me(&self, name: Name<'_>) -> bool {
        !name.is_empty() && name == self.settings.name.as_name()
    }

    /// The cheapest next hop for `name` that is up, of those that are `wanted`.
    fn best_hop(&self, name: Name<'_>, wanted: impl Fn(Peer) -> bool) -> Option<Peer> {
        let faces = self.rib.fib.longest_match(name)?.1.iter().filter_map(|hop| self.faces.get(hop.face));
        faces.filter(|face| face.up).map(|face| face.peer()).find(|&peer| wanted(peer))
    }

    fn hop_to_router(&self, router: Name<'_>) -> Option<FaceId> {
        self.best_hop(router, |peer| peer.takes_steering).map(|peer| peer.id)
    }

    pub(super) fn send_steered(
        &mut self,
        face: FaceId,
        kind: Kind,
        headers: Headers<'_>,
        steering: Steering<'_>,
        packet: &[u8],
    ) -> Result<(), DropReason> {
        let hops_left = steering.hops_left.checked_sub(1).ok_or(DropReason::Loop)?;
        self.faces.peer(face).filter(|peer| peer.takes_steering).ok_or(DropReason::FaceDown)?;
        let (mut field, mut headers) = (std::mem::take(&mut self.steering_scratch), headers);
        field.clear();
        Steering { hops_left, ..steering }.encode(&mut field);
        headers.steering = Some(&field);
        self.faces.send(self.now, face, kind, headers, packet);
        self.steering_scratch = field;
        Ok(())
    }

    /// Whether an Interest that enters the domain here goes by way of a cache.
    #[inline]
    pub(crate) fn takes_detour(&self, interest: &Interest<'_>, headers: &Headers<'_>) -> bool {
        self.hash_routing.is_some()
            && headers.next_hop_face.is_none()
            && self.may_steer(interest)
            && ndnd_wire::probe::target_of(interest.name()).is_none()
            && self.rib.fib.longest_match(interest.name()).is_some()
            && self.strategies.longest_match(interest.name()).is_some_and(|(_, choice)| !choice.strategy().floods())
    }

    /// Sends an ingress entry's Interest to its cache. The entry may be gone when this returns.
    pub(crate) fn begin_detour(&mut self, id: PitId, from: Peer, interest: &Interest<'_>) -> Result<(), DropReason> {
        let now = self.now;
        if matches!(self.pit[id].waiting, Waiting::Detour { since, .. } if now - since < SUPPRESSED) {
            self.settle(id);
            return Ok(());
        }
        let cache = self.domain.cache_for(interest.name_and_digest().0, now, |cache| {
            self.is_me(cache) || self.hop_to_router(cache).is_some()
        });
        let entry = &mut self.pit[id];
        entry.waiting = Waiting::Detour { cache, since: now };
        if cache.is_some() {
            entry.timer = entry.timer.min(now + self.settings.cs.detour_wait.0.min(interest.lifetime / 2));
        }
        self.settle(id);
        self.depart(from, interest, cache.map(|cache| self.settings.cs.domain[cache].clone()))
    }

    fn depart(&mut self, from: Peer, interest: &Interest<'_>, cache: Option<NameBuf>) -> Result<(), DropReason> {
        let (ingress, rule) = (self.settings.name.clone(), self.hash_routing.unwrap_or(HashRouting::Symmetric));
        let steering = Steering { rule, ingress: ingress.as_name(), ..Steering::new(Leg::ToCache) };
        self.relay_interest(
            from,
            interest,
            cache.as_ref().map_or(steering.bypassing(), |cache| Steering { cache: cache.as_name(), ..steering }),
        )
    }

    /// The cache has not answered in time, so the request goes straight to the producer as well.
    pub(crate) fn bypass_cache(&mut self, id: PitId, downstream: usize) {
        let entry = &self.pit[id];
        let (from, wire) = (entry.downstreams[downstream].face, entry.downstreams[downstream].wire.clone());
        if let Waiting::Detour { cache: Some(cache), since } = entry.waiting {
            self.domain.overdue(cache, since, self.now);
        }
        self.settle(id);
        if let (Some(from), Ok(interest)) = (self.faces.peer(from), Interest::parse(&wire))
            && let Err(reason) = self.depart(from, &interest, None)
        {
            self.count_drop(from.id, reason);
        }
    }

    pub(super) fn continue_detour(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        let mut trail = SmallVec::<[u8; 256]>::from_slice(steering.trail);
        trail.extend_from_slice(&(from.id.0 as u32).to_be_bytes());
        self.relay_interest(from, interest, Steering { trail: &trail, ..steering })
    }

    fn relay_interest(
        &mut self,
        from: Peer,
        interest: &Interest<'_>,
        mut steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        if steering.leg == Leg::ToCache && self.is_me(steering.cache) {
            let hash = self.hasher.hash(interest.name_and_digest().0);
            if let Some(stored) = self.cs.lookup(self.now, interest, hash, from.id) {
                let (wire, mut headers) = (stored.wire().to_vec(), Headers::default());
                headers.path_report = Some(stored.report());
                return self.return_data(
                    &Data::parse(&wire)?,
                    &mut headers,
                    Steering { leg: Leg::Retrace, hops_left: u8::MAX, ..steering },
                );
            }
            (steering.leg, steering.cache_wants) = (Leg::ToProducer, true);
        }
        let next = match (steering.leg == Leg::ToCache).then(|| self.hop_to_router(steering.cache)) {
            Some(Some(face)) => Some(face),
            unreachable => {
                steering = if unreachable.is_some() { steering.bypassing() } else { steering };
                let hop = self.best_hop(interest.name(), |peer| peer.takes_steering || peer.takes_from(from.id));
                hop.filter(|peer| peer.takes_steering).map(|peer| peer.id)
            }
        };
        match next {
            Some(_) if interest.hop_limit == Some(0) => Err(DropReason::HopLimit),
            Some(face) => self.send_steered(face, Kind::Interest, Headers::default(), steering, interest.wire()),
            None => self.leave_domain(from, interest, steering),
        }
    }

    /// At the egress, the request becomes an ordinary Interest whose in-record holds the way back.
    fn leave_domain(&mut self, from: Peer, interest: &Interest<'_>, steering: Steering<'_>) -> Result<(), DropReason> {
        let (mut field, mut headers) = (Vec::new(), Headers::default());
        let way_back = Steering { leg: Leg::Retrace, hops_left: u8::MAX, ..steering };
        way_back.encode(&mut field);
        (headers.steering, headers.path_request) = (Some(&field[..]), Some(PathRequest::default()));
        let hash = self.hasher.hash(interest.name_and_digest().0);
        let pending = self.pit.find(interest, hash, Lane::Egress);
        let Some((id, downstream)) = self.record_interest(from, interest, hash, (pending, Lane::Egress), &headers)
        else {
            self.return_nack(interest, NackReason::Congestion, way_back)?;
            return Err(DropReason::PitFull);
        };
        let mut forwarding = Forwarding::new(self, id, downstream);
        forwarding.strategy().on_interest(&mut forwarding);
        self.settle(id);
        Ok(())
    }

    /// Starts Data back from the egress. `field` is what its in-record held.
    pub(crate) fn answer_detour(
        &mut self,
        field: &[u8],
        data: &Data<'_>,
        mut headers: Headers<'_>,
    ) -> Result<(), DropReason> {
        let mut steering = Steering::parse(field).ok_or(DropReason::MisplacedField)?;
        let knows_way = self.is_me(steering.ingress) || self.hop_to_router(steering.ingress).is_some();
        if steering.rule != HashRouting::Symmetric && knows_way {
            (steering.leg, steering.trail) = (Leg::Direct, &[]);
        }
        self.return_data(data, &mut headers, steering)
    }

    pub(super) fn return_data(
        &mut self,
        data: &Data<'_>,
        headers: &mut Headers<'_>,
        mut steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        if steering.cache_wants && self.is_me(steering.cache) {
            steering.cache_wants = false;
            self.cs.counters.miss_bytes += data.wire().len() as u64;
            // The ingress stands for the faces that wait, since only it knows them.
            self.store(data, self.hasher.hash(data.name()), headers, &[0]);
        }
        let next = match steering.leg {
            Leg::Retrace => steering.step_back(),
            Leg::Direct if !self.is_me(steering.ingress) => {
                Some(self.hop_to_router(steering.ingress).ok_or(DropReason::NoRoute)?)
            }
            _ => None,
        };
        let forks = steering.leg == Leg::Copy || steering.leg == Leg::Direct && steering.rule == HashRouting::Multicast;
        if steering.cache_wants
            && forks
            && let Some(aside) = self.hop_to_router(steering.cache).filter(|&aside| Some(aside) != next)
        {
            self.send_steered(
                aside,
                Kind::Data,
                *headers,
                Steering { leg: Leg::Copy, ingress: Name::default(), ..steering },
                data.wire(),
            )?;
            steering.cache_wants = false;
        }
        match next {
            Some(face) => self.send_steered(face, Kind::Data, *headers, steering, data.wire()),
            None if steering.leg == Leg::Copy => Ok(()),
            None => {
                self.domain.heard_from(steering.cache, self.now);
                let mut matches = self.pit.matching(data, self.hasher.hash(data.name()));
                matches.retain(|id| self.pit[*id].lane == Lane::Ingress);
                self.satisfy_all(&matches, FaceId::NONE, data, *headers)
            }
        }
    }

    /// Starts a Nack back from the egress.
    pub(crate) fn refuse_detour(
        &mut self,
        field: &[u8],
        interest: &[u8],
        reason: NackReason,
    ) -> Result<(), DropReason> {
        self.return_nack(&Interest::parse(interest)?, reason, Steering::parse(field).ok_or(DropReason::MisplacedField)?)
    }

    pub(super) fn return_nack(
        &mut self,
        interest: &Interest<'_>,
        reason: NackReason,
        mut steering: Steering<'_>,
    ) -> Result<(), DropReason> {
        if let Some(face) = steering.step_back() {
            let mut headers = Headers::default();
            headers.nack = Some(reason);
            return self.send_steered(face, Kind::Nack, headers, steering, interest.wire());
        }
        self.domain.heard_from(steering.cache, self.now);
        let pending = self.pit.find(interest, self.hasher.hash(interest.name_and_digest().0), Lane::Ingress);
        let id = pending.ok_or(DropReason::UnexpectedNack)?;
        self.pit[id].timer = Time::NEVER;
        Forwarding::new(self, id, 0).nack_all(reason);
        self.settle(id);
        Ok(())
    }
}
