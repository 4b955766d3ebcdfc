use std::time::Duration;

use ndnd_wire::{Name, NameBuf};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::workload::{Arrivals, Demand, SharedClock};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Each content lives under one of these, picked by its number and `catalogue_seed`.
    pub prefixes: Vec<NameBuf>,
    pub catalogue_seed: u64,
    pub demand: Demand,
    pub arrivals: Arrivals,
    /// Requests that come before the measured ones.
    pub warmup: u64,
    pub requests: u64,
    /// Where consumers share a trace or a shift: this one's first request in their joint order, and the step to its next.
    pub place: (u64, u64),
    /// Keeps those consumers in that order, where their arrivals are Poisson.
    pub shared_clock: Option<SharedClock>,
    /// How many segments of one content are asked for at a time.
    pub segment_window: u64,
    pub timeout: Duration,
    pub retries: u32,
    pub seed: u64,
    /// Random unless set, since two runs must not look like a loop.
    pub nonce_seed: Option<u64>,
}

impl LoadOptions {
    pub fn new(prefixes: Vec<NameBuf>) -> Self {
        Self {
            prefixes,
            catalogue_seed: 1,
            demand: Demand::default(),
            arrivals: Arrivals::Window(16),
            warmup: 0,
            requests: 10_000,
            place: (0, 1),
            shared_clock: None,
            segment_window: 8,
            timeout: Duration::from_secs(1),
            retries: 3,
            seed: 1,
            nonce_seed: None,
        }
    }

    /// The prefix that a content lives under.
    pub fn prefix_of(&self, content: u64) -> Name<'_> {
        match &self.prefixes[..] {
            [] => Name::default(),
            [only] => only.as_name(),
            several => {
                let mut random = Pcg64Mcg::seed_from_u64(!self.catalogue_seed.rotate_left(32) ^ content);
                several[random.random_range(0..several.len())].as_name()
            }
        }
    }
}
