//! The status datasets as values, for management and for drivers that show them another way.

use ndnd_cache::{PlacementKind, PolicyKind};
use ndnd_wire::mgmt::*;

use super::view::View;
use crate::links::{Face, FaceCounters};
use crate::table::{CsFlags, PitEntry};
use crate::{FaceId, FaceOptions, Time, Traffic};

fn bit_if(is_set: bool, bit: u64) -> u64 {
    if is_set { bit } else { 0 }
}

pub(super) fn face_flags(options: &FaceOptions) -> u64 {
    bit_if(options.local_fields, face_flag::LOCAL_FIELDS)
        | bit_if(options.reliability, face_flag::RELIABILITY)
        | bit_if(options.congestion_marking, face_flag::CONGESTION_MARKING)
}

pub(super) fn cs_flags(flags: CsFlags) -> u64 {
    bit_if(flags.admits, cs_flag::ADMIT) | bit_if(flags.serves, cs_flag::SERVE)
}

fn routing_traffic(Traffic { interests, data, nacks, frames, bytes }: Traffic) -> RoutingTraffic {
    RoutingTraffic::default().interests(interests).data(data).nacks(nacks).frames(frames).bytes(bytes)
}

impl<'a> View<'a> {
    fn ms_until(self, deadline: Time) -> Option<u64> {
        if deadline == Time::NEVER { None } else { Some((deadline - self.now).as_millis() as u64) }
    }

    pub(crate) fn general_status(self) -> GeneralStatus {
        let FaceCounters { received, sent } = self.links.totals();
        let fib_entries = self.routes.fib().len();
        let pit_entries = self.forwarder.pit_len();
        GeneralStatus::default()
            .version(concat!("ndnd ", env!("CARGO_PKG_VERSION")))
            .start_time_ms(self.host.start_unix_ms.unwrap_or(0))
            .current_time_ms(self.host.unix_ms)
            .name_tree_entries((fib_entries + pit_entries + self.routes.choice_count()) as u64)
            .fib_entries(fib_entries as u64)
            .pit_entries(pit_entries as u64)
            .measurements_entries(self.forwarder.measurements_len() as u64)
            .cs_entries(self.forwarder.store().len() as u64)
            .in_interests(received.interests)
            .in_data(received.data)
            .in_nacks(received.nacks)
            .out_interests(sent.interests)
            .out_data(sent.data)
            .out_nacks(sent.nacks)
            .satisfied_interests(self.forwarder.counters().satisfied)
            .unsatisfied_interests(self.forwarder.counters().unsatisfied)
    }

    fn face_status(self, face: &Face) -> FaceStatus {
        let spec = face.spec();
        let FaceCounters { received, sent } = face.counters();
        FaceStatus::default()
            .id(face.id().0)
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
            .flags(face_flags(&spec.options))
            .state(if face.is_up() { FaceState::Up } else { FaceState::Down })
            .times_down(face.times_down())
            .in_frames(received.frames)
            .out_frames(sent.frames)
            .in_routing(face.routing_counters().map(|routing| routing_traffic(routing.received)))
            .out_routing(face.routing_counters().map(|routing| routing_traffic(routing.sent)))
    }

    pub(crate) fn face_statuses(self) -> impl Iterator<Item = FaceStatus> + 'a {
        self.links.sorted().into_iter().map(move |face| self.face_status(face))
    }

    pub(crate) fn fib_statuses(self) -> impl Iterator<Item = FibStatus> + 'a {
        self.routes.fib().sorted().map(|entry| {
            let hops = entry.next_hops.iter().map(|hop| NextHopStatus::default().face_id(hop.face.0).cost(hop.cost));
            FibStatus::default().prefix(entry.prefix.to_buf()).next_hops(hops.collect::<Vec<_>>())
        })
    }

    pub(crate) fn rib_statuses(self) -> impl Iterator<Item = RibStatus> + 'a {
        self.rib.routes().map(move |(prefix, routes)| {
            let routes = routes.iter().map(|route| {
                let status = RouteStatus::default().face_id(route.face.0).origin(route.origin).cost(route.cost);
                status.flags(route.flags).expiration_ms(self.ms_until(route.expires))
            });
            RibStatus::default().prefix(prefix.to_buf()).routes(routes.collect::<Vec<_>>())
        })
    }

    pub(crate) fn strategy_statuses(self) -> impl Iterator<Item = StrategyStatus> + 'a {
        let choices = self.routes.choices();
        choices
            .map(|(prefix, choice)| StrategyStatus::default().prefix(prefix.to_buf()).strategy(choice.name().clone()))
    }

    pub(crate) fn busiest_prefixes(self) -> Vec<PrefixLoad> {
        let busiest = self.forwarder.busiest_prefixes(self.now).into_iter();
        busiest.map(|(prefix, count)| PrefixLoad::default().prefix(prefix.clone()).interests(count)).collect()
    }

    pub(super) fn pit_status(self, entry: &PitEntry) -> PitStatus {
        let ms_left = |expires: Time| (expires - self.now).as_millis() as u64;
        let record = |face: FaceId, expires| PitRecord::default().face_id(face.0).expires_ms(ms_left(expires));
        let mut status = PitStatus::default().name(entry.name().to_buf()).expires_ms(ms_left(entry.expires));
        status.selectors.extend(entry.can_be_prefix().then(|| "can-be-prefix".into()));
        status.selectors.extend(entry.must_be_fresh().then(|| "must-be-fresh".into()));
        for waiting in entry.in_records.iter().filter(|waiting| waiting.is_waiting(self.now)) {
            status.waiting.push(record(waiting.face, waiting.expires));
        }
        for asked in &entry.out_records {
            status.asked.push(record(asked.face, asked.expires).nack(asked.nack.map(|reason| reason.to_string())));
        }
        status
    }

    pub(crate) fn cs_details(self) -> CsDetails {
        let settings = &self.settings.cs;
        let store = self.forwarder.store();
        let counters = store.counters();
        let policy_fault = store.policy().fault();
        let placement_fault = store.placement().fault();
        let policy = match &settings.policy_script {
            Some(script) if policy_fault.is_none() => script.file_name(),
            Some(_) => PolicyKind::default().to_string(),
            None => settings.policy.to_string(),
        };
        let placement = match &settings.placement_script {
            Some(script) if placement_fault.is_none() => script.file_name(),
            Some(_) => PlacementKind::default().to_string(),
            None => settings.placement.to_string(),
        };
        CsDetails::default()
            .policy(policy)
            .placement(placement)
            .script_errors(store.script_failures())
            .script_error(policy_fault.or(placement_fault).map(ToString::to_string))
            .max_bytes(settings.max_bytes.0)
            .bytes(store.bytes())
            .evictions(counters.evictions)
            .aggregated(self.forwarder.counters().aggregated)
            .sibling_hits(counters.sibling_hits)
            .hit_bytes(counters.hit_bytes)
            .miss_bytes(counters.miss_bytes)
    }

    pub(crate) fn cs_status(self) -> CsStatus {
        let store = self.forwarder.store();
        CsStatus::default()
            .capacity(self.settings.cs.max_packets)
            .flags(cs_flags(store.flags()))
            .entries(store.len() as u64)
            .hits(store.counters().hits)
            .misses(store.counters().misses)
    }
}
