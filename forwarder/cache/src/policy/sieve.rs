//! SIEVE (Zhang et al., NSDI 2024): a hand sweeps from old to new, sparing what was hit since it last passed.

use crate::queue::Queue;
use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

#[derive(Default)]
struct Sieve {
    queue: Queue,
    visited: PerSlot<bool>,
    hand: Option<Slot>,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Sieve::default())
}

impl Policy for Sieve {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.queue.push(slot);
        self.visited.set(slot, false);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.visited[slot] = true;
    }

    fn remove(&mut self, slot: Slot) {
        if self.hand == Some(slot) {
            self.hand = self.queue.newer(slot);
        }
        self.queue.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        loop {
            let slot = self.hand.or(self.queue.oldest())?;
            self.hand = self.queue.newer(slot);
            if !self.visited[slot] {
                self.queue.remove(slot);
                return Some(slot);
            }
            self.visited[slot] = false;
        }
    }
}
