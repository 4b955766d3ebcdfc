//! Evicts the first inserted.

use crate::queue::Queue;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Fifo {
    queue: Queue,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Fifo { queue: Queue::default() })
}

impl Policy for Fifo {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.queue.push(slot);
    }

    fn hit(&mut self, _: Slot, _: u64) {}

    fn remove(&mut self, slot: Slot) {
        self.queue.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.queue.pop()
    }
}
