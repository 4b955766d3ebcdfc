//! LRU with distance: of the two least recently used, evicts the one fewer hops from its origin.

use crate::queue::Queue;
use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

#[derive(Default)]
struct Lrud {
    queue: Queue,
    origin_hops: PerSlot<Option<u16>>,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Lrud::default())
}

impl Lrud {
    fn is_nearer(&self, slot: Slot, other: Slot) -> bool {
        match (self.origin_hops[slot], self.origin_hops[other]) {
            (Some(hops), Some(other_hops)) => hops < other_hops,
            _ => false,
        }
    }
}

impl Policy for Lrud {
    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.queue.push(slot);
        self.origin_hops.set(slot, item.origin_hops);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.queue.renew(slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.queue.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let oldest = self.queue.oldest()?;
        let victim = match self.queue.newer(oldest) {
            Some(next) if self.is_nearer(next, oldest) => next,
            _ => oldest,
        };
        self.queue.remove(victim);
        Some(victim)
    }

    fn needs_path(&self) -> bool {
        true
    }
}
