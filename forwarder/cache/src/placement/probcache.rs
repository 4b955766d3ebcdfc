//! ProbCache in its 2014 form: keeps with probability N / (10 × C) × (x / c)^c, which favours the consumer's end.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::{Arrival, Placement, PlacementOptions};

struct ProbCache {
    random: Pcg64Mcg,
}

/// The time window that the path's capacity should last for.
const WINDOW: f64 = 10.0;

pub(super) fn build(_: &PlacementOptions, seed: u64) -> Box<dyn Placement> {
    Box::new(ProbCache { random: Pcg64Mcg::seed_from_u64(seed) })
}

impl Placement for ProbCache {
    fn keeps(&mut self, arrival: &Arrival) -> bool {
        let entered = f64::from(arrival.caches_above) + 1.0;
        let on_path = f64::from(arrival.served_by_cache) + entered + f64::from(arrival.caches_below);
        let remaining = arrival.previous_capacity as f64 + arrival.capacity as f64 + arrival.capacity_below as f64;
        let times_in = remaining / (WINDOW * arrival.capacity as f64);
        let cache_weight = (entered / on_path).powf(on_path);
        self.random.random::<f64>() < times_in * cache_weight
    }
}
