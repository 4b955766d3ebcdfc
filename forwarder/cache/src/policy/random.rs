//! Evicts any entry, uniformly.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Random {
    held: Vec<Slot>,
    positions: PerSlot<u32>,
    random: Pcg64Mcg,
}

pub(super) fn build(_: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
    Box::new(Random { held: Vec::new(), positions: PerSlot::default(), random: Pcg64Mcg::seed_from_u64(seed) })
}

impl Policy for Random {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.positions.set(slot, self.held.len() as u32);
        self.held.push(slot);
    }

    fn hit(&mut self, _: Slot, _: u64) {}

    fn remove(&mut self, slot: Slot) {
        let at = self.positions[slot];
        self.held.swap_remove(at as usize);
        if let Some(&moved) = self.held.get(at as usize) {
            self.positions[moved] = at;
        }
    }

    fn evict(&mut self) -> Option<Slot> {
        let at = self.random.random_range(0..self.held.len().max(1));
        let victim = *self.held.get(at)?;
        self.remove(victim);
        Some(victim)
    }
}
