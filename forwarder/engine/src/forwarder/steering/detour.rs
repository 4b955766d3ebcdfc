//! Hash-routing.
//!
//! Only two routers hold a PIT entry for a detour, each in a lane of its own: the ingress, and the egress, where the
//! request leaves the domain for the producer. The others relay it by its field, so crossing one twice is neither a
//! loop nor an aggregation, and Data that takes another way back leaves nothing behind.

use std::time::Duration;

use ndnd_cache::HashRouting;
use ndnd_wire::{Data, Headers, Interest, NackReason, Name, PathRequest};
use smallvec::SmallVec;

use super::domain::Domain;
use super::field::{Field, Leg};
use super::sender::Sender;
use crate::forwarder::context::Context;
use crate::forwarder::incoming::Incoming;
use crate::forwarder::pending::{Recorded, Served};
use crate::forwarder::placing;
use crate::forwarder::tables::Tables;
use crate::links::{Face, FaceInfo, PacketKind};
use crate::strategy::RefusedDetour;
use crate::table::{InRecord, Lane, PitId, Stage};
use crate::{DropReason, FaceId, Time};

/// A repeat within this long of the last detour joins it, as under best-route.
const SUPPRESSED: Duration = Duration::from_millis(10);

/// All that hash-routing works with, for one packet.
pub(super) struct Detours<'a, 'c> {
    rule: HashRouting,
    domain: &'a mut Domain,
    sender: &'a mut Sender,
    tables: &'a mut Tables,
    cx: &'a mut Context<'c>,
}

fn next_hops<'a>(cx: &'a Context<'_>, name: Name<'_>) -> impl Iterator<Item = &'a Face> + use<'a> {
    let links = &*cx.links;
    cx.routes.fib().next_hops(name).iter().filter_map(|hop| links.get(hop.face))
}

/// The cheapest that is up. Without one, a detour can leave that router out.
fn hop_to_router(cx: &Context<'_>, router: Name<'_>) -> Option<FaceId> {
    next_hops(cx, router).find(|face| face.is_up() && face.info().takes_steering).map(Face::id)
}

/// The cheapest that is up, or else the cheapest, as the strategies choose.
fn hop_to_producer(cx: &Context<'_>, name: Name<'_>, from: FaceId) -> Option<FaceInfo> {
    let mut first_down = None;
    for face in next_hops(cx, name) {
        let to = face.info();
        if to.takes_steering || to.takes_from(from) {
            if face.is_up() {
                return Some(to);
            }
            first_down.get_or_insert(to);
        }
    }
    first_down
}

fn can_reach(cx: &Context<'_>, router: Name<'_>) -> bool {
    cx.is_this_router(router) || hop_to_router(cx, router).is_some()
}

fn way_back(record: &InRecord) -> Result<Field<'_>, DropReason> {
    record.way_back.as_deref().and_then(Field::parse).ok_or(DropReason::MisplacedField)
}

impl<'a, 'c> Detours<'a, 'c> {
    pub(super) fn new(
        rule: HashRouting,
        domain: &'a mut Domain,
        sender: &'a mut Sender,
        tables: &'a mut Tables,
        cx: &'a mut Context<'c>,
    ) -> Self {
        Self { rule, domain, sender, tables, cx }
    }

    pub(super) fn begin(&mut self, id: PitId, from: FaceInfo, interest: &Interest<'_>) -> Result<(), DropReason> {
        let now = self.cx.now;
        let pending = &mut self.tables.pending;
        if matches!(pending.entry(id).stage, Stage::Detour { since, .. } if now - since < SUPPRESSED) {
            pending.settle(self.cx, id);
            return Ok(());
        }
        let (name, _digest) = interest.name_and_digest();
        let cache = self.domain.cache_for(name, now, |cache| can_reach(self.cx, cache));
        *pending.stage_mut(id) = Stage::Detour { cache, since: now };
        if cache.is_some() {
            let overdue = now + self.cx.settings.cs.detour_wait.0.min(interest.lifetime / 2);
            pending.set_timer(id, pending.entry(id).timer.min(overdue));
        }
        pending.settle(self.cx, id);
        self.depart(from, interest, cache)
    }

    /// Starts a request on its way, by `cache` or else straight to the producer.
    fn depart(&mut self, from: FaceInfo, interest: &Interest<'_>, cache: Option<usize>) -> Result<(), DropReason> {
        let settings = self.cx.settings;
        let field = Field { rule: self.rule, ingress: settings.name.as_name(), ..Field::new(Leg::ToCache) };
        let field = match cache {
            Some(cache) => Field { cache: settings.cs.domain[cache].as_name(), ..field },
            None => field.bypassing(),
        };
        self.relay_interest(from, interest, field)
    }

    /// The cache has not answered in time, so the request goes straight to the producer as well.
    pub(super) fn bypass_cache(&mut self, id: PitId, in_record: usize) {
        let entry = self.tables.pending.entry(id);
        let from = entry.in_records[in_record].face;
        let wire = entry.in_records[in_record].wire.clone();
        if let Stage::Detour { cache: Some(cache), since } = entry.stage {
            self.domain.overdue(cache, since, self.cx.now);
        }
        self.tables.pending.settle(self.cx, id);
        if let Some(from) = self.cx.links.info(from)
            && let Ok(interest) = Interest::parse(&wire)
            && let Err(reason) = self.depart(from, &interest, None)
        {
            self.cx.links.count_drop(from.id, reason);
        }
    }

    pub(super) fn on_interest(
        &mut self,
        from: FaceInfo,
        interest: &Interest<'_>,
        field: Field<'_>,
    ) -> Result<(), DropReason> {
        let mut trail = SmallVec::<[u8; 256]>::from_slice(field.trail);
        trail.extend_from_slice(&(from.id.0 as u32).to_be_bytes());
        self.relay_interest(from, interest, Field { trail: &trail, ..field })
    }

    fn relay_interest(
        &mut self,
        from: FaceInfo,
        interest: &Interest<'_>,
        mut field: Field<'_>,
    ) -> Result<(), DropReason> {
        if field.leg == Leg::ToCache && self.cx.is_this_router(field.cache) {
            let hash = self.tables.hash_of(interest);
            if let Some(stored) = self.tables.store.lookup(self.cx.now, interest, hash, from.id) {
                let mut headers = Headers::default();
                headers.path_report = Some(stored.report());
                let wire = stored.wire().to_vec();
                let data = &Data::parse(&wire)?;
                let hash = self.tables.hasher.hash(data.name());
                // Management's Data is never stored.
                let hit = Incoming { from: FaceId::NONE, data, hash, is_management: false, headers };
                return self.return_data(&hit, field.turning_back());
            }
            field.leg = Leg::ToProducer;
            field.cache_wants = true;
        }
        if field.leg == Leg::ToCache {
            match hop_to_router(self.cx, field.cache) {
                Some(face) => return self.send_interest(face, interest, field),
                None => field = field.bypassing(),
            }
        }
        match hop_to_producer(self.cx, interest.name(), from.id) {
            Some(to) if to.takes_steering => self.send_interest(to.id, interest, field),
            _ => self.leave_domain(from, interest, field.turning_back()),
        }
    }

    fn send_interest(&mut self, face: FaceId, interest: &Interest<'_>, field: Field<'_>) -> Result<(), DropReason> {
        if interest.hop_limit == Some(0) {
            return Err(DropReason::HopLimit);
        }
        self.sender.send(self.cx, face, PacketKind::Interest, Headers::default(), field, interest.wire())
    }

    /// At the egress, the request becomes an ordinary Interest whose in-record holds the way back.
    fn leave_domain(&mut self, from: FaceInfo, interest: &Interest<'_>, way_back: Field<'_>) -> Result<(), DropReason> {
        let mut encoded = Vec::new();
        way_back.encode(&mut encoded);
        let mut headers = Headers::default();
        headers.steering = Some(&encoded);
        headers.path_request = Some(PathRequest::default());
        let lookup = self.tables.pending.look_up(interest, self.tables.hash_of(interest), Lane::Egress);
        let Ok(Recorded { id, in_record }) = self.tables.pending.record(self.cx, from.id, interest, &headers, lookup)
        else {
            self.return_nack(interest, NackReason::Congestion, way_back)?;
            return Err(DropReason::PitFull);
        };
        self.tables.forward(self.cx, id, in_record);
        self.return_refusals();
        self.tables.pending.settle(self.cx, id);
        Ok(())
    }

    /// Starts Data back from the egress, on each detour that waits in the entry.
    pub(super) fn answer_all(&mut self, id: PitId, incoming: &Incoming<'_>) {
        for record in self.tables.pending.take_satisfied(self.cx, id, incoming.data).iter() {
            if record.is_waiting(self.cx.now)
                && let Err(reason) = self.answer(record, incoming)
            {
                self.cx.links.count_drop(record.face, reason);
            }
        }
    }

    fn answer(&mut self, record: &InRecord, incoming: &Incoming<'_>) -> Result<(), DropReason> {
        let mut field = way_back(record)?;
        if field.rule != HashRouting::Symmetric && can_reach(self.cx, field.ingress) {
            field.leg = Leg::Direct;
            field.trail = &[];
        }
        self.return_data(incoming, field)
    }

    pub(super) fn return_data(&mut self, incoming: &Incoming<'_>, mut field: Field<'_>) -> Result<(), DropReason> {
        if field.cache_wants && self.cx.is_this_router(field.cache) {
            field.cache_wants = false;
            self.tables.store.count_miss_bytes(incoming.data);
            // The ingress stands for the faces that wait, since only it knows them.
            placing::store(&mut self.tables.store, self.cx.now, incoming, &[FaceId::NONE.0]);
        }
        let next = match field.leg {
            Leg::Retrace => field.step_back(),
            Leg::Direct if !self.cx.is_this_router(field.ingress) => {
                Some(hop_to_router(self.cx, field.ingress).ok_or(DropReason::NoRoute)?)
            }
            _ => None,
        };
        let forks = field.leg == Leg::Copy || field.leg == Leg::Direct && field.rule == HashRouting::Multicast;
        if field.cache_wants
            && forks
            && let Some(aside) = hop_to_router(self.cx, field.cache)
            && Some(aside) != next
        {
            self.send_data(aside, incoming, Field { leg: Leg::Copy, ingress: Name::default(), ..field })?;
            field.cache_wants = false;
        }
        match next {
            Some(face) => self.send_data(face, incoming, field),
            None if field.leg == Leg::Copy => Ok(()),
            None => self.satisfy_at_ingress(incoming, field.cache),
        }
    }

    fn send_data(&mut self, face: FaceId, incoming: &Incoming<'_>, field: Field<'_>) -> Result<(), DropReason> {
        let mut headers = incoming.headers;
        if let Some(report) = &mut headers.path_report {
            report.has_old_numbers = field.needs_old_numbers;
        }
        self.sender.send(self.cx, face, PacketKind::Data, headers, field, incoming.data.wire())
    }

    fn satisfy_at_ingress(&mut self, incoming: &Incoming<'_>, cache: Name<'_>) -> Result<(), DropReason> {
        self.domain.heard_from(cache, self.cx.now);
        let matches = self.tables.pending.matching(incoming.data, incoming.hash, |lane| lane == Lane::Ingress);
        if matches.is_empty() {
            return Err(DropReason::Unsolicited);
        }
        // A detour may well come back by the face that waits for it.
        let incoming = Incoming { from: FaceId::NONE, ..*incoming };
        let mut served = Served::new();
        for id in matches {
            self.tables.pending.satisfy(self.cx, id, &incoming, None, &mut served);
        }
        Ok(())
    }

    /// Starts the Nacks that a strategy has sent for an egress entry on their way back.
    pub(super) fn return_refusals(&mut self) {
        while let Some(refused) = self.tables.requests.refused_detours.pop_front() {
            if let Err(cause) = self.return_refusal(&refused) {
                self.cx.links.count_drop(refused.record.face, cause);
            }
        }
    }

    fn return_refusal(&mut self, RefusedDetour { record, reason }: &RefusedDetour) -> Result<(), DropReason> {
        self.return_nack(&Interest::parse(&record.wire)?, *reason, way_back(record)?)
    }

    pub(super) fn return_nack(
        &mut self,
        interest: &Interest<'_>,
        reason: NackReason,
        mut field: Field<'_>,
    ) -> Result<(), DropReason> {
        if let Some(face) = field.step_back() {
            let mut headers = Headers::default();
            headers.nack = Some(reason);
            return self.sender.send(self.cx, face, PacketKind::Nack, headers, field, interest.wire());
        }
        self.domain.heard_from(field.cache, self.cx.now);
        let lookup = self.tables.pending.look_up(interest, self.tables.hash_of(interest), Lane::Ingress);
        let id = lookup.found.ok_or(DropReason::UnexpectedNack)?;
        self.tables.pending.set_timer(id, Time::NEVER);
        self.tables.with_strategy(self.cx, id, 0, |_, forwarding| forwarding.nack_all(reason));
        self.tables.pending.settle(self.cx, id);
        Ok(())
    }
}
