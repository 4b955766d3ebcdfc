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
    /// Empty, or for each prefix the sum of the weights up to its own; it then has that share of the contents.
    pub weight_sums: Vec<f64>,
    pub catalogue_seed: u64,
    pub demand: Demand,
    pub arrivals: Arrivals,
    /// Requests that come before the measured ones.
    pub warmup: u64,
    pub requests: u64,
    /// It idles for this long first.
    pub start: Duration,
    /// No request is due from then on, however few were made. It takes `arrivals` that are not a window.
    pub stop: Option<Duration>,
    pub must_be_fresh: bool,
    /// Where consumers share a trace or a shift: this one's first request in their joint order, and the step to its
    /// next.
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
            weight_sums: Vec::new(),
            catalogue_seed: 1,
            demand: Demand::default(),
            arrivals: Arrivals::Window(16),
            warmup: 0,
            requests: 10_000,
            start: Duration::ZERO,
            stop: None,
            must_be_fresh: false,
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
        self.prefixes.get(self.prefix_number(content)).map_or(Name::default(), NameBuf::as_name)
    }

    /// Its place in `prefixes`.
    pub fn prefix_number(&self, content: u64) -> usize {
        if self.prefixes.len() <= 1 {
            return 0;
        }
        let mut random = Pcg64Mcg::seed_from_u64(!self.catalogue_seed.rotate_left(32) ^ content);
        let Some(total) = self.weight_sums.last() else { return random.random_range(0..self.prefixes.len()) };
        let drawn = random.random::<f64>() * total;
        self.weight_sums.partition_point(|&sum| sum <= drawn).min(self.prefixes.len() - 1)
    }
}
