//! Each cache keeps a copy with a set probability.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Arrival, Placement, PlacementOptions};

struct Bernoulli {
    probability: f64,
    random: Pcg64Mcg,
}

pub(super) fn build(options: &PlacementOptions, seed: u64) -> Box<dyn Placement> {
    Box::new(Bernoulli { probability: options.probability, random: Pcg64Mcg::seed_from_u64(seed) })
}

impl Placement for Bernoulli {
    fn keeps(&mut self, _: &Arrival) -> bool {
        self.random.random::<f64>() < self.probability
    }

    fn needs_path(&self) -> bool {
        false
    }
}
