//! `/metrics`, in Prometheus's text format.

use ndnd_wire::mgmt::FaceState;
use prometheus::{IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry, Result, TextEncoder};

use super::snapshot::{Snapshot, Store};

fn family(registry: &Registry, name: &str, help: &str, labels: &[&str]) -> Result<IntCounterVec> {
    let counters = IntCounterVec::new(Opts::new(name, help), labels)?;
    registry.register(Box::new(counters.clone()))?;
    Ok(counters)
}

fn add_totals(registry: &Registry, snapshot: &Snapshot) -> Result<()> {
    let general = &snapshot.general;
    let Store { status, details, .. } = &snapshot.cs;
    for (name, help, value) in [
        ("start_time_seconds", "When the forwarder started, in Unix time.", general.start_time_ms / 1000),
        ("faces", "Open faces.", snapshot.faces.len() as u64),
        ("fib_entries", "Prefixes with a next hop.", general.fib_entries),
        ("pit_entries", "Pending Interests.", general.pit_entries),
        ("cs_entries", "Packets in the content store.", status.entries),
        ("cs_max_entries", "The content store's limit in packets.", status.capacity),
        ("cs_bytes", "Bytes in the content store.", details.bytes),
        ("cs_max_bytes", "The content store's limit in bytes.", details.max_bytes),
    ] {
        let gauge = IntGauge::new(name, help)?;
        gauge.set(value.try_into().unwrap_or(i64::MAX));
        registry.register(Box::new(gauge))?;
    }
    for (name, help, value) in [
        ("cs_hits_total", "Interests that the content store answered.", status.hits),
        ("cs_misses_total", "Interests that the content store could not answer.", status.misses),
        ("cs_evictions_total", "Packets evicted.", details.evictions),
        ("interests_aggregated_total", "Interests that joined a pending one.", details.aggregated),
        ("interests_satisfied_total", "Interests that got Data.", general.satisfied_interests),
        ("interests_unsatisfied_total", "Interests that ended without Data.", general.unsatisfied_interests),
    ] {
        let counter = IntCounter::new(name, help)?;
        counter.inc_by(value);
        registry.register(Box::new(counter))?;
    }
    Ok(())
}

fn add_faces(registry: &Registry, snapshot: &Snapshot) -> Result<()> {
    let packets =
        family(registry, "face_packets_total", "Packets on each face.", &["face", "uri", "direction", "kind"])?;
    let bytes = family(registry, "face_bytes_total", "Bytes of frames on each face.", &["face", "uri", "direction"])?;
    let downs = family(registry, "face_downs_total", "Times that each face has gone down.", &["face", "uri"])?;
    let up =
        IntGaugeVec::new(Opts::new("face_up", "1 while the face is up, and 0 while it is down."), &["face", "uri"])?;
    registry.register(Box::new(up.clone()))?;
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
    let drops = family(&registry, "drops_total", "Frames and packets dropped.", &["reason"])?;
    for (&reason, &count) in &snapshot.drops {
        drops.get_metric_with_label_values(&[reason])?.inc_by(count);
    }
    TextEncoder::new().encode_to_string(&registry.gather())
}
