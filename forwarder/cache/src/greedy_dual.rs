use crate::heap::Heap;
use crate::slot::PerSlot;
use crate::{Item, Policy, Slot};

/// What an entry is worth, from what was known on insertion and from its count of uses.
pub(crate) trait Worth: Default + Send {
    const NEEDS_PATH: bool = false;

    fn new(item: &Item<'_>) -> Self;

    /// Never negative.
    fn at(&self, count: u32) -> f64;
}

/// The family of policies that evict the lowest key, with key = L + worth set on
/// insertion and on each hit. L starts at 0 and becomes each victim's key.
#[derive(Default)]
pub(crate) struct GreedyDual<W> {
    /// The bits of non-negative floats sort as the floats do.
    keys: Heap,
    entries: PerSlot<(W, u32)>,
    floor: f64,
}

impl<W: Worth> Policy for GreedyDual<W> {
    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        let worth = W::new(item);
        self.keys.push(slot, (self.floor + worth.at(1)).to_bits());
        self.entries.set(slot, (worth, 1));
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        let (worth, count) = &mut self.entries[slot];
        *count = count.saturating_add(1);
        self.keys.touch(slot, (self.floor + worth.at(*count)).to_bits());
    }

    fn remove(&mut self, slot: Slot) {
        self.keys.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let (victim, key) = self.keys.pop()?;
        self.floor = f64::from_bits(key);
        Some(victim)
    }

    fn needs_path(&self) -> bool {
        W::NEEDS_PATH
    }
}
