//! The contents of the status datasets.

use std::time::Duration;

use ndnd_wire::mgmt::*;

use super::faces::flags;
use super::tables::cs_flags;
use super::{Refusal, Request};
use crate::face::Face;
use crate::{Engine, Time};

/// Appends a dataset, given the name component that follows its verb.
pub(super) type Dataset = fn(&Engine, &[u8], &mut Vec<u8>) -> Result<(), Refusal>;

const DATASETS: &[(&str, &str, Dataset)] = &[
    ("status", "general", general),
    ("status", "drops", |engine, _, out| {
        list(engine.drops().map(|(reason, count)| DropStatus::default().reason(reason.label()).count(count)), out)
    }),
    ("faces", "list", |engine, _, out| list(engine.face_statuses(), out)),
    ("faces", "query", query_faces),
    ("faces", "channels", |engine, _, out| {
        list(engine.management.channels.iter().map(|uri| ChannelStatus::default().local_uri(uri)), out)
    }),
    ("fib", "list", |engine, _, out| list(engine.fib_statuses(), out)),
    ("rib", "list", |engine, _, out| list(engine.rib_statuses(), out)),
    ("strategy-choice", "list", |engine, _, out| list(engine.strategy_statuses(), out)),
    ("cs", "info", |engine, _, out| list([engine.cs_status()], out)),
    ("cs", "details", |engine, _, out| list([engine.cs_details()], out)),
    ("cs", "list", list_store),
];

pub(super) fn find(request: &Request<'_>) -> Option<Dataset> {
    DATASETS.iter().find(|(module, verb, _)| (*module, *verb) == (request.module, request.verb)).map(|found| found.2)
}

fn list(records: impl IntoIterator<Item = impl Record>, out: &mut Vec<u8>) -> Result<(), Refusal> {
    records.into_iter().for_each(|record| record.encode(out));
    Ok(())
}

fn general(engine: &Engine, _: &[u8], out: &mut Vec<u8>) -> Result<(), Refusal> {
    engine.general_status().encode_fields(out);
    Ok(())
}

fn query_faces(engine: &Engine, filter: &[u8], out: &mut Vec<u8>) -> Result<(), Refusal> {
    let query =
        FaceQuery::decode(filter).map_err(|cause| Refusal::new(400, format!("cannot read the filter: {cause}")))?;
    list(engine.face_statuses().filter(|face| is_selected(&query, face)), out)
}

/// The filter is ControlParameters with a Name and a Count, each optional.
fn list_store(engine: &Engine, filter: &[u8], out: &mut Vec<u8>) -> Result<(), Refusal> {
    let filter = if filter.is_empty() { Ok(Parameters::default()) } else { Parameters::decode(filter) };
    let filter = filter.map_err(|cause| Refusal::new(400, format!("cannot read the filter: {cause}")))?;
    let (prefix, count) = (filter.name.unwrap_or_default(), filter.count.map_or(usize::MAX, |count| count as usize));
    let mut held: Vec<_> = engine.cs.under(prefix.as_name()).take(count).map(|(_, stored)| stored).collect();
    held.sort_unstable_by_key(|stored| stored.name());
    let entries = held.into_iter().map(|stored| {
        let entry = CsEntry::default().name(stored.name().to_buf()).bytes(stored.wire().len() as u64);
        entry.fresh_ms((stored.stale_at - engine.now).as_millis() as u64)
    });
    list(entries, out)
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

/// The status datasets as values, for drivers that show them another way.
impl Engine {
    fn ms_until(&self, deadline: Time) -> Option<u64> {
        (deadline != Time::NEVER).then(|| Duration::as_millis(&(deadline - self.now)) as u64)
    }

    pub fn general_status(&self) -> GeneralStatus {
        let (received, sent) = self.faces.totals();
        GeneralStatus::default()
            .version(concat!("ndnd ", env!("CARGO_PKG_VERSION")))
            .start_time_ms(self.management.start_unix_ms.unwrap_or(0))
            .current_time_ms(self.management.unix_ms)
            .name_tree_entries((self.rib.fib.len() + self.pit.len() + self.strategies.len()) as u64)
            .fib_entries(self.rib.fib.len() as u64)
            .pit_entries(self.pit.len() as u64)
            .measurements_entries(self.measurements.len() as u64)
            .cs_entries(self.cs.len() as u64)
            .in_interests(received.interests)
            .in_data(received.data)
            .in_nacks(received.nacks)
            .out_interests(sent.interests)
            .out_data(sent.data)
            .out_nacks(sent.nacks)
            .satisfied_interests(self.outcomes.satisfied)
            .unsatisfied_interests(self.outcomes.unsatisfied)
    }

    fn face_status(&self, face: &Face) -> FaceStatus {
        let Face { spec, received, sent, .. } = face;
        FaceStatus::default()
            .id(face.id.0)
            .uri(&spec.uri)
            .local_uri(&spec.local_uri)
            .expiration_ms(self.ms_until(face.idle_deadline()))
            .scope(spec.scope)
            .persistency(spec.options.persistency)
            .link_type(spec.link_type)
            .marking_interval_ns(spec.options.marking_interval.as_nanos() as u64)
            .congestion_threshold(spec.options.congestion_threshold)
            .mtu(face.mtu() as u64)
            .in_interests(received.interests)
            .in_data(received.data)
            .in_nacks(received.nacks)
            .out_interests(sent.interests)
            .out_data(sent.data)
            .out_nacks(sent.nacks)
            .in_bytes(received.bytes)
            .out_bytes(sent.bytes)
            .flags(flags(face))
    }

    pub fn face_statuses(&self) -> impl Iterator<Item = FaceStatus> {
        self.faces.sorted().into_iter().map(|face| self.face_status(face))
    }

    pub fn fib_statuses(&self) -> impl Iterator<Item = FibStatus> {
        self.rib.fib.sorted().into_iter().map(|(prefix, hops)| {
            let hops = hops.iter().map(|hop| NextHopStatus::default().face_id(hop.face.0).cost(hop.cost));
            FibStatus::default().prefix(prefix.as_name().to_buf()).next_hops(hops.collect::<Vec<_>>())
        })
    }

    pub fn rib_statuses(&self) -> impl Iterator<Item = RibStatus> {
        self.rib.routes().map(|(prefix, routes)| {
            let routes = routes.iter().map(|route| {
                let status = RouteStatus::default().face_id(route.face.0).origin(route.origin).cost(route.cost);
                status.flags(route.flags).expiration_ms(self.ms_until(route.expires))
            });
            RibStatus::default().prefix(prefix.clone()).routes(routes.collect::<Vec<_>>())
        })
    }

    pub fn strategy_statuses(&self) -> impl Iterator<Item = StrategyStatus> {
        let choices = self.strategies.sorted().into_iter();
        choices.map(|(prefix, choice)| {
            StrategyStatus::default().prefix(prefix.as_name().to_buf()).strategy(choice.name().clone())
        })
    }

    pub fn cs_details(&self) -> CsDetails {
        let (settings, counters) = (&self.settings.cs, self.cs.counters);
        CsDetails::default()
            .policy(settings.policy.name())
            .placement(settings.placement.name())
            .max_bytes(settings.max_bytes.0)
            .bytes(self.cs.bytes())
            .evictions(counters.evictions)
            .aggregated(counters.aggregated)
            .sibling_hits(counters.sibling_hits)
            .hit_bytes(counters.hit_bytes)
            .miss_bytes(counters.miss_bytes)
    }

    pub fn cs_status(&self) -> CsStatus {
        let counters = self.cs.counters;
        CsStatus::default()
            .capacity(self.settings.cs.max_packets)
            .flags(cs_flags(self))
            .entries(self.cs.len() as u64)
            .hits(counters.hits)
            .misses(counters.misses)
    }
}
