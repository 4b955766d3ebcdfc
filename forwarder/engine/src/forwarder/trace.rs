//! Answering `ndnd trace`.

use ndnd_wire::probe::{self, Answer, Finding};
use ndnd_wire::{DataBuilder, Interest, MAX_PACKET_SIZE, Name};

use super::context::Context;
use crate::FaceId;
use crate::table::ContentStore;

/// The Data that answers `interest`, if that is a trace's and ends here. `hops_left` is its HopLimit on leaving.
pub(super) fn answer(
    cx: &Context<'_>,
    store: &ContentStore,
    from: FaceId,
    interest: &Interest<'_>,
    hops_left: u8,
) -> Option<Vec<u8>> {
    let target = probe::target_of(interest.name())?;
    let finding = finding(cx, store, from, target);
    if finding == Finding::Forwards && hops_left > 0 {
        return None;
    }
    let mut content = Answer::encode(cx.settings.name.as_name(), finding);
    if let Some(lost) = cx.routes.lost_announcer_for(target) {
        Answer::add_lost_router(&mut content, lost.as_name());
    }
    let data = DataBuilder::new(interest.name(), &content).to_vec();
    if data.len() <= MAX_PACKET_SIZE { Some(data) } else { None }
}

fn finding(cx: &Context<'_>, store: &ContentStore, from: FaceId, target: Name<'_>) -> Finding {
    if store.would_answer(target) {
        return Finding::Cache;
    }
    let hops = cx.routes.fib().next_hops(target);
    let faces = hops.iter().filter(|hop| hop.face != from).filter_map(|hop| cx.links.get(hop.face));
    // The cheapest that is up, as the strategies prefer.
    match faces.min_by_key(|face| !face.is_up()) {
        None => Finding::NoRoute,
        Some(face) if !face.is_up() => Finding::LinkDown,
        Some(face) if face.info().is_application => Finding::Producer,
        Some(_) => Finding::Forwards,
    }
}
