//! Evicts the lowest count of uses.

use crate::heap::Heap;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Lfu {
    counts: Heap,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Lfu { counts: Heap::default() })
}

impl Policy for Lfu {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.counts.push(slot, 1);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.counts.touch(slot, self.counts.priority(slot) + 1);
    }

    fn remove(&mut self, slot: Slot) {
        self.counts.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.counts.pop().map(|(victim, _)| victim)
    }
}
