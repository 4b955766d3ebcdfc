//! A trace through one cache, with the forwarder's own policy code.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use ndnd_cache::{Cache, Item, Limits, Policy, PolicyKind, PolicyOptions, Slot};
use ndnd_client::Trace;
use ndnd_text::UnknownName;
use serde::Serialize;

use crate::chart::{Chart, Point, Scale, Series};

const BELADY: &str = "belady";

/// A policy, or Belady's, which knows the future.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate(Option<PolicyKind>);

impl Candidate {
    pub fn all() -> impl Iterator<Item = Self> {
        PolicyKind::all().map(Some).chain([None]).map(Self)
    }

    fn name(self) -> &'static str {
        self.0.map_or(BELADY, PolicyKind::name)
    }
}

impl FromStr for Candidate {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        if name.trim().eq_ignore_ascii_case(BELADY) {
            return Ok(Self(None));
        }
        name.parse()
            .map(|kind| Self(Some(kind)))
            .map_err(|_| UnknownName::new("policy", name, Self::all().map(Self::name)))
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// Evicts what is needed furthest ahead. It is told of each request's successor in place of a face.
#[derive(Default)]
struct Belady {
    by_next_use: BTreeSet<(u64, Slot)>,
    next_use: Vec<u64>,
}

impl Policy for Belady {
    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.next_use.resize(self.next_use.len().max(slot.index() + 1), 0);
        self.hit(slot, item.waiting[0]);
    }

    fn hit(&mut self, slot: Slot, next_use: u64) {
        self.remove(slot);
        self.next_use[slot.index()] = next_use;
        self.by_next_use.insert((next_use, slot));
    }

    fn remove(&mut self, slot: Slot) {
        self.by_next_use.remove(&(self.next_use[slot.index()], slot));
    }

    fn evict(&mut self) -> Option<Slot> {
        self.by_next_use.pop_last().map(|(_, slot)| slot)
    }
}

/// For each request, the place of the next one for the same content.
fn next_uses(trace: &Trace) -> Vec<u32> {
    let (mut upcoming, mut next) = (vec![u32::MAX; trace.contents()], vec![0; trace.requests().len()]);
    for (at, request) in trace.requests().iter().enumerate().rev() {
        next[at] = std::mem::replace(&mut upcoming[request.content as usize], at as u32);
    }
    next
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Replayed {
    pub policy: &'static str,
    pub max_packets: Option<u64>,
    pub max_bytes: Option<u64>,
    pub requests: u64,
    pub hits: u64,
    pub hit_ratio: f64,
    pub byte_hit_ratio: f64,
}

pub fn replay(
    trace: &Trace,
    candidate: Candidate,
    (max_packets, max_bytes): (Option<u64>, Option<u64>),
    options: &PolicyOptions,
    seed: u64,
) -> Replayed {
    let (policy, next_uses): (Box<dyn Policy>, _) = match candidate.0 {
        Some(kind) => (kind.build(options, seed), Vec::new()),
        None => (Box::new(Belady::default()), next_uses(trace)),
    };
    let mut cache = Cache::new(policy, Limits::new(max_packets.unwrap_or(u64::MAX), max_bytes.unwrap_or(u64::MAX)));
    let (mut slots, mut hits, mut hit_bytes, mut bytes) = (vec![None; trace.contents()], 0, 0, 0);
    for (at, request) in trace.requests().iter().enumerate() {
        let (content, face) = (request.content as usize, [next_uses.get(at).map_or(0, |&next| next.into())]);
        bytes += u64::from(request.size);
        if slots[content].and_then(|slot| cache.hit(slot, face[0])).is_some() {
            (hits, hit_bytes) = (hits + 1, hit_bytes + u64::from(request.size));
        } else {
            let mut item = Item::new(content as u64, request.size);
            item.waiting = &face;
            slots[content] = cache.insert(&item, || request.content, |victim| slots[victim as usize] = None);
        }
    }
    let requests = trace.requests().len() as u64;
    let (hit_ratio, byte_hit_ratio) = (hits as f64 / requests as f64, hit_bytes as f64 / bytes.max(1) as f64);
    Replayed { policy: candidate.name(), max_packets, max_bytes, requests, hits, hit_ratio, byte_hit_ratio }
}

/// An SVG with a curve for each policy, over whichever limit varies.
pub fn miss_ratio_curves(title: &str, results: &[Replayed]) -> String {
    let by_packets =
        results.iter().all(|result| result.max_packets.is_some() && result.max_bytes == results[0].max_bytes);
    let point = |result: &Replayed| {
        let x = if by_packets {
            result.max_packets.unwrap_or(0) as f64
        } else {
            result.max_bytes.unwrap_or(0) as f64 / 1e6
        };
        Point { x, y: 1.0 - result.hit_ratio, margin: None }
    };
    let series =
        results.chunk_by(|a, b| a.policy == b.policy && (by_packets || a.max_packets == b.max_packets)).map(|curve| {
            let mut points: Vec<Point> = curve.iter().map(point).collect();
            points.sort_by(|a, b| a.x.total_cmp(&b.x));
            let packets = curve[0].max_packets.filter(|_| !by_packets).map(|packets| format!(", {packets} packets"));
            Series { label: format!("{}{}", curve[0].policy, packets.unwrap_or_default()), points }
        });
    let x_label = format!("cache size ({})", if by_packets { "packets" } else { "MB" });
    Chart {
        title: title.into(),
        x_label,
        y_label: "miss ratio (share of requests)".into(),
        scale: Scale::Logarithmic,
        series: series.collect(),
    }
    .to_svg()
}
