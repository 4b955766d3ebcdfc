//! LFU with dynamic aging: evicts the lowest L + count, where L is the last victim's key.

use crate::heap::Heap;
use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

#[derive(Default)]
struct Lfuda {
    heap: Heap,
    counts: PerSlot<u64>,
    floor: u64,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Lfuda::default())
}

impl Policy for Lfuda {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.counts.set(slot, 1);
        self.heap.push(slot, self.floor + 1);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.counts[slot] += 1;
        self.heap.touch(slot, self.floor + self.counts[slot]);
    }

    fn remove(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let (victim, key) = self.heap.pop()?;
        self.floor = key;
        Some(victim)
    }
}
