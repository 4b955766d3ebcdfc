//! The list of status datasets, and their encoding.

use ndnd_wire::mgmt::*;
use ndnd_wire::{Malformed, Name, NameBuf};

use super::answer::Refusal;
use super::request::RequestName;
use crate::control::view::{RoutingDataset, View};

/// Encodes a dataset, given the name component that follows its verb.
pub(super) type Dataset = fn(View<'_>, &[u8]) -> Result<Vec<u8>, Refusal>;

const DATASETS: &[(&str, &str, Dataset)] = &[
    ("status", "general", general),
    ("status", "drops", drops),
    ("status", "prefixes", |view, _| list(view.busiest_prefixes())),
    ("pit", "list", list_pending),
    ("faces", "list", |view, _| list(view.face_statuses().map(with_nfds_fields))),
    ("faces", "details", |view, _| list(view.face_statuses())),
    ("faces", "query", query_faces),
    ("faces", "channels", |view, _| list(view.host.channels.iter().map(|uri| ChannelStatus::default().local_uri(uri)))),
    ("fib", "list", |view, _| list(view.fib_statuses())),
    ("rib", "list", |view, _| list(view.rib_statuses())),
    ("strategy-choice", "list", |view, _| list(view.strategy_statuses())),
    ("cs", "info", |view, _| list([view.cs_status()])),
    ("cs", "details", |view, _| list([view.cs_details()])),
    ("cs", "list", list_store),
    ("routing", "status", |view, _| routing(view, RoutingDataset::Status)),
    ("routing", "neighbors", |view, _| routing(view, RoutingDataset::Neighbors)),
    ("routing", "routers", |view, _| routing(view, RoutingDataset::Routers)),
    ("routing", "prefixes", |view, _| routing(view, RoutingDataset::Prefixes)),
    ("routing", "history", |view, _| routing(view, RoutingDataset::History)),
];

pub(super) fn find(name: &RequestName<'_>) -> Option<Dataset> {
    DATASETS.iter().find(|(module, verb, _)| name.is(module, verb)).map(|&(_, _, dataset)| dataset)
}

fn list(records: impl IntoIterator<Item = impl Record>) -> Result<Vec<u8>, Refusal> {
    let mut content = Vec::new();
    for record in records {
        record.encode(&mut content);
    }
    Ok(content)
}

fn general(view: View<'_>, _: &[u8]) -> Result<Vec<u8>, Refusal> {
    let mut content = Vec::new();
    view.general_status().encode_fields(&mut content);
    Ok(content)
}

fn drops(view: View<'_>, _: &[u8]) -> Result<Vec<u8>, Refusal> {
    list(view.links.drops().iter().map(|(reason, count)| DropStatus::default().reason(reason.label()).count(count)))
}

fn routing(view: View<'_>, dataset: RoutingDataset) -> Result<Vec<u8>, Refusal> {
    let routing = view.routing.ok_or_else(|| Refusal::new(404, "routing is off"))?;
    Ok(routing.encode(view, dataset))
}

fn unreadable(cause: Malformed) -> Refusal {
    Refusal::new(400, format!("cannot read the filter: {cause}"))
}

fn query_faces(view: View<'_>, filter: &[u8]) -> Result<Vec<u8>, Refusal> {
    let query = FaceQuery::decode(filter).map_err(unreadable)?;
    list(view.face_statuses().filter(|face| is_selected(&query, face)).map(with_nfds_fields))
}

/// A strict client refuses a record with a field that it does not know.
fn with_nfds_fields(mut face: FaceStatus) -> FaceStatus {
    face.state = None;
    face.times_down = None;
    face.in_frames = None;
    face.out_frames = None;
    face.in_routing = None;
    face.out_routing = None;
    face
}

/// The filter is ControlParameters with a Name and a Count, each optional.
fn prefix_and_count(filter: &[u8]) -> Result<(NameBuf, usize), Refusal> {
    let filter =
        if filter.is_empty() { Parameters::default() } else { Parameters::decode(filter).map_err(unreadable)? };
    Ok((filter.name.unwrap_or_default(), filter.count.map_or(usize::MAX, |count| count as usize)))
}

fn list_pending(view: View<'_>, filter: &[u8]) -> Result<Vec<u8>, Refusal> {
    let (prefix, count) = prefix_and_count(filter)?;
    // Otherwise the request for this list would always be in it.
    let shows_management = prefix.as_name().starts_with(Name::LOCALHOST);
    let is_shown = |name: Name<'_>| shows_management || !name.starts_with(LOCALHOST_NFD);
    let entries = view.forwarder.pending_under(prefix.as_name()).filter(|entry| is_shown(entry.name()));
    let mut entries: Vec<_> = entries.take(count).collect();
    entries.sort_unstable_by_key(|entry| entry.name());
    list(entries.into_iter().map(|entry| view.pit_status(entry)))
}

fn list_store(view: View<'_>, filter: &[u8]) -> Result<Vec<u8>, Refusal> {
    let (prefix, count) = prefix_and_count(filter)?;
    let mut held: Vec<_> = view.forwarder.store().under(prefix.as_name()).take(count).collect();
    held.sort_unstable_by_key(|stored| stored.name());
    list(held.into_iter().map(|stored| {
        let entry = CsEntry::default().name(stored.name().to_buf()).bytes(stored.wire().len() as u64);
        entry.fresh_ms((stored.stale_at() - view.now).as_millis() as u64)
    }))
}

fn is_selected(query: &FaceQuery, face: &FaceStatus) -> bool {
    fn allows<T: PartialEq>(wanted: &Option<T>, value: &T) -> bool {
        wanted.as_ref().is_none_or(|wanted| wanted == value)
    }
    let has_scheme = |uri: &str| allows(&query.scheme.as_deref(), &uri.split("://").next().unwrap_or(""));
    allows(&query.id, &face.id)
        && (has_scheme(&face.uri) || has_scheme(&face.local_uri))
        && allows(&query.uri, &face.uri)
        && allows(&query.local_uri, &face.local_uri)
        && allows(&query.scope, &face.scope)
        && allows(&query.persistency, &face.persistency)
        && allows(&query.link_type, &face.link_type)
}
