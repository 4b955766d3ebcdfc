//! One workload with its nodes and its trace, and what it asks of each consumer and producer.
//!
//! Counts and rates are for all its consumers together, and are dealt out among them in turn. The run's producer number
//! `n` serves `PREFIX/pn`.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ndnd_client::{Arrivals, Catalogue, CatalogueOptions, Demand, LoadOptions, SharedClock, Sizes, Trace};
use ndnd_text::FileError;
use ndnd_wire::{NameBuf, sha256};
use serde::{Deserialize, Serialize};

use super::keys::Workload;
use super::warmup::Warmup;

/// Of more contents than this, only so many have their sizes drawn to count the catalogue's packets.
const MOST_COUNTED_CONTENTS: u64 = 1_000_000;
const FIRST_PILOT_REQUESTS: u64 = 1000;
const DEFAULT_REQUESTS: u64 = 10_000;
/// The share of a trace's time that one gap may take, if it has at least so many requests.
const MOST_IDLE: f64 = 0.9;
const FEWEST_FOR_A_GAP: usize = 10;
const SECOND: Duration = Duration::from_secs(1);

/// The names go into the consumers' seeds, so changing one changes every result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Warmup,
    Measured,
    /// A round of the search for a warm-up, from 0. Each is as long as all before it.
    Pilot(u32),
}

/// One of the unrelated seeds that a run's seed stands for.
pub(crate) fn seed_for(seed: u64, purpose: &str, index: usize) -> u64 {
    let digest = sha256(format!("{seed} {purpose} {index}").as_bytes());
    u64::from_le_bytes(std::array::from_fn(|at| digest[at]))
}

/// A producer's part in a workload.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Source {
    pub(crate) node: usize,
    pub(crate) prefix: NameBuf,
    pub(in crate::scenario) weight: f64,
}

/// The links on the shortest route from each consumer to each source, from some time on.
#[derive(Clone, Debug, Deserialize, Serialize)]
struct RouteLengths {
    from: Duration,
    by_consumer: Vec<Vec<u32>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct PlannedWorkload {
    keys: Workload,
    /// Empty for a scenario's only workload, unless that has one.
    name: String,
    prefix: NameBuf,
    /// The node of each.
    consumers: Vec<usize>,
    sources: Vec<Source>,
    /// Of the requests of an automatic warm-up.
    auto_share: f64,
    default_timeout: Option<Duration>,
    route_lengths: Vec<RouteLengths>,
    #[serde(skip)]
    trace: Option<Arc<Trace>>,
}

impl PlannedWorkload {
    pub(in crate::scenario) fn new(
        keys: &Workload,
        name: String,
        prefix: NameBuf,
        consumers: Vec<usize>,
        sources: Vec<Source>,
        trace: Option<Arc<Trace>>,
    ) -> Self {
        Self {
            keys: keys.clone(),
            name,
            prefix,
            consumers,
            sources,
            auto_share: 0.0,
            default_timeout: None,
            route_lengths: Vec::new(),
            trace,
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn consumers(&self) -> &[usize] {
        &self.consumers
    }

    pub(crate) fn sources(&self) -> &[Source] {
        &self.sources
    }

    pub(crate) fn trace(&self) -> Option<&Trace> {
        self.trace.as_deref()
    }

    pub(crate) fn trace_path(&self) -> Option<&Path> {
        self.keys.trace.as_deref()
    }

    /// For a copy that has come to another host.
    pub(super) fn read_trace_from(&mut self, path: &Path) -> Result<(), FileError> {
        if self.keys.trace.is_some() {
            self.trace = Some(Arc::new(Trace::read(path, &self.keys.trace_format())?));
        }
        Ok(())
    }

    pub(crate) fn rate(&self) -> Option<f64> {
        self.keys.rate
    }

    /// Whether its requests come when they are due, however the network fares.
    pub(crate) fn is_paced(&self) -> bool {
        self.keys.rate.is_some() || self.keys.timed
    }

    /// The key that makes it ask faster.
    pub(crate) fn pace_key(&self) -> &'static str {
        match self.keys.rate {
            Some(_) => "rate",
            None if self.keys.timed => "speed",
            None => "window",
        }
    }

    /// Of each consumer, where it is not paced.
    pub(crate) fn window(&self) -> usize {
        self.keys.window.unwrap_or(16).into()
    }

    pub(crate) fn start(&self) -> Duration {
        self.keys.start.unwrap_or_default().0
    }

    pub(crate) fn stop(&self) -> Option<Duration> {
        self.keys.stop.map(|stop| stop.0)
    }

    /// Its `stop`, if that is expected to come before its requests run out.
    pub(crate) fn binding_stop(&self) -> Option<Duration> {
        if self.count(Phase::Measured) < self.most_requests(Phase::Measured) { self.stop() } else { None }
    }

    pub(crate) fn has_auto_warmup(&self) -> bool {
        self.keys.warmup == Warmup::Auto
    }

    pub(super) fn set_auto_share(&mut self, share: f64) {
        self.auto_share = share;
    }

    /// `requests` is the length that was found, for all workloads together.
    pub(super) fn settle_warmup(&mut self, requests: u64) {
        if self.has_auto_warmup() {
            self.keys.warmup = Warmup::Requests(self.share_of(requests));
        }
    }

    fn share_of(&self, requests: u64) -> u64 {
        (requests as f64 * self.auto_share).round() as u64
    }

    pub(in crate::scenario) fn set_default_timeout(&mut self, timeout: Duration) {
        if self.keys.timeout.is_none() {
            self.default_timeout = Some(timeout);
        }
    }

    /// `None` if the scenario gives one.
    pub(crate) fn default_timeout(&self) -> Option<Duration> {
        self.default_timeout
    }

    /// In the order of their times.
    pub(in crate::scenario) fn add_route_lengths(&mut self, from: Duration, by_consumer: Vec<Vec<u32>>) {
        self.route_lengths.push(RouteLengths { from, by_consumer });
    }

    /// The links between a consumer and a source, both by their numbers here, where they are at that time.
    pub(crate) fn route_length(&self, consumer: usize, source: usize, at: Duration) -> u32 {
        let latest = self.route_lengths.iter().rfind(|lengths| lengths.from <= at);
        latest.map_or(0, |lengths| lengths.by_consumer[consumer][source])
    }

    /// The most requests of all its consumers together. A `stop` may come first.
    fn most_requests(&self, phase: Phase) -> u64 {
        match phase {
            Phase::Warmup => self.keys.warmup_requests(),
            Phase::Measured => {
                let rest = |trace: &Trace| (trace.requests().len() as u64).saturating_sub(self.keys.warmup_requests());
                let default = if self.keys.stop.is_some() { u64::MAX } else { DEFAULT_REQUESTS };
                self.keys.requests.or(self.trace().map(rest)).unwrap_or(default)
            }
            Phase::Pilot(round) => self.share_of(FIRST_PILOT_REQUESTS << round.saturating_sub(1)),
        }
    }

    /// Whether [`Self::count`] is exactly how many are made.
    pub(crate) fn has_exact_count(&self, phase: Phase) -> bool {
        phase != Phase::Measured || self.keys.stop.is_none()
    }

    /// The requests of all its consumers together, or as many as are expected before its `stop`.
    pub(crate) fn count(&self, phase: Phase) -> u64 {
        let most = self.most_requests(phase);
        let (Phase::Measured, Some(stop)) = (phase, self.stop()) else { return most };
        let seconds = (stop - self.start()).as_secs_f64();
        let until_stop = match (self.keys.rate, self.ticks_from(phase)) {
            (Some(rate), _) => (rate * seconds).ceil() as u64,
            (None, ticks) => ticks.partition_point(|tick| (tick - ticks[0]) * self.tick_seconds() < seconds) as u64,
        };
        most.min(until_stop)
    }

    /// The same in the phases before this one.
    pub(crate) fn count_before(&self, phase: Phase) -> u64 {
        match phase {
            Phase::Warmup | Phase::Pilot(0) => 0,
            Phase::Measured => self.keys.warmup_requests(),
            Phase::Pilot(_) => self.count(phase),
        }
    }

    /// The trace's times from the phase's first request on. Empty unless it is timed.
    fn ticks_from(&self, phase: Phase) -> &[f64] {
        let ticks = self.trace().and_then(Trace::times).map_or(&[][..], |times| times.ticks());
        ticks.get(self.count_before(phase) as usize..).unwrap_or_default()
    }

    /// What one of a timed trace's ticks is taken for.
    fn time_unit(&self) -> Option<Duration> {
        self.keys.time_unit.map(|unit| unit.0).or_else(|| self.trace()?.times()?.unit())
    }

    fn tick_seconds(&self) -> f64 {
        self.time_unit().unwrap_or(SECOND).as_secs_f64() / self.keys.speed.unwrap_or(1.0)
    }

    pub(in crate::scenario) fn time_unit_warning(&self) -> Option<String> {
        if !self.keys.timed || self.time_unit().is_some() {
            return None;
        }
        Some("nothing tells the unit of the trace's times, so they are taken as seconds; give `time_unit`".into())
    }

    pub(in crate::scenario) fn idle_trace_warning(&self) -> Option<String> {
        let played = self.count(Phase::Warmup).saturating_add(self.count(Phase::Measured));
        let ticks =
            self.ticks_from(Phase::Warmup).get(..played as usize).filter(|ticks| ticks.len() >= FEWEST_FOR_A_GAP)?;
        let gap = ticks.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
        if gap <= MOST_IDLE * ticks[ticks.len() - 1] {
            return None;
        }
        Some(format!(
            "nearly all of the trace's time is one gap of {:.0} s, and rates are taken over that too; look for a wrong time",
            gap * self.tick_seconds()
        ))
    }

    /// From its first request of a phase to its last, if it is paced.
    pub(crate) fn expected_seconds(&self, phase: Phase) -> Option<f64> {
        let count = self.count(phase);
        if let Some(rate) = self.keys.rate {
            return Some(count as f64 / rate);
        }
        let ticks = self.ticks_from(phase);
        let last = ticks.get(count.saturating_sub(1) as usize)?;
        Some((last - ticks[0]) * self.tick_seconds())
    }

    /// Workloads with one prefix ask for the same contents.
    fn catalogue_seed(&self, seed: u64) -> u64 {
        if self.prefix.as_name().is_empty() { seed } else { seed_for(seed, &self.prefix.to_string(), 0) }
    }

    fn catalogue_options(&self, seed: u64) -> CatalogueOptions {
        let mut options = CatalogueOptions::default();
        options.sizes = self.keys.size;
        options.segment_size = self.keys.segment_size;
        options.freshness = self.keys.freshness.map_or(options.freshness, |freshness| freshness.0);
        options.seed = self.catalogue_seed(seed);
        options.trace = self.trace.clone();
        options
    }

    pub(in crate::scenario) fn catalogue(&self, source: &Source, seed: u64) -> Result<Catalogue, ndnd_client::Error> {
        Catalogue::new(source.prefix.as_name(), self.catalogue_options(seed))
    }

    pub(in crate::scenario) fn shares_contents_with(&self, other: &Self) -> bool {
        self.prefix == other.prefix
    }

    /// A key that would make the same name two different contents in the two.
    pub(in crate::scenario) fn disagreement_with(&self, other: &Self) -> Option<&'static str> {
        let nodes = |workload: &Self| workload.sources.iter().map(|source| source.node).collect::<Vec<_>>();
        let differences = [
            ("size", self.keys.size != other.keys.size),
            ("segment_size", self.keys.segment_size != other.keys.segment_size),
            ("freshness", self.keys.freshness != other.keys.freshness),
            ("trace", self.trace != other.trace),
            ("producers", nodes(self) != nodes(other)),
            ("weights", self.sources != other.sources),
        ];
        differences.into_iter().find(|&(_, differs)| differs).map(|(key, _)| key)
    }

    /// The packets that all contents make.
    pub(super) fn packets(&self, seed: u64) -> f64 {
        let options = self.catalogue_options(seed);
        let contents = self.contents();
        let counted = match self.keys.size {
            _ if self.trace().is_some_and(|trace| trace.sizes().is_some()) => contents,
            Sizes::Fixed(_) => 1,
            _ => contents.min(MOST_COUNTED_CONTENTS),
        };
        let segment_size = u64::from(self.keys.segment_size);
        let segments: f64 =
            (0..counted).map(|content| options.size_of(content).div_ceil(segment_size).max(1) as f64).sum();
        segments * contents as f64 / counted as f64
    }

    /// The first segments of the most popular contents, in bytes.
    pub(super) fn first_segments(&self, seed: u64) -> impl Iterator<Item = u64> {
        let options = self.catalogue_options(seed);
        let segment_size = u64::from(self.keys.segment_size);
        (0..self.contents().min(1000)).map(move |content| options.size_of(content).min(segment_size))
    }

    fn contents(&self) -> u64 {
        self.trace().map_or(self.keys.contents, |trace| trace.contents() as u64)
    }

    pub(crate) fn demand(&self) -> Demand {
        let mut demand = Demand::default();
        demand.contents = self.keys.contents;
        demand.zipf = self.keys.zipf;
        demand.plateau = self.keys.plateau;
        demand.trace = self.trace.clone();
        let shift_by = self.keys.shift_by.unwrap_or(self.keys.contents.div_ceil(10));
        demand.shift = self.keys.shift_every.map(|every| (every, shift_by));
        demand
    }

    fn arrivals(&self, phase: Phase) -> Arrivals {
        match (self.keys.rate.map(|rate| rate / self.consumers.len() as f64), self.ticks_from(phase).first()) {
            (Some(rate), _) if self.keys.constant => Arrivals::Constant(rate),
            (Some(rate), _) => Arrivals::Poisson(rate),
            (None, Some(&from)) => Arrivals::Traced { from, seconds: self.tick_seconds() },
            (None, None) => Arrivals::Window(self.window()),
        }
    }

    /// Empty where all are equal.
    fn weight_sums(&self) -> Vec<f64> {
        if self.sources.iter().all(|source| source.weight == self.sources[0].weight) {
            return Vec::new();
        }
        let mut sum = 0.0;
        let add = |source: &Source| {
            sum += source.weight;
            sum
        };
        self.sources.iter().map(add).collect()
    }

    /// The share of its consumer number `index` in one phase.
    pub(super) fn load(&self, phase: Phase, index: usize, seed: u64) -> LoadOptions {
        let consumers = self.consumers.len() as u64;
        let purpose = format!("{}{phase:?}", self.name);
        let mut options = LoadOptions::new(self.sources.iter().map(|source| source.prefix.clone()).collect());
        options.weight_sums = self.weight_sums();
        options.demand = self.demand();
        options.arrivals = self.arrivals(phase);
        options.requests = self.most_requests(phase).saturating_sub(index as u64).div_ceil(consumers);
        options.place = (self.count_before(phase) + index as u64, consumers);
        if consumers > 1 && !options.demand.is_steady() && !self.keys.constant {
            let clock_seed = seed_for(seed, &format!("{purpose} clock"), 0);
            options.shared_clock = Some(SharedClock::new(clock_seed, index as u64, consumers));
        }
        if phase == Phase::Measured {
            options.start = self.start();
            options.stop = self.stop();
        }
        options.must_be_fresh = self.keys.freshness.is_some();
        options.catalogue_seed = self.catalogue_seed(seed);
        options.seed = seed_for(seed, &purpose, index);
        options.nonce_seed = Some(!options.seed.rotate_left(17));
        options.segment_window = self.keys.segment_window.into();
        options.retries = self.keys.retries;
        options.timeout = self.keys.timeout.map(|timeout| timeout.0).or(self.default_timeout).unwrap_or(SECOND);
        options
    }
}
