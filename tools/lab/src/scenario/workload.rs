//! The `[workload]` table, and what it asks of each consumer and producer.
//!
//! Counts and rates are for all consumers together, and are dealt out among them in turn. Producer number `n` serves
//! the prefix `/pn`. All that is random follows from the run's seed: sizes and the choice of producer use it as it is,
//! so that all nodes agree, and each consumer gets a seed of its own for each phase.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ndnd_client::{Arrivals, Catalogue, CatalogueOptions, Demand, LoadOptions, Sizes, Trace};
use ndnd_text::{ByteSize, Period};
use ndnd_wire::{Name, NameBuf, sha256};
use serde::{Deserialize, Serialize};

use super::problem::{Problem, require};

/// The names go into the consumers' seeds, so changing one changes every result.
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
        let load = LoadOptions::new(Vec::new());
        let catalogue = CatalogueOptions::default();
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
        for (key, count) in counts {
            require(count != Some(0), format_args!("workload.{key}"), "it is at least 1")?;
        }
        self.catalogue(0, 0, trace).map_err(|error| Problem::new("workload.segment_size", error))?;
        Ok(())
    }

    /// The requests of all consumers together.
    pub(crate) fn count(&self, phase: Phase, trace: Option<&Arc<Trace>>) -> u64 {
        if phase == Phase::Warmup {
            return self.warmup;
        }
        let rest_of_trace = trace.map(|trace| (trace.requests().len() as u64).saturating_sub(self.warmup));
        self.requests.or(rest_of_trace).unwrap_or(10_000)
    }

    /// How long both phases take, where a rate sets that.
    pub(crate) fn expected_seconds(&self, trace: Option<&Arc<Trace>>) -> Option<f64> {
        self.rate.map(|rate| (self.warmup as f64 + self.count(Phase::Measured, trace) as f64) / rate)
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

    /// The packets that all contents make, going by a sample of their sizes.
    pub(super) fn packets(&self, seed: u64, trace: Option<&Arc<Trace>>) -> f64 {
        let options = self.catalogue_options(seed, trace);
        let contents = trace.map_or(self.contents, |trace| trace.contents() as u64);
        let sample = contents.min(10_000);
        let stride = contents / sample;
        let segments_of = |content: u64| options.size_of(content).div_ceil(self.segment_size.into()).max(1);
        let segments: u64 = (0..sample).map(|at| segments_of(at * stride)).sum();
        segments as f64 / sample as f64 * contents as f64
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
        options.demand.contents = self.contents;
        options.demand.zipf = self.zipf;
        options.demand.plateau = self.plateau;
        options.demand.trace = trace.cloned();
        let shift_by = self.shift_by.unwrap_or(self.contents.div_ceil(10));
        options.demand.shift = self.shift_every.map(|every| (every, shift_by));
        options.arrivals = match self.rate.map(|rate| rate / consumers as f64) {
            Some(rate) if self.constant => Arrivals::Constant(rate),
            Some(rate) => Arrivals::Poisson(rate),
            None => Arrivals::Window(self.window.unwrap_or(16).into()),
        };
        options.requests = self.count(phase, trace).saturating_sub(index as u64).div_ceil(consumers as u64);
        let earlier_requests = if phase == Phase::Measured { self.warmup } else { 0 };
        options.place = (earlier_requests + index as u64, consumers as u64);
        options.catalogue_seed = seed;
        options.seed = Self::seed_for(seed, &format!("{phase:?}"), index);
        options.nonce_seed = Some(!options.seed.rotate_left(17));
        options.segment_window = self.segment_window.into();
        options.retries = self.retries;
        options.timeout = self.timeout.map_or(Duration::from_secs(1), |timeout| timeout.0);
        options
    }
}
