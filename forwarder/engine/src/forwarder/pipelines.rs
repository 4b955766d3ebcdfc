//! The incoming pipelines, stage by stage as NFD runs them.
//!
//! A stage that refuses a packet returns the reason, and the engine counts it. The outgoing pipelines are
//! `Forwarding::on_outgoing_interest` for Interests and `Pending::satisfy` for Data. Each call to `steering` is a hook
//! for hash-routing or siblings; a router with neither passes them all by.

use ndnd_wire::{Data, Frame, Headers, Interest, NackReason, Name, Packet};
use rand::Rng;

use super::awaiting;
use super::busiest::Busiest;
use super::context::Context;
use super::glance::Glance;
use super::incoming::{Incoming, is_management};
use super::pending::{Nacked, Recorded, Served};
use super::placing::{self, Keeping};
use super::steering::{Field, Steering};
use super::tables::Tables;
use super::trace;
use crate::links::{FaceInfo, PacketKind};
use crate::strategy::{Announcing, send_unless_too_soon};
use crate::table::{CsEntry, Lane, NewHops, PitId, Stage};
use crate::{DropReason, FaceId, Time};

pub(super) struct Pipelines {
    pub(super) tables: Tables,
    pub(super) steering: Steering,
    pub(super) busiest: Busiest,
    /// Where the driver wants the Interest that it is handing in to go.
    pub(super) directed_to: Option<FaceId>,
    /// Room for a rewritten Interest.
    scratch: Vec<u8>,
}

impl Pipelines {
    pub(super) fn new(tables: Tables, steering: Steering) -> Self {
        Self { tables, steering, busiest: Busiest::off(), directed_to: None, scratch: Vec::new() }
    }

    pub(super) fn on_packet(
        &mut self,
        cx: &mut Context<'_>,
        face: FaceId,
        frame: &Frame<'_>,
        glance: Option<&Glance<'_>>,
    ) -> Result<(), DropReason> {
        let headers = &frame.headers;
        // Borrowed from the result, since moving it out would copy it.
        let parsed = Packet::parse(frame.payload);
        let packet = parsed.as_ref().map_err(|&cause| cause)?;
        let hash_of = |name| Glance::hash_of(glance, name, &self.tables.hasher);
        let has_data_field = headers.no_cache || headers.announcement.is_some();
        let has_interest_field = headers.next_hop_face.is_some() || headers.non_discovery;
        match (packet, headers.nack) {
            (Packet::Interest(interest), None) if !has_data_field => {
                if headers.next_hop_face.is_some() && cx.links.info(face).is_some_and(|from| !from.local_fields) {
                    return Err(DropReason::NextHopRefused);
                }
                let from = cx.links.count_received(cx.now, face, PacketKind::Interest)?;
                let (name, _digest) = interest.name_and_digest();
                let hash = hash_of(name);
                self.busiest.count(cx.now, interest.name());
                self.on_interest(cx, from, interest, hash, headers)
            }
            (Packet::Interest(interest), Some(reason)) if !has_data_field && !has_interest_field => {
                let from = cx.links.count_received(cx.now, face, PacketKind::Nack)?;
                self.on_nack(cx, from, interest, reason, headers)
            }
            (Packet::Data(data), None) if !has_interest_field => {
                let from = cx.links.count_received(cx.now, face, PacketKind::Data)?;
                self.on_data(cx, from, data, hash_of(data.name()), headers)
            }
            _ => Err(DropReason::MisplacedField),
        }
    }

    /// Checks HopLimit and scope, and gives the Interest the nonce, HopLimit and hint that it will leave with.
    fn on_interest(
        &mut self,
        cx: &mut Context<'_>,
        from: FaceInfo,
        interest: &Interest<'_>,
        hash: u64,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        let hops_left = match interest.hop_limit {
            Some(0) => return Err(DropReason::HopLimit),
            Some(limit) => Some(limit - 1),
            None => None,
        };
        if !stays_on_host(cx, from, headers) && is_for_this_host(interest) {
            return Err(DropReason::Scope);
        }
        if let Some(hops_left) = hops_left
            && let Some(answer) = trace::answer(cx, &self.tables, from, interest, hops_left)
        {
            let mut answer_headers = Headers::default();
            answer_headers.pit_token = headers.pit_token;
            cx.send(from.id, PacketKind::Data, answer_headers, &answer);
            return Ok(());
        }

        let hop_limit = hops_left.or(cx.settings.default_hop_limit);
        let keep_hint = !(interest.has_forwarding_hint() && is_in_hinted_region(cx, interest));
        if interest.nonce.is_some() && hop_limit.is_none() && keep_hint {
            return self.on_prepared_interest(cx, from, interest, hash, headers);
        }
        let nonce = interest.nonce.unwrap_or_else(|| cx.random.random());
        let mut wire = std::mem::take(&mut self.scratch);
        wire.clear();
        interest.rewrite(nonce, hop_limit, keep_hint, &mut wire);
        let outcome = match Interest::parse(&wire) {
            Ok(rewritten) => self.on_prepared_interest(cx, from, &rewritten, hash, headers),
            Err(cause) => Err(cause.into()),
        };
        self.scratch = wire;
        outcome
    }

    /// The loop check, the store, the PIT and the strategy.
    fn on_prepared_interest(
        &mut self,
        cx: &mut Context<'_>,
        from: FaceInfo,
        interest: &Interest<'_>,
        hash: u64,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        let Self { tables, steering, directed_to, .. } = self;
        if let Some(field) = Field::received(from, headers) {
            return steering.on_steered_interest(tables, cx, from, interest, headers, field);
        }
        let lane = steering.lane_for(cx, interest, headers);
        let lookup = tables.pending.look_up(interest, hash, lane);
        if tables.pending.is_loop(lookup, from, interest) {
            if cx.routes.strategy_for(interest.name()).nacks_loops() {
                cx.links.send_nack(cx.now, from.id, interest.wire(), headers.pit_token, NackReason::Duplicate);
            }
            return Err(DropReason::Loop);
        }

        let is_joining = tables.pending.has_downstream(lookup);
        let asks_store = lane == Lane::Plain
            && !is_management(interest.name())
            && placing::asks_store(&tables.store, cx.now, interest, headers, lookup.hash, is_joining);
        if asks_store {
            let capacity = if headers.path_request.is_some() { tables.store.capacity() } else { 0 };
            if let Some(stored) = tables.store.lookup(cx.now, interest, lookup.hash, from.id) {
                on_store_hit(cx, from, headers, stored, capacity);
                match lookup.found {
                    Some(abandoned) if !is_joining => tables.pending.end_by_store(cx, abandoned, stored.wire()),
                    _ => tables.pending.count_satisfied(),
                }
                return Ok(());
            }
        }

        let Ok(Recorded { id, in_record }) = tables.pending.record(cx, from.id, interest, headers, lookup) else {
            cx.links.send_nack(cx.now, from.id, interest.wire(), headers.pit_token, NackReason::Congestion);
            return Err(DropReason::PitFull);
        };
        if lane == Lane::Ingress {
            return steering.begin_detour(tables, cx, id, from, interest);
        }
        if let Some(face) = headers.next_hop_face {
            tables.with_strategy(cx, id, in_record, |_, forwarding| forwarding.send_as_directed(FaceId(face)));
        } else if let Some(face) = *directed_to {
            tables.with_strategy(cx, id, in_record, |_, forwarding| send_unless_too_soon(forwarding, face));
        } else {
            if asks_store {
                steering.query_siblings(tables, cx, id, from, interest);
            }
            if cx.routes.are_incomplete() {
                awaiting::hold_if_unrouted(tables, cx, id, interest);
            }
            if matches!(tables.pending.entry(id).stage, Stage::Strategy) {
                tables.forward(cx, id, in_record);
            }
        }
        tables.pending.settle(cx, id);
        Ok(())
    }

    fn on_data(
        &mut self,
        cx: &mut Context<'_>,
        from: FaceInfo,
        data: &Data<'_>,
        hash: u64,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        let Self { tables, steering, .. } = self;
        let mut incoming = Incoming::new(from, data, hash, headers);
        if let Some(field) = Field::received(from, headers) {
            return steering.on_steered_data(tables, cx, &mut incoming, field);
        }
        if !from.is_local && data.name().starts_with(Name::LOCALHOST) {
            return Err(DropReason::Scope);
        }
        tables.store.prefetch(incoming.hash);
        let matches = tables.pending.matching(data, incoming.hash, |lane| lane != Lane::Ingress);
        if matches.is_empty() {
            return self.on_unsolicited_data(cx, from, &incoming);
        }

        // Any face may satisfy an Interest, as in NFD. But a peer that could have the answer
        // to its own Interest cached could plant any Data, so it must have been asked.
        let was_asked = |&id: &PitId| tables.pending.entry(id).out_record(from.id).is_some();
        let mut upstream = from.id;
        if !from.is_local && !matches.iter().any(was_asked) {
            match upstream_behind(tables, cx, &matches, from.id, headers) {
                Some(asked) => upstream = asked,
                None if cx.settings.cs.unsolicited.admits(from.is_local) => {}
                None => {
                    incoming.headers.no_cache = true;
                    cx.links.count_drop(from.id, DropReason::UnaskedNotCached);
                }
            }
        }
        placing::place(tables, cx.now, &mut incoming, &matches, Keeping::ByPlacementRule);

        let mut served = Served::new();
        for &id in &matches {
            let mut announcing = Announcing::AsReceived;
            if !tables.pending.strategy(id).ignores_data() {
                announcing = tables.with_strategy(cx, id, 0, |strategy, forwarding| {
                    strategy.on_data(forwarding, upstream, data, headers)
                });
            }
            let announcement = match &announcing {
                Announcing::AsReceived => headers.announcement,
                Announcing::Instead(own) => Some(&own[..]),
                Announcing::Nothing => None,
            };
            if tables.pending.entry(id).lane() == Lane::Egress {
                steering.answer_detours(tables, cx, id, &incoming);
            } else {
                tables.pending.satisfy(cx, id, &incoming, announcement, &mut served);
            }
        }
        Ok(())
    }

    fn on_unsolicited_data(
        &mut self,
        cx: &mut Context<'_>,
        from: FaceInfo,
        incoming: &Incoming<'_>,
    ) -> Result<(), DropReason> {
        cx.links.doubt_steering(cx.now, from.id);
        let strategy = cx.routes.strategy_for(incoming.data.name());
        strategy.on_late_data(&mut self.tables.measurements, cx.now, from.id, incoming.data);
        if cx.settings.cs.unsolicited.admits(from.is_local) {
            placing::store(&mut self.tables.store, cx.now, incoming, &[]);
        } else if !from.id.is_internal() {
            return Err(DropReason::Unsolicited);
        }
        Ok(())
    }

    fn on_nack(
        &mut self,
        cx: &mut Context<'_>,
        from: FaceInfo,
        interest: &Interest<'_>,
        reason: NackReason,
        headers: &Headers<'_>,
    ) -> Result<(), DropReason> {
        let Self { tables, steering, .. } = self;
        if let Some(field) = Field::received(from, headers) {
            return steering.on_steered_nack(tables, cx, from, interest, reason, field);
        }
        let is_sender = |asked| from.is_point_to_point() && (asked == from.id || cx.links.answers_by(asked, from.id));
        let nacked = tables.pending.record_nack(interest, tables.hash_of(interest), reason, is_sender);
        let Some(Nacked { id, upstream }) = nacked else {
            cx.links.doubt_steering(cx.now, from.id);
            return Err(DropReason::UnexpectedNack);
        };
        tables.with_strategy(cx, id, 0, |strategy, forwarding| strategy.on_nack(forwarding, upstream, reason));
        steering.return_refusals(tables, cx);
        if tables.pending.entry(id).has_pending_out_record(cx.now) {
            tables.pending.settle(cx, id);
        } else {
            tables.pending.give_up(cx, id);
        }
        Ok(())
    }

    /// An entry's timer has rung, or it has expired.
    pub(super) fn on_entry_due(&mut self, cx: &mut Context<'_>, id: PitId) {
        let Self { tables, steering, .. } = self;
        if tables.pending.entry(id).expires <= cx.now {
            return tables.pending.give_up(cx, id);
        }
        tables.pending.set_timer(id, Time::NEVER);
        let in_records = &tables.pending.entry(id).in_records;
        let Some(in_record) = in_records.iter().position(|record| record.is_waiting(cx.now)) else {
            return tables.pending.settle(cx, id);
        };
        match tables.pending.entry(id).stage {
            Stage::Strategy | Stage::Abandoned { .. } => {}
            Stage::AwaitingRoute => return awaiting::release(tables, cx, id),
            Stage::Siblings(_) | Stage::Detour { .. } => return steering.on_overdue(tables, cx, id, in_record),
        }
        tables.with_strategy(cx, id, in_record, |strategy, forwarding| strategy.on_timer(forwarding));
        steering.return_refusals(tables, cx);
        tables.pending.settle(cx, id);
    }

    /// Lets strategies send the Interests that are pending on `face` elsewhere.
    pub(super) fn on_upstream_gone(&mut self, cx: &mut Context<'_>, face: FaceId) {
        let Self { tables, steering, .. } = self;
        let now = cx.now;
        for id in tables.pending.select(|entry| entry.out_record(face).is_some_and(|record| record.is_pending(now))) {
            tables.with_strategy(cx, id, 0, |strategy, forwarding| strategy.on_upstream_gone(forwarding, face));
            steering.return_refusals(tables, cx);
            tables.pending.settle(cx, id);
        }
    }

    /// Lets strategies send Interests that are already pending to the next hops that FIB entries have gained.
    pub(super) fn on_new_hops(&mut self, cx: &mut Context<'_>, new_hops: &NewHops) {
        let fib = cx.routes.fib();
        let gained = |name: Name<'_>| new_hops.get(fib.longest_match(name)?.prefix.as_bytes());
        // One change reaches one prefix and those under it, so this spares most entries the lookup.
        let top = common_prefix(new_hops);
        for id in self.tables.pending.select(|entry| entry.lane() == Lane::Plain && entry.name().starts_with(top)) {
            let Some(faces) = gained(self.tables.pending.entry(id).name()) else { continue };
            if matches!(self.tables.pending.entry(id).stage, Stage::AwaitingRoute) {
                awaiting::release(&mut self.tables, cx, id);
                continue;
            }
            for &face in faces {
                self.tables.with_strategy(cx, id, 0, |strategy, forwarding| strategy.on_new_hop(forwarding, face));
            }
            self.tables.pending.settle(cx, id);
        }
    }
}

fn common_prefix(new_hops: &NewHops) -> Name<'_> {
    let mut prefixes = new_hops.keys().map(|prefix| prefix.as_name());
    let first = prefixes.next().unwrap_or_default();
    if prefixes.all(|other| other.starts_with(first)) { first } else { Name::default() }
}

/// The face that was asked for one of `matches`, if its peer has shown that it also sends from `from`.
#[cold]
fn upstream_behind(
    tables: &Tables,
    cx: &mut Context<'_>,
    matches: &[PitId],
    from: FaceId,
    headers: &Headers<'_>,
) -> Option<FaceId> {
    let mut asked = matches.iter().flat_map(|&id| &tables.pending.entry(id).out_records).map(|record| record.face);
    asked.find(|&face| cx.links.recognize_answer(face, from, headers.pit_token))
}

/// `capacity` is the store's, for the report.
#[inline]
fn on_store_hit(cx: &mut Context<'_>, from: FaceInfo, asked: &Headers<'_>, stored: &CsEntry, capacity: u32) {
    let mut headers = Headers::default();
    headers.pit_token = asked.pit_token;
    headers.incoming_face = Some(FaceId::CONTENT_STORE.0);
    if let Some(request) = asked.path_request {
        let mut report = stored.report().answering(request);
        report.capacity = capacity;
        headers.path_report = Some(report);
    }
    cx.send(from.id, PacketKind::Data, headers, stored.wire());
}

/// Whether an Interest comes from this host, and does not name a next hop beyond it.
#[inline]
fn stays_on_host(cx: &Context<'_>, from: FaceInfo, headers: &Headers<'_>) -> bool {
    let next_hop = || cx.links.info(FaceId(headers.next_hop_face?));
    from.is_local && next_hop().is_none_or(|to| to.is_local)
}

/// A forwarding hint leads to an application just as a name does.
#[inline]
fn is_for_this_host(interest: &Interest<'_>) -> bool {
    interest.name().starts_with(Name::LOCALHOST)
        || interest.has_forwarding_hint()
            && interest.forwarding_hint().any(|hint| hint.as_name().starts_with(Name::LOCALHOST))
}

fn is_in_hinted_region(cx: &Context<'_>, interest: &Interest<'_>) -> bool {
    let regions = &cx.settings.regions;
    interest.forwarding_hint().any(|hint| regions.iter().any(|region| region.as_name().starts_with(hint.as_name())))
}
