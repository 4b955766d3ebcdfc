//! Progressive caching at a core router: evicts the lowest H, the hops that an entry may yet save its downstreams.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use smallvec::SmallVec;

use crate::heap::Heap;
use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

/// Bounds an entry's memory; hits from further faces change only its recency.
const MAX_FACES: usize = 64;

#[derive(Default)]
struct Entry {
    /// The faces that have had it, and a bit for each that has hit it since.
    faces: SmallVec<[u64; 2]>,
    have_hit: u64,
}

struct PcpCore {
    values: Heap,
    entries: PerSlot<Entry>,
    /// Apart from the entries, so that the random decay seldom waits for memory.
    fetch_hops: PerSlot<u16>,
    random: Pcg64Mcg,
}

pub(super) fn build(_: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
    Box::new(PcpCore {
        values: Heap::default(),
        entries: PerSlot::default(),
        fetch_hops: PerSlot::default(),
        random: Pcg64Mcg::seed_from_u64(seed),
    })
}

impl Policy for PcpCore {
    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        let fetch_hops = item.fetch_hops.unwrap_or(1);
        self.fetch_hops.set(slot, fetch_hops);
        self.values.push(slot, item.waiting.len() as u64 * u64::from(fetch_hops));
        self.entries.set(slot, Entry { faces: item.waiting.iter().copied().take(MAX_FACES).collect(), have_hit: 0 });
    }

    fn hit(&mut self, slot: Slot, face: u64) {
        let entry = &mut self.entries[slot];
        let mut value = self.values.priority(slot);
        match entry.faces.iter().position(|&known| known == face) {
            None if entry.faces.len() < MAX_FACES => {
                entry.faces.push(face);
                value += u64::from(self.fetch_hops[slot]);
            }
            Some(at) if entry.have_hit & (1 << at) == 0 => {
                entry.have_hit |= 1 << at;
                value = value.saturating_sub(self.fetch_hops[slot].into());
            }
            _ => {}
        }
        self.values.touch(slot, value);
    }

    fn remove(&mut self, slot: Slot) {
        self.values.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let (victim, _) = self.values.pop()?;
        let at = self.random.random_range(0..self.values.len().max(1));
        if let Some((slot, value)) = self.values.nth(at)
            && value > 0
        {
            self.values.change_nth(at, value.saturating_sub(self.fetch_hops[slot].into()));
        }
        Some(victim)
    }

    fn needs_path(&self) -> bool {
        true
    }
}
