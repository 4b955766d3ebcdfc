//! A trace through one cache, with the forwarder's own policy code.
//!
//! There are no packets and no clock: each request is a hit, or else its content is offered to the cache. Belady's
//! policy is here too, as the bound that no real one beats when sizes are equal. It must know when each content is next
//! wanted, and is told that through the argument in which other policies get the requesting face.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use ndnd_cache::{Cache, Item, Limits, Policy, PolicyKind, PolicyOptions, Slot};
use ndnd_client::Trace;
use ndnd_text::UnknownName;
use serde::Serialize;

use crate::chart::{Chart, Point, Scale, Series};

/// A policy, or Belady's, which knows the future.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Candidate(Option<PolicyKind>);

impl Candidate {
    const BELADY: Self = Self(None);

    pub fn all() -> impl Iterator<Item = Self> {
        PolicyKind::all().map(|kind| Self(Some(kind))).chain([Self::BELADY])
    }

    fn name(self) -> &'static str {
        match self {
            Self(Some(kind)) => kind.name(),
            Self(None) => "belady",
        }
    }

    fn build(self, options: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
        match self {
            Self(Some(kind)) => kind.build(options, seed),
            Self(None) => Box::new(Belady::default()),
        }
    }
}

impl FromStr for Candidate {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        if name.trim().eq_ignore_ascii_case(Self::BELADY.name()) {
            return Ok(Self::BELADY);
        }
        match name.parse() {
            Ok(kind) => Ok(Self(Some(kind))),
            Err(_) => Err(UnknownName::new("policy", name, Self::all().map(Self::name))),
        }
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// Evicts what is needed furthest ahead.
#[derive(Default)]
struct Belady {
    by_next_use: BTreeSet<(u64, Slot)>,
    /// By slot.
    next_use: Vec<u64>,
}

impl Policy for Belady {
    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.next_use.resize(self.next_use.len().max(slot.index() + 1), 0);
        let next_use = item.waiting[0];
        self.hit(slot, next_use);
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
    let mut upcoming = vec![u32::MAX; trace.contents()];
    let mut next = vec![0; trace.requests().len()];
    for (at, request) in trace.requests().iter().enumerate().rev() {
        let content = request.content as usize;
        next[at] = upcoming[content];
        upcoming[content] = at as u32;
    }
    next
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Replayed {
    pub policy: &'static str,
    pub max_packets: Option<u64>,
    pub max_bytes: Option<u64>,
    /// The requests that came first and are in no figure.
    pub warmup: u64,
    pub requests: u64,
    pub hits: u64,
    pub hit_ratio: f64,
    pub byte_hit_ratio: f64,
}

/// Replays a trace from an empty cache, and measures all of it.
pub fn replay(
    trace: &Trace,
    candidate: Candidate,
    limits: (Option<u64>, Option<u64>),
    options: &PolicyOptions,
    seed: u64,
) -> Replayed {
    replay_after_warmup(trace, 0, candidate, limits, options, seed)
}

/// The first `warmup` requests only fill the cache. If they are the whole trace, every figure is 0.
pub fn replay_after_warmup(
    trace: &Trace,
    warmup: u64,
    candidate: Candidate,
    (max_packets, max_bytes): (Option<u64>, Option<u64>),
    options: &PolicyOptions,
    seed: u64,
) -> Replayed {
    let next_uses = if candidate == Candidate::BELADY { next_uses(trace) } else { Vec::new() };
    let limits = Limits::new(max_packets.unwrap_or(u64::MAX), max_bytes.unwrap_or(u64::MAX));
    let mut cache = Cache::new(candidate.build(options, seed), limits);
    let mut slot_of_content = vec![None; trace.contents()];
    let mut hits = 0;
    let mut hit_bytes = 0;
    let mut bytes = 0;
    for (at, request) in trace.requests().iter().enumerate() {
        let content = request.content as usize;
        let face = next_uses.get(at).map_or(0, |&next| u64::from(next));
        let is_hit = slot_of_content[content].is_some_and(|slot| cache.hit(slot, face).is_some());
        if !is_hit {
            let waiting = [face];
            let mut item = Item::new(content as u64, request.size);
            item.waiting = &waiting;
            let on_eviction = |victim: u32| slot_of_content[victim as usize] = None;
            slot_of_content[content] = cache.insert(&item, || request.content, on_eviction);
        }
        if at as u64 >= warmup {
            bytes += u64::from(request.size);
            if is_hit {
                hits += 1;
                hit_bytes += u64::from(request.size);
            }
        }
    }
    let requests = (trace.requests().len() as u64).saturating_sub(warmup);
    let hit_ratio = hits as f64 / requests.max(1) as f64;
    let byte_hit_ratio = hit_bytes as f64 / bytes.max(1) as f64;
    Replayed { policy: candidate.name(), max_packets, max_bytes, warmup, requests, hits, hit_ratio, byte_hit_ratio }
}

/// The limit that goes along the x axis.
#[derive(Clone, Copy, PartialEq)]
enum SizeIn {
    Packets,
    Megabytes,
}

impl SizeIn {
    fn of(self, result: &Replayed) -> f64 {
        match self {
            Self::Packets => result.max_packets.unwrap_or(0) as f64,
            Self::Megabytes => result.max_bytes.unwrap_or(0) as f64 / 1e6,
        }
    }

    fn unit(self) -> &'static str {
        match self {
            Self::Packets => "packets",
            Self::Megabytes => "MB",
        }
    }
}

/// An SVG with a curve for each policy, over whichever limit varies.
pub fn miss_ratio_curves(title: &str, results: &[Replayed]) -> String {
    let only_packets_vary =
        results.iter().all(|result| result.max_packets.is_some() && result.max_bytes == results[0].max_bytes);
    let size = if only_packets_vary { SizeIn::Packets } else { SizeIn::Megabytes };
    let on_same_curve = |a: &Replayed, b: &Replayed| {
        a.policy == b.policy && (size == SizeIn::Packets || a.max_packets == b.max_packets)
    };
    let chart = Chart {
        title: title.into(),
        x_label: format!("cache size ({})", size.unit()),
        y_label: "miss ratio (share of requests)".into(),
        scale: Scale::Logarithmic,
        series: results.chunk_by(on_same_curve).map(|results| miss_ratio_curve(results, size)).collect(),
    };
    chart.to_svg()
}

fn miss_ratio_curve(results: &[Replayed], size: SizeIn) -> Series {
    let point = |result: &Replayed| Point { x: size.of(result), y: 1.0 - result.hit_ratio, margin: None };
    let mut points: Vec<Point> = results.iter().map(point).collect();
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut label = results[0].policy.to_string();
    if size == SizeIn::Megabytes
        && let Some(packets) = results[0].max_packets
    {
        label += &format!(", {packets} packets");
    }
    Series { label, points }
}
