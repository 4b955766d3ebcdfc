//! The GreedyDual family, which `lfuda`, `gdsf` and `pcp-edge` share.
//!
//! The lowest priority is evicted, with priority = L + utility set on insertion and on each hit. L, the inflation
//! value, starts at 0 and becomes each victim's priority, so an entry that is not hit falls behind those that are.

use crate::heap::Heap;
use crate::slot::PerSlot;
use crate::{Item, Policy, Slot};

/// What an entry is worth, from what was known on insertion and from its count of uses.
pub(super) trait Utility: Default + Send {
    const NEEDS_PATH: bool = false;

    fn new(item: &Item<'_>) -> Self;

    /// Never negative.
    fn at(&self, count: u32) -> f64;
}

#[derive(Default)]
struct Entry<U> {
    utility: U,
    count: u32,
}

#[derive(Default)]
pub(super) struct GreedyDual<U> {
    /// The bits of non-negative floats sort as the floats do.
    priorities: Heap,
    entries: PerSlot<Entry<U>>,
    inflation: f64,
}

impl<U: Utility> Policy for GreedyDual<U> {
    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        let utility = U::new(item);
        self.priorities.push(slot, (self.inflation + utility.at(1)).to_bits());
        self.entries.set(slot, Entry { utility, count: 1 });
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        let entry = &mut self.entries[slot];
        entry.count = entry.count.saturating_add(1);
        self.priorities.touch(slot, (self.inflation + entry.utility.at(entry.count)).to_bits());
    }

    fn remove(&mut self, slot: Slot) {
        self.priorities.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let (victim, priority) = self.priorities.pop()?;
        self.inflation = f64::from_bits(priority);
        Some(victim)
    }

    fn needs_path(&self) -> bool {
        U::NEEDS_PATH
    }
}
