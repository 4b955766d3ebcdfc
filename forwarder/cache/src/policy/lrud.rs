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
        let is_nearer = |&next: &Slot| {
            self.origin_hops[next].zip(self.origin_hops[oldest]).is_some_and(|(next, oldest)| next < oldest)
        };
        let victim = self.queue.newer(oldest).filter(is_nearer).unwrap_or(oldest);
        self.queue.remove(victim);
        Some(victim)
    }

    fn needs_path(&self) -> bool {
        true
    }
}
