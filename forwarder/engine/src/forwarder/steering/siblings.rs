//! Asking siblings' stores before going upstream. A query is never passed on, so a mesh cannot loop.

use ndnd_wire::{Headers, Interest, NackReason, PathRequest};

use super::field::{Field, Leg};
use super::sender::Sender;
use crate::forwarder::context::Context;
use crate::forwarder::incoming::Incoming;
use crate::forwarder::pending::Served;
use crate::forwarder::placing::{self, Keeping};
use crate::forwarder::tables::Tables;
use crate::links::PacketKind;
use crate::table::{Lane, PitId, Stage};
use crate::{FaceId, Time};

pub(super) fn query(
    sender: &mut Sender,
    tables: &mut Tables,
    cx: &mut Context<'_>,
    id: PitId,
    from: FaceId,
    interest: &Interest<'_>,
) {
    if interest.hop_limit == Some(0) || tables.pending.strategy(id).floods() {
        return;
    }
    let mut headers = Headers::default();
    headers.path_request = Some(PathRequest::default());
    let mut asked = cx.links.siblings().to_vec();
    asked.retain(|&face| face != from && cx.links.get(face).is_some_and(|face| face.is_up()));
    asked.retain(|&face| {
        sender.send(cx, face, PacketKind::Interest, headers, Field::new(Leg::Sibling), interest.wire()).is_ok()
    });
    if !asked.is_empty() {
        *tables.pending.stage_mut(id) = Stage::Siblings(asked);
        tables.pending.set_timer(id, cx.now + cx.settings.cs.sibling_wait.0.min(interest.lifetime / 2));
    }
}

pub(super) fn answer_query(
    tables: &mut Tables,
    cx: &mut Context<'_>,
    from: FaceId,
    interest: &Interest<'_>,
    asked: &Headers<'_>,
) {
    let mut field = Vec::new();
    Field::new(Leg::Sibling).encode(&mut field);
    let mut headers = Headers::default();
    headers.steering = Some(&field);
    let Some(stored) = tables.store.lookup_for_sibling(cx.now, interest, tables.hash_of(interest), from) else {
        headers.nack = Some(NackReason::NoRoute);
        return cx.send(from, PacketKind::Nack, headers, interest.wire());
    };
    if asked.path_request.is_some() {
        headers.path_report = Some(stored.report());
    }
    cx.send(from, PacketKind::Data, headers, stored.wire());
}

pub(super) fn on_hit(tables: &mut Tables, cx: &mut Context<'_>, incoming: &mut Incoming<'_>) {
    let matches = tables.pending.matching(incoming.data, incoming.hash, |lane| lane == Lane::Plain);
    if matches.is_empty() {
        return; // another sibling was quicker
    }
    let keeping = if cx.settings.cs.keep_sibling_data { Keeping::ByPlacementRule } else { Keeping::Never };
    placing::place(tables, cx.now, incoming, &matches, keeping);
    let mut served = Served::new();
    for id in matches {
        tables.pending.satisfy(cx, id, incoming, None, &mut served);
    }
}

pub(super) fn on_miss(tables: &mut Tables, cx: &mut Context<'_>, from: FaceId, interest: &Interest<'_>) {
    let Some(id) = tables.pending.look_up(interest, tables.hash_of(interest), Lane::Plain).found else { return };
    let Stage::Siblings(asked) = tables.pending.stage_mut(id) else { return };
    asked.retain(|&face| face != from);
    if asked.is_empty() {
        go_upstream(tables, cx, id);
    }
}

/// Ends the wait for siblings, and shows the strategy each Interest that came meanwhile.
pub(super) fn go_upstream(tables: &mut Tables, cx: &mut Context<'_>, id: PitId) {
    *tables.pending.stage_mut(id) = Stage::Strategy;
    tables.pending.set_timer(id, Time::NEVER);
    let in_records = tables.pending.entry(id).in_records.iter();
    let waiting: Vec<FaceId> =
        in_records.filter(|record| record.is_waiting(cx.now)).map(|record| record.face).collect();
    for face in waiting {
        // Found anew each time, since a Nack removes its record.
        if let Some(in_record) = tables.pending.entry(id).in_record_of(face) {
            tables.forward(cx, id, in_record);
        }
    }
    tables.pending.settle(cx, id);
}
