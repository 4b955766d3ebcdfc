//! Evicts the lowest count of uses.

use crate::heap::Heap;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Lfu(Heap);

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Lfu(Heap::default()))
}

impl Policy for Lfu {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.0.push(slot, 1);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.0.touch(slot, self.0.key(slot) + 1);
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.0.pop().map(|(victim, _)| victim)
    }
}
