//! Answering `ndnd trace`.

use ndnd_wire::probe::{self, Answer, Finding, Note};
use ndnd_wire::{DataBuilder, Interest, InterestBuilder, MAX_PACKET_SIZE, Name};

use super::context::Context;
use super::tables::Tables;
use crate::links::FaceInfo;
use crate::table::Lane;

/// The Data that answers `interest`, if that is a trace's and ends here. `hops_left` is its HopLimit on leaving.
pub(super) fn answer(
    cx: &Context<'_>,
    tables: &Tables,
    from: FaceInfo,
    interest: &Interest<'_>,
    hops_left: u8,
) -> Option<Vec<u8>> {
    let target = probe::target_of(interest.name())?;
    let mut notes = Vec::new();
    let finding = in_store(cx, tables, target, &mut notes).unwrap_or_else(|| by_routes(cx, from, target, &mut notes));
    if cx.routes.announces_own_name() && cx.is_this_router(target) {
        notes.push(Note::OwnName);
    }
    let is_second_opinion = interest.can_be_prefix;
    let is_ours_to_answer = match finding {
        _ if notes.contains(&Note::OwnName) => true,
        Finding::Forwards => hops_left == 0,
        // With hops left, the trace has gone on past this router, and so by another way.
        Finding::NoRoute | Finding::LinkDown => hops_left == 0 && !is_second_opinion,
        _ => true,
    };
    if !is_ours_to_answer {
        return None;
    }
    if has_come_back(cx, tables, interest) {
        notes.push(Note::CameBack);
    }
    let mut content = Answer::encode(cx.settings.name.as_name(), finding);
    if let Some(lost) = cx.routes.lost_announcer_for(target) {
        Answer::add_lost_router(&mut content, lost.as_name());
    }
    for note in notes {
        Answer::add_note(&mut content, note);
    }
    let data = DataBuilder::new(interest.name(), &content).to_vec();
    if data.len() <= MAX_PACKET_SIZE { Some(data) } else { None }
}

fn in_store(cx: &Context<'_>, tables: &Tables, target: Name<'_>, notes: &mut Vec<Note>) -> Option<Finding> {
    let wire = InterestBuilder::new(target, 0).to_vec();
    let exact = Interest::parse(&wire).ok();
    let Some(stored) = exact.and_then(|exact| tables.store.peek(cx.now, &exact, tables.hash_of(&exact))) else {
        if tables.store.serves_any_under(target) {
            notes.push(Note::HoldsLongerNames);
        }
        return None;
    };
    if stored.stale_at() <= cx.now {
        notes.push(Note::Stale);
    }
    Some(Finding::Cache)
}

fn by_routes(cx: &Context<'_>, from: FaceInfo, target: Name<'_>, notes: &mut Vec<Note>) -> Finding {
    let hops = cx.routes.fib().next_hops(target);
    let faces = hops.iter().filter_map(|hop| cx.links.get(hop.face)).filter(|face| face.info().takes_from(from.id));
    // The cheapest that is up, as the strategies prefer.
    let Some(face) = faces.min_by_key(|face| !face.is_up()) else {
        if from.is_point_to_point() && hops.iter().any(|hop| hop.face == from.id) {
            notes.push(Note::LeadsBack);
        }
        return Finding::NoRoute;
    };
    if !face.info().is_point_to_point() {
        notes.push(Note::SharedLink);
    }
    match face.info() {
        _ if !face.is_up() => Finding::LinkDown,
        info if info.is_application => Finding::Producer,
        _ => Finding::Forwards,
    }
}

/// A probe's name is its own, so only it can have made the entry. One that is flooded may just have come by two ways.
fn has_come_back(cx: &Context<'_>, tables: &Tables, probe: &Interest<'_>) -> bool {
    let lookup = tables.pending.look_up(probe, tables.hash_of(probe), Lane::Plain);
    lookup.found.is_some() && !cx.routes.strategy_for(probe.name()).floods()
}
