//! `/metrics`, in Prometheus's text format.

use ndnd_wire::mgmt::FaceState;
use prometheus::{IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry, Result, TextEncoder};

use super::snapshot::{Routing, Snapshot, Store};

fn family(registry: &Registry, name: &str, help: &str, labels: &[&str]) -> Result<IntCounterVec> {
    let counters = IntCounterVec::new(Opts::new(name, help), labels)?;
    registry.register(Box::new(counters.clone()))?;
    Ok(counters)
}

fn gauge_family(registry: &Registry, name: &str, help: &str, labels: &[&str]) -> Result<IntGaugeVec> {
    let gauges = IntGaugeVec::new(Opts::new(name, help), labels)?;
    registry.register(Box::new(gauges.clone()))?;
    Ok(gauges)
}

fn as_gauge(value: u64) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}

/// A metric without labels: its name, its help and its value.
type Single<'a> = (&'a str, &'a str, u64);

fn add_gauges(registry: &Registry, gauges: &[Single<'_>]) -> Result<()> {
    for &(name, help, value) in gauges {
        let gauge = IntGauge::new(name, help)?;
        gauge.set(as_gauge(value));
        registry.register(Box::new(gauge))?;
    }
    Ok(())
}

fn add_counters(registry: &Registry, counters: &[Single<'_>]) -> Result<()> {
    for &(name, help, value) in counters {
        let counter = IntCounter::new(name, help)?;
        counter.inc_by(value);
        registry.register(Box::new(counter))?;
    }
    Ok(())
}

fn add_totals(registry: &Registry, snapshot: &Snapshot) -> Result<()> {
    let general = &snapshot.general;
    let Store { status, details, .. } = &snapshot.cs;
    add_gauges(
        registry,
        &[
            ("start_time_seconds", "When the forwarder started, in Unix time.", general.start_time_ms / 1000),
            ("faces", "Open faces.", snapshot.faces.len() as u64),
            ("fib_entries", "Prefixes with a next hop.", general.fib_entries),
            ("pit_entries", "Pending Interests.", general.pit_entries),
            ("cs_entries", "Packets in the content store.", status.entries),
            ("cs_max_entries", "The content store's limit in packets.", status.capacity),
            ("cs_bytes", "Bytes in the content store.", details.bytes),
            ("cs_max_bytes", "The content store's limit in bytes.", details.max_bytes),
        ],
    )?;
    add_counters(
        registry,
        &[
            ("cs_hits_total", "Interests that the content store answered.", status.hits),
            ("cs_misses_total", "Interests that the content store could not answer.", status.misses),
            ("cs_evictions_total", "Packets evicted.", details.evictions),
            ("cs_script_errors_total", "Scripts that failed and were replaced.", details.script_errors.unwrap_or(0)),
            ("interests_aggregated_total", "Interests that joined a pending one.", details.aggregated),
            ("interests_satisfied_total", "Interests that got Data.", general.satisfied_interests),
            ("interests_unsatisfied_total", "Interests that ended without Data.", general.unsatisfied_interests),
        ],
    )
}

fn add_routing(registry: &Registry, Routing { status, neighbors, routers, .. }: &Routing) -> Result<()> {
    add_gauges(
        registry,
        &[
            ("routing_neighbors", "Neighbours that are up.", status.neighbors),
            ("routing_routers", "Other routers that can be reached.", status.routers),
            ("routing_lost_routers", "Routers lost in the last ten minutes.", status.lost_routers),
            ("routing_prefixes", "Announced prefixes that can be reached.", status.prefixes),
            ("routing_announced_prefixes", "Prefixes that this router announces.", status.announced),
            ("routing_warnings", "Warnings that `ndnd routing` lists.", status.warnings.len() as u64),
        ],
    )?;
    add_counters(
        registry,
        &[("routing_route_changes_total", "Routes that routing has changed.", status.route_changes)],
    )?;
    let packets = family(registry, "routing_packets_total", "Routing's own packets.", &["direction"])?;
    let bytes = family(registry, "routing_bytes_total", "Bytes of the frames of routing's packets.", &["direction"])?;
    for (direction, count, size) in
        [("in", status.in_packets, status.in_bytes), ("out", status.out_packets, status.out_bytes)]
    {
        packets.get_metric_with_label_values(&[direction])?.inc_by(count);
        bytes.get_metric_with_label_values(&[direction])?.inc_by(size);
    }
    let help = "The cost of the link to each neighbour that is up.";
    let link_costs = gauge_family(registry, "routing_link_cost", help, &["neighbor", "face"])?;
    for neighbor in neighbors.iter().filter(|neighbor| neighbor.up_ms.is_some()) {
        let labels = [neighbor.name.clone().unwrap_or_default().to_string(), neighbor.face_id.to_string()];
        link_costs.get_metric_with_label_values(&labels)?.set(as_gauge(neighbor.cost));
    }
    let path_costs = gauge_family(registry, "routing_path_cost", "The cost of the way to each router.", &["router"])?;
    for router in routers {
        if let Some(cost) = router.cost {
            path_costs.get_metric_with_label_values(&[router.name.to_string()])?.set(as_gauge(cost));
        }
    }
    Ok(())
}

fn add_faces(registry: &Registry, snapshot: &Snapshot) -> Result<()> {
    let packets =
        family(registry, "face_packets_total", "Packets on each face.", &["face", "uri", "direction", "kind"])?;
    let bytes = family(registry, "face_bytes_total", "Bytes of frames on each face.", &["face", "uri", "direction"])?;
    let downs = family(registry, "face_downs_total", "Times that each face has gone down.", &["face", "uri"])?;
    let up = gauge_family(registry, "face_up", "1 while the face is up, and 0 while it is down.", &["face", "uri"])?;
    for face in &snapshot.faces {
        let id = &*face.id.to_string();
        let uri = &*face.uri;
        up.get_metric_with_label_values(&[id, uri])?.set((face.state == Some(FaceState::Up)).into());
        downs.get_metric_with_label_values(&[id, uri])?.inc_by(face.times_down.unwrap_or(0));
        for (direction, counts, size) in [
            ("in", [face.in_interests, face.in_data, face.in_nacks], face.in_bytes),
            ("out", [face.out_interests, face.out_data, face.out_nacks], face.out_bytes),
        ] {
            bytes.get_metric_with_label_values(&[id, uri, direction])?.inc_by(size);
            for (kind, count) in ["interest", "data", "nack"].into_iter().zip(counts) {
                packets.get_metric_with_label_values(&[id, uri, direction, kind])?.inc_by(count);
            }
        }
    }
    Ok(())
}

pub(super) fn render(snapshot: &Snapshot) -> Result<String> {
    let registry = Registry::new_custom(Some("ndnd".into()), None)?;
    add_totals(&registry, snapshot)?;
    add_faces(&registry, snapshot)?;
    if let Some(routing) = &snapshot.routing {
        add_routing(&registry, routing)?;
    }
    let drops = family(&registry, "drops_total", "Frames and packets dropped.", &["reason"])?;
    for (&reason, &count) in &snapshot.drops {
        drops.get_metric_with_label_values(&[reason])?.inc_by(count);
    }
    TextEncoder::new().encode_to_string(&registry.gather())
}
