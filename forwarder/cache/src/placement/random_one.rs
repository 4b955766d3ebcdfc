//! One cache on the way keeps a copy, each being as likely.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Arrival, Placement, PlacementOptions};

struct RandomOne {
    random: Pcg64Mcg,
}

pub(super) fn build(_: &PlacementOptions, seed: u64) -> Box<dyn Placement> {
    Box::new(RandomOne { random: Pcg64Mcg::seed_from_u64(seed) })
}

impl Placement for RandomOne {
    fn keeps(&mut self, arrival: &Arrival) -> bool {
        // Until one has kept it, each draws against those still to come.
        !arrival.kept_above && self.random.random_range(0..=arrival.caches_below) == 0
    }
}
