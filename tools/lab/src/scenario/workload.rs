//! The `[workload]` table, and what it asks of each consumer and producer.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ndnd_client::{Arrivals, Catalogue, CatalogueOptions, Demand, LoadOptions, Sizes, Trace};
use ndnd_text::{ByteSize, Period};
use ndnd_wire::{Name, NameBuf, sha256};
use serde::{Deserialize, Serialize};

use super::{Problem, require};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Warmup,
    Measured,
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
    size: Sizes,
    segment_size: u16,
    pub(crate) rate: Option<f64>,
    constant: bool,
    window: Option<u16>,
    segment_window: u16,
    pub(crate) warmup: u64,
    pub(crate) requests: Option<u64>,
    pub(crate) timeout: Option<Period>,
    retries: u32,
}

impl Default for Workload {
    fn default() -> Self {
        let (load, catalogue) = (LoadOptions::new(Vec::new()), CatalogueOptions::default());
        Self {
            contents: load.demand.contents,
            zipf: load.demand.zipf,
            plateau: load.demand.plateau,
            shift_every: None,
            shift_by: None,
            trace: None,
            size: Sizes::Fixed(ByteSize(1024)),
            segment_size: catalogue.segment_size,
            rate: None,
            constant: false,
            window: None,
            segment_window: load.segment_window as u16,
            warmup: 0,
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

    pub(super) fn check(&self, trace: Option<&Arc<Trace>>) -> Result<(), Problem> {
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
        counts.into_iter().try_for_each(|(key, count)| {
            require(count != Some(0), format_args!("workload.{key}"), "it is at least 1")
        })?;
        self.catalogue(0, 0, trace).map(drop).map_err(|error| ("workload.segment_size".into(), error.to_string()))
    }

    /// For all consumers together.
    pub(crate) fn count(&self, phase: Phase, trace: Option<&Arc<Trace>>) -> u64 {
        let rest_of_trace = trace.map(|trace| (trace.requests().len() as u64).saturating_sub(self.warmup));
        if phase == Phase::Warmup { self.warmup } else { self.requests.or(rest_of_trace).unwrap_or(10_000) }
    }

    /// How long both phases take, where a rate sets that.
    pub(crate) fn expected_seconds(&self, trace: Option<&Arc<Trace>>) -> Option<f64> {
        self.rate.map(|rate| (self.warmup as f64 + self.count(Phase::Measured, trace) as f64) / rate)
    }

    fn catalogue_options(&self, seed: u64, trace: Option<&Arc<Trace>>) -> CatalogueOptions {
        let mut options = CatalogueOptions::default();
        (options.sizes, options.segment_size, options.seed, options.trace) =
            (self.size, self.segment_size, seed, trace.cloned());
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

    /// The packets that all contents make, going by a sample of their sizes.
    pub(super) fn packets(&self, seed: u64, trace: Option<&Arc<Trace>>) -> f64 {
        let (options, contents) =
            (self.catalogue_options(seed, trace), trace.map_or(self.contents, |trace| trace.contents() as u64));
        let sample = contents.min(10_000);
        let segments: u64 = (0..sample)
            .map(|at| options.size_of(at * (contents / sample)).div_ceil(self.segment_size.into()).max(1))
            .sum();
        segments as f64 / sample as f64 * contents as f64
    }

    /// The share of consumer number `index`, of `consumers`, in one phase.
    pub(crate) fn load(
        &self,
        phase: Phase,
        (index, consumers): (usize, usize),
        producers: usize,
        seed: u64,
        trace: Option<&Arc<Trace>>,
    ) -> LoadOptions {
        let mut options = LoadOptions::new((0..producers).map(Self::prefix).collect());
        let (demand, place, among) = (&mut options.demand, index as u64, consumers as u64);
        (demand.contents, demand.zipf, demand.plateau, demand.trace) =
            (self.contents, self.zipf, self.plateau, trace.cloned());
        demand.shift = self.shift_every.map(|every| (every, self.shift_by.unwrap_or(self.contents.div_ceil(10))));
        options.arrivals = match self.rate.map(|rate| rate / consumers as f64) {
            Some(rate) if self.constant => Arrivals::Constant(rate),
            Some(rate) => Arrivals::Poisson(rate),
            None => Arrivals::Window(self.window.unwrap_or(16).into()),
        };
        options.requests = self.count(phase, trace).saturating_sub(place).div_ceil(among);
        options.place = (place + if phase == Phase::Measured { self.warmup } else { 0 }, among);
        (options.catalogue_seed, options.seed) = (seed, Self::seed_for(seed, &format!("{phase:?}"), index));
        options.nonce_seed = Some(!options.seed.rotate_left(17));
        (options.segment_window, options.retries) = (self.segment_window.into(), self.retries);
        options.timeout = self.timeout.map_or(Duration::from_secs(1), |timeout| timeout.0);
        options
    }
}
