//! Evicts the least recently used.

use crate::queue::Queue;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Lru(Queue);

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Lru(Queue::default()))
}

impl Policy for Lru {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.0.push(slot);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.0.renew(slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.0.pop()
    }
}
