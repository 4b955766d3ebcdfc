//! Evicts the first inserted.

use crate::queue::Queue;
use crate::{Item, Policy, PolicyOptions, Slot};

struct Fifo(Queue);

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Fifo(Queue::default()))
}

impl Policy for Fifo {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.0.push(slot);
    }

    fn hit(&mut self, _: Slot, _: u64) {}

    fn remove(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.0.pop()
    }
}
