//! The `[workload]` table, and what it asks of each consumer and producer.
//!
//! Counts and rates are for all consumers together, and are dealt out among them in turn. Producer number `n` serves
//! the prefix `/pn`. All that is random follows from the run's seed: sizes and the choice of producer use it as it is,
//! so that all nodes agree, and each consumer gets a seed of its own for each phase.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ndnd_client::{Arrivals, Catalogue, CatalogueOptions, Demand, LoadOptions, SharedClock, Sizes, Trace, TraceFormat};
use ndnd_text::{ByteSize, Period};
use ndnd_wire::{Name, NameBuf, sha256};
use serde::{Deserialize, Serialize};

use super::problem::{Problem, require};
use super::warmup::Warmup;

/// Of more contents than this, only so many have their sizes drawn to count the catalogue's packets.
const MOST_COUNTED_CONTENTS: u64 = 1_000_000;
const FIRST_PILOT_REQUESTS: u64 = 1000;

/// The names go into the consumers' seeds, so changing one changes every result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Warmup,
    Measured,
    /// A round of the search for a warm-up, from 0. Each is as long as all before it.
    Pilot(u32),
}

/// A column of a trace, by its title or its number.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a column's number, or its title in quotes")]
enum Column {
    Number(u64),
    Title(String),
}

impl Column {
    fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Title(title) => title.clone(),
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Workload {
    contents: u64,
    zipf: f64,
    plateau: f64,
    shift_every: Option<u64>,
    shift_by: Option<u64>,
    pub(crate) trace: Option<PathBuf>,
    trace_format: Option<String>,
    key_column: Option<Column>,
    size_column: Option<Column>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    whole_lines: bool,
    size: Sizes,
    segment_size: u16,
    pub(crate) rate: Option<f64>,
    constant: bool,
    window: Option<u16>,
    segment_window: u16,
    warmup: Warmup,
    pub(crate) requests: Option<u64>,
    pub(crate) timeout: Option<Period>,
    retries: u32,
}

impl Default for Workload {
    fn default() -> Self {
        let load = LoadOptions::new(Vec::new());
        let catalogue = CatalogueOptions::default();
        Self {
            contents: load.demand.contents,
            zipf: load.demand.zipf,
            plateau: load.demand.plateau,
            shift_every: None,
            shift_by: None,
            trace: None,
            trace_format: None,
            key_column: None,
            size_column: None,
            whole_lines: false,
            size: Sizes::Fixed(ByteSize(1024)),
            segment_size: catalogue.segment_size,
            rate: None,
            constant: false,
            window: None,
            segment_window: load.segment_window as u16,
            warmup: Warmup::Requests(0),
            requests: None,
            timeout: None,
            retries: load.retries,
        }
    }
}

impl Workload {
    /// What producer number `index` serves.
    pub(crate) fn prefix(index: usize) -> NameBuf {
        Name::default().with_text(&format!("p{index}"))
    }

    /// One of the unrelated seeds that a run's seed stands for.
    pub(crate) fn seed_for(seed: u64, purpose: &str, index: usize) -> u64 {
        let digest = sha256(format!("{seed} {purpose} {index}").as_bytes());
        u64::from_le_bytes(std::array::from_fn(|at| digest[at]))
    }

    pub(crate) fn trace_format(&self) -> TraceFormat {
        let mut format = TraceFormat::default();
        format.format = self.trace_format.clone();
        format.key_column = self.key_column.as_ref().map(Column::text);
        format.size_column = self.size_column.as_ref().map(Column::text);
        format.whole_lines = self.whole_lines;
        format
    }

    /// Of each consumer, where there is no rate.
    pub(crate) fn window(&self) -> usize {
        self.window.unwrap_or(16).into()
    }

    pub(crate) fn has_auto_warmup(&self) -> bool {
        self.warmup == Warmup::Auto
    }

    pub(crate) fn with_warmup(&self, requests: u64) -> Self {
        Self { warmup: Warmup::Requests(requests), ..self.clone() }
    }

    /// An automatic warm-up has none until its length is found.
    fn warmup_requests(&self) -> u64 {
        match self.warmup {
            Warmup::Requests(requests) => requests,
            Warmup::Auto => 0,
        }
    }

    /// The keys that say how to read a trace.
    pub(super) fn check_trace_keys(&self) -> Result<(), Problem> {
        let given = [
            ("trace_format", self.trace_format.is_some()),
            ("key_column", self.key_column.is_some()),
            ("size_column", self.size_column.is_some()),
            ("whole_lines", self.whole_lines),
        ];
        for (key, is_given) in given {
            require(!is_given || self.trace.is_some(), format_args!("workload.{key}"), "it needs a `trace`")?;
        }
        let names_column = self.key_column.is_some() || self.size_column.is_some();
        require(!self.whole_lines || !names_column, "workload.whole_lines", "a whole line has no columns to name")?;
        let rule = "a trace need never settle, and each point would measure another part of it; give a number";
        require(self.trace.is_none() || !self.has_auto_warmup(), "workload.warmup", rule)
    }

    pub(super) fn check(&self, trace: Option<&Arc<Trace>>) -> Result<(), Problem> {
        if let Some(trace) = trace {
            let length = trace.requests().len() as u64;
            let rule = format_args!("it uses up all {length} requests of the trace");
            require(self.requests.is_some() || self.warmup_requests() < length, "workload.warmup", rule)?;
        }
        require(
            (1..=Demand::MAX_CONTENTS).contains(&self.contents),
            "workload.contents",
            format_args!("it is from 1 to {}", Demand::MAX_CONTENTS),
        )?;
        require(
            (0.0..=Demand::MAX_ZIPF).contains(&self.zipf),
            "workload.zipf",
            format_args!("it is from 0 to {}", Demand::MAX_ZIPF),
        )?;
        require(
            (0.0..=Demand::MAX_PLATEAU).contains(&self.plateau),
            "workload.plateau",
            format_args!("it is from 0 to {}", Demand::MAX_PLATEAU),
        )?;
        require(
            self.rate.is_none_or(|rate| (1e-3..=1e9).contains(&rate)),
            "workload.rate",
            "it is from 0.001 to 1e9 requests a second",
        )?;
        require(self.rate.is_none() || self.window.is_none(), "workload.window", "give either `rate` or `window`")?;
        require(self.rate.is_some() || !self.constant, "workload.constant", "it needs a `rate`")?;
        require(self.shift_every.is_some() || self.shift_by.is_none(), "workload.shift_by", "it needs `shift_every`")?;
        require(
            self.timeout.is_none_or(|timeout| timeout.0.as_millis() > 0),
            "workload.timeout",
            "it is at least 1 ms",
        )?;
        let counts = [
            ("requests", Some(self.count(Phase::Measured, trace))),
            ("window", self.window.map(u64::from)),
            ("shift_every", self.shift_every),
            ("segment_size", Some(self.segment_size.into())),
            ("segment_window", Some(self.segment_window.into())),
        ];
        for (key, count) in counts {
            require(count != Some(0), format_args!("workload.{key}"), "it is at least 1")?;
        }
        self.catalogue(0, 0, trace).map_err(|error| Problem::new("workload.segment_size", error))?;
        Ok(())
    }

    /// The requests of all consumers together.
    pub(crate) fn count(&self, phase: Phase, trace: Option<&Arc<Trace>>) -> u64 {
        match phase {
            Phase::Warmup => self.warmup_requests(),
            Phase::Measured => {
                let rest_of_trace =
                    trace.map(|trace| (trace.requests().len() as u64).saturating_sub(self.warmup_requests()));
                self.requests.or(rest_of_trace).unwrap_or(10_000)
            }
            Phase::Pilot(round) => FIRST_PILOT_REQUESTS << round.saturating_sub(1),
        }
    }

    /// The requests of all consumers together, in the phases before this one.
    pub(crate) fn count_before(&self, phase: Phase) -> u64 {
        match phase {
            Phase::Warmup | Phase::Pilot(0) => 0,
            Phase::Measured => self.warmup_requests(),
            Phase::Pilot(_) => self.count(phase, None),
        }
    }

    /// How long a phase takes, where a rate sets that.
    pub(crate) fn expected_seconds(&self, phase: Phase, trace: Option<&Arc<Trace>>) -> Option<f64> {
        self.rate.map(|rate| self.count(phase, trace) as f64 / rate)
    }

    fn catalogue_options(&self, seed: u64, trace: Option<&Arc<Trace>>) -> CatalogueOptions {
        let mut options = CatalogueOptions::default();
        options.sizes = self.size;
        options.segment_size = self.segment_size;
        options.seed = seed;
        options.trace = trace.cloned();
        options
    }

    pub(crate) fn catalogue(
        &self,
        producer: usize,
        seed: u64,
        trace: Option<&Arc<Trace>>,
    ) -> Result<Catalogue, ndnd_client::Error> {
        Catalogue::new(Self::prefix(producer).as_name(), self.catalogue_options(seed, trace))
    }

    /// The packets that all contents make.
    pub(super) fn packets(&self, seed: u64, trace: Option<&Arc<Trace>>) -> f64 {
        let options = self.catalogue_options(seed, trace);
        let contents = self.contents(trace);
        let counted = match self.size {
            _ if trace.is_some_and(|trace| trace.sizes().is_some()) => contents,
            Sizes::Fixed(_) => 1,
            _ => contents.min(MOST_COUNTED_CONTENTS),
        };
        let segments_of = |content: u64| options.size_of(content).div_ceil(self.segment_size.into()).max(1) as f64;
        let segments: f64 = (0..counted).map(segments_of).sum();
        segments * contents as f64 / counted as f64
    }

    /// The first segments of the most popular contents, in bytes.
    fn first_segments(&self, seed: u64, trace: Option<&Arc<Trace>>) -> impl Iterator<Item = u64> {
        let options = self.catalogue_options(seed, trace);
        let segment_size = u64::from(self.segment_size);
        (0..self.contents(trace).min(1000)).map(move |content| options.size_of(content).min(segment_size))
    }

    pub(super) fn smallest_segment(&self, seed: u64, trace: Option<&Arc<Trace>>) -> u64 {
        self.first_segments(seed, trace).min().unwrap_or(self.segment_size.into())
    }

    pub(crate) fn largest_segment(&self, seed: u64, trace: Option<&Arc<Trace>>) -> u64 {
        self.first_segments(seed, trace).max().unwrap_or(self.segment_size.into())
    }

    fn contents(&self, trace: Option<&Arc<Trace>>) -> u64 {
        trace.map_or(self.contents, |trace| trace.contents() as u64)
    }

    pub(crate) fn demand(&self, trace: Option<&Arc<Trace>>) -> Demand {
        let mut demand = Demand::default();
        demand.contents = self.contents;
        demand.zipf = self.zipf;
        demand.plateau = self.plateau;
        demand.trace = trace.cloned();
        let shift_by = self.shift_by.unwrap_or(self.contents.div_ceil(10));
        demand.shift = self.shift_every.map(|every| (every, shift_by));
        demand
    }

    /// The share of consumer number `index`, of `consumers`, in one phase.
    pub(crate) fn load(
        &self,
        phase: Phase,
        index: usize,
        consumers: usize,
        producers: usize,
        seed: u64,
        trace: Option<&Arc<Trace>>,
    ) -> LoadOptions {
        let mut options = LoadOptions::new((0..producers).map(Self::prefix).collect());
        options.demand = self.demand(trace);
        options.arrivals = match self.rate.map(|rate| rate / consumers as f64) {
            Some(rate) if self.constant => Arrivals::Constant(rate),
            Some(rate) => Arrivals::Poisson(rate),
            None => Arrivals::Window(self.window()),
        };
        options.requests = self.count(phase, trace).saturating_sub(index as u64).div_ceil(consumers as u64);
        options.place = (self.count_before(phase) + index as u64, consumers as u64);
        if consumers > 1 && !options.demand.is_steady() && !self.constant {
            let clock_seed = Self::seed_for(seed, &format!("{phase:?} clock"), 0);
            options.shared_clock = Some(SharedClock::new(clock_seed, index as u64, consumers as u64));
        }
        options.catalogue_seed = seed;
        options.seed = Self::seed_for(seed, &format!("{phase:?}"), index);
        options.nonce_seed = Some(!options.seed.rotate_left(17));
        options.segment_window = self.segment_window.into();
        options.retries = self.retries;
        options.timeout = self.timeout.map_or(Duration::from_secs(1), |timeout| timeout.0);
        options
    }
}
