//! Evicts the least recently used.

use crate::queue::Queue;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Lru {
    queue: Queue,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Lru { queue: Queue::default() })
}

impl Policy for Lru {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.queue.push(slot);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.queue.renew(slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.queue.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.queue.pop()
    }
}
