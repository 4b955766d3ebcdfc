//! The policies that can be replayed, and the loop that does it.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use ndnd_cache::{Cache, Item, Label, Limits, Policy, PolicyKind, PolicyOptions, Script, ScriptOptions, Slot};
use ndnd_client::Trace;
use ndnd_text::{FileError, UnknownName};
use serde::Serialize;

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
    limits: (Option<u64>, Option<u64>),
    options: &PolicyOptions,
    seed: u64,
) -> Replayed {
    let next_uses = if candidate == Candidate::BELADY { next_uses(trace) } else { Vec::new() };
    let mut cache = new_cache(candidate.build(options, seed), limits);
    let counted = play(trace, warmup, &mut cache, &next_uses, |_| None);
    Replayed::new(candidate.name(), limits, warmup, &counted)
}

/// The same with a script, which is called `script` in the result. Its time is the trace's, if that has times of a
/// known unit, and otherwise each request takes a second.
pub fn replay_script(
    trace: &Trace,
    warmup: u64,
    script: &Script,
    limits: (Option<u64>, Option<u64>),
    options: &ScriptOptions,
    seed: u64,
) -> Result<Replayed, FileError> {
    let seconds_at = |at: usize| match trace.times().and_then(|times| Some((times.ticks(), times.unit()?))) {
        Some((ticks, unit)) => ticks[at] * unit.as_secs_f64(),
        None => at as f64,
    };
    let mut cache = new_cache(script.policy(options, seed), limits);
    let counted = play(trace, warmup, &mut cache, &[], |at| Some((seconds_at(at) * 1e9).round() as u64));
    match cache.policy().fault() {
        Some(fault) => Err(fault.clone()),
        None => Ok(Replayed::new("script", limits, warmup, &counted)),
    }
}

fn new_cache(policy: Box<dyn Policy>, (max_packets, max_bytes): (Option<u64>, Option<u64>)) -> Cache<u32> {
    Cache::new(policy, Limits::new(max_packets.unwrap_or(u64::MAX), max_bytes.unwrap_or(u64::MAX)))
}

/// After the warm-up.
#[derive(Default)]
struct Counted {
    requests: u64,
    bytes: u64,
    hits: u64,
    hit_bytes: u64,
}

impl Replayed {
    fn new(policy: &'static str, limits: (Option<u64>, Option<u64>), warmup: u64, counted: &Counted) -> Self {
        let (max_packets, max_bytes) = limits;
        let &Counted { requests, bytes, hits, hit_bytes } = counted;
        let hit_ratio = hits as f64 / requests.max(1) as f64;
        let byte_hit_ratio = hit_bytes as f64 / bytes.max(1) as f64;
        Self { policy, max_packets, max_bytes, warmup, requests, hits, hit_ratio, byte_hit_ratio }
    }
}

/// `nanos_at` gives the time of each request, if the policy is to know it.
fn play(
    trace: &Trace,
    warmup: u64,
    cache: &mut Cache<u32>,
    next_uses: &[u32],
    nanos_at: impl Fn(usize) -> Option<u64>,
) -> Counted {
    let mut slot_of_content = vec![None; trace.contents()];
    let mut counted = Counted::default();
    for (at, request) in trace.requests().iter().enumerate() {
        let content = request.content as usize;
        let face = next_uses.get(at).map_or(0, |&next| u64::from(next));
        let now = nanos_at(at);
        if let Some(now) = now {
            cache.set_time(now);
        }
        let is_hit = slot_of_content[content].is_some_and(|slot| cache.hit(slot, face).is_some());
        if !is_hit {
            let waiting = [face];
            let mut item = Item::new(content as u64, request.size);
            item.waiting = &waiting;
            item.name = Label::of_text(trace.key(request.content));
            item.now = now.unwrap_or(0);
            let on_eviction = |victim: u32| slot_of_content[victim as usize] = None;
            slot_of_content[content] = cache.insert(&item, || request.content, on_eviction);
        }
        if at as u64 >= warmup {
            counted.requests += 1;
            counted.bytes += u64::from(request.size);
            if is_hit {
                counted.hits += 1;
                counted.hit_bytes += u64::from(request.size);
            }
        }
    }
    counted
}
