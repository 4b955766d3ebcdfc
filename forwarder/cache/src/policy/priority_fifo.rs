//! NFD's priority FIFO: evicts unsolicited packets first, then stale ones, then the first inserted.

use crate::heap::Heap;
use crate::queue::Queue;
use crate::slot::PerSlot;
use crate::{Item, Policy, PolicyOptions, Slot};

#[derive(Default)]
struct PriorityFifo {
    unsolicited: Queue,
    solicited: Queue,
    /// The solicited ones again, by when they go stale.
    by_staleness: Heap,
    is_unsolicited: PerSlot<bool>,
    now: u64,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(PriorityFifo::default())
}

impl Policy for PriorityFifo {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        self.now = item.now;
        true
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.is_unsolicited.set(slot, item.is_unsolicited);
        if item.is_unsolicited {
            self.unsolicited.push(slot);
        } else {
            self.solicited.push(slot);
            self.by_staleness.push(slot, item.stale_at);
        }
    }

    fn hit(&mut self, _: Slot, _: u64) {}

    fn remove(&mut self, slot: Slot) {
        if self.is_unsolicited[slot] {
            self.unsolicited.remove(slot);
        } else {
            self.solicited.remove(slot);
            self.by_staleness.remove(slot);
        }
    }

    fn evict(&mut self) -> Option<Slot> {
        let victim = if let Some(unsolicited) = self.unsolicited.oldest() {
            unsolicited
        } else if let Some((stalest, stale_at)) = self.by_staleness.lowest()
            && stale_at <= self.now
        {
            stalest
        } else {
            self.solicited.oldest()?
        };
        self.remove(victim);
        Some(victim)
    }
}
