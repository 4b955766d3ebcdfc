//! All the workloads of a run, which go through each phase together.

use std::path::PathBuf;
use std::time::Duration;

use ndnd_client::{Catalogue, Error, LoadOptions, Responder};
use ndnd_text::FileError;
use ndnd_wire::{Interest, Name, NameBuf};
use serde::{Deserialize, Serialize};

use super::planned::{Phase, PlannedWorkload};

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Traffic {
    /// At least one.
    workloads: Vec<PlannedWorkload>,
}

impl Traffic {
    /// Automatic warm-ups are shared by the rates, so that they take equally long.
    pub(in crate::scenario) fn new(mut workloads: Vec<PlannedWorkload>) -> Self {
        let rate_of = |workload: &PlannedWorkload| workload.rate().unwrap_or(1.0);
        let total_rate: f64 = workloads.iter().filter(|workload| workload.has_auto_warmup()).map(rate_of).sum();
        for workload in workloads.iter_mut().filter(|workload| workload.has_auto_warmup()) {
            workload.set_auto_share(rate_of(workload) / total_rate);
        }
        Self { workloads }
    }

    pub(crate) fn workloads(&self) -> &[PlannedWorkload] {
        &self.workloads
    }

    pub(in crate::scenario) fn workloads_mut(&mut self) -> &mut [PlannedWorkload] {
        &mut self.workloads
    }

    pub(crate) fn has_several(&self) -> bool {
        self.workloads.len() > 1
    }

    /// Says which workload a `message` is about, if there is a choice.
    pub(crate) fn about(&self, workload: &PlannedWorkload, message: String) -> String {
        if self.has_several() { format!("in the workload `{}`, {message}", workload.name()) } else { message }
    }

    pub(crate) fn has_auto_warmup(&self) -> bool {
        self.workloads.iter().any(PlannedWorkload::has_auto_warmup)
    }

    /// With the length of the automatic warm-up, if there is one.
    pub(crate) fn with_warmup(&self, requests: u64) -> Self {
        let mut settled = self.clone();
        for workload in &mut settled.workloads {
            workload.settle_warmup(requests);
        }
        settled
    }

    /// For a copy that has come to another host. `path_of` has each workload's trace.
    pub(crate) fn read_traces(&mut self, path_of: impl Fn(usize) -> PathBuf) -> Result<(), FileError> {
        for (index, workload) in self.workloads.iter_mut().enumerate() {
            workload.read_trace_from(&path_of(index))?;
        }
        Ok(())
    }

    pub(crate) fn count(&self, phase: Phase) -> u64 {
        self.workloads.iter().map(|workload| workload.count(phase)).fold(0, u64::saturating_add)
    }

    /// Until the last request of a phase, if all are paced.
    pub(crate) fn expected_seconds(&self, phase: Phase) -> Option<f64> {
        let mut longest: f64 = 0.0;
        for workload in &self.workloads {
            let start = if phase == Phase::Measured { workload.start().as_secs_f64() } else { 0.0 };
            longest = longest.max(start + workload.expected_seconds(phase)?);
        }
        Some(longest)
    }

    /// What consumer number `consumer` of one workload does in a phase.
    pub(crate) fn load(&self, phase: Phase, workload: usize, consumer: usize, seed: u64) -> LoadOptions {
        let workload = &self.workloads[workload];
        let mut options = workload.load(phase, consumer, seed);
        // Warm-ups end together, or the longest would push the others' contents out again.
        if phase != Phase::Measured
            && workload.count(phase) > 0
            && let Some(own) = workload.expected_seconds(phase)
        {
            let longest = self.workloads.iter().filter_map(|other| other.expected_seconds(phase)).fold(own, f64::max);
            options.start = Duration::try_from_secs_f64(longest - own).unwrap_or_default();
        }
        options
    }

    /// Each workload that has a consumer at `node`, with that consumer's number in it.
    pub(crate) fn consumers_at(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        let at_node = move |(index, workload): (usize, &PlannedWorkload)| {
            Some((index, workload.consumers().binary_search(&node).ok()?))
        };
        self.workloads.iter().enumerate().filter_map(at_node)
    }

    /// The node that serves a segment.
    pub(crate) fn producer_of(&self, name: Name<'_>) -> Option<usize> {
        let sources = self.workloads.iter().flat_map(PlannedWorkload::sources);
        let serving = sources.filter(|source| name.starts_with(source.prefix.as_name()));
        serving.max_by_key(|source| source.prefix.as_name().as_bytes().len()).map(|source| source.node)
    }

    /// One for each prefix.
    fn with_own_contents(&self) -> impl Iterator<Item = &PlannedWorkload> {
        let is_first = |&(at, workload): &(usize, &PlannedWorkload)| {
            !self.workloads[..at].iter().any(|earlier| earlier.shares_contents_with(workload))
        };
        self.workloads.iter().enumerate().filter(is_first).map(|(_, workload)| workload)
    }

    /// What the producer at `node` serves.
    pub(crate) fn catalogues_at(&self, node: usize, seed: u64) -> Result<Catalogues, Error> {
        let mut served = Catalogues::default();
        for workload in self.with_own_contents() {
            if let Some(source) = workload.sources().iter().find(|source| source.node == node) {
                served.prefixes.push(source.prefix.clone());
                served.catalogues.push(workload.catalogue(source, seed)?);
            }
        }
        Ok(served)
    }

    /// The packets that all contents make.
    pub(in crate::scenario) fn packets(&self, seed: u64) -> f64 {
        let most_of = |first: &PlannedWorkload| {
            let sharing = self.workloads.iter().filter(|other| other.shares_contents_with(first));
            sharing.map(|workload| workload.packets(seed)).fold(0.0, f64::max)
        };
        self.with_own_contents().map(most_of).sum()
    }

    /// Of the most popular contents, in bytes.
    pub(crate) fn first_segments(&self, seed: u64) -> impl Iterator<Item = u64> {
        self.workloads.iter().flat_map(move |workload| workload.first_segments(seed))
    }
}

/// The contents of one producer.
#[derive(Default)]
pub(crate) struct Catalogues {
    prefixes: Vec<NameBuf>,
    catalogues: Vec<Catalogue>,
}

impl Catalogues {
    pub(crate) fn prefixes(&self) -> &[NameBuf] {
        &self.prefixes
    }
}

impl Responder for Catalogues {
    fn largest_packet(&self) -> usize {
        self.catalogues.iter().map(Catalogue::largest_packet).max().unwrap_or(0)
    }

    /// A name is in one catalogue at most, and the others add nothing.
    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        self.catalogues.iter_mut().try_for_each(|catalogue| catalogue.respond(interest, out))
    }
}
