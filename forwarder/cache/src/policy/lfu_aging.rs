//! LFU whose counts are capped, and all halved when a hit takes their mean past a limit.

use crate::heap::Heap;
use crate::{Item, Policy, PolicyOptions, Slot};

struct LfuAging {
    counts: Heap,
    total: u64,
    max_count: u64,
    mean_limit: u64,
}

pub(super) fn build(options: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    let max_count = options.lfu_max_count.max(1).into();
    // Halving visits every entry. From a limit of 2 up, it is paid for by the hits in between.
    let mean_limit = options.lfu_mean_limit.max(2).into();
    Box::new(LfuAging { counts: Heap::default(), total: 0, max_count, mean_limit })
}

impl Policy for LfuAging {
    fn insert(&mut self, slot: Slot, _: &Item<'_>) {
        self.counts.push(slot, 1);
        self.total += 1;
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        let count = self.counts.priority(slot);
        let gain = u64::from(count < self.max_count);
        self.counts.touch(slot, count + gain);
        self.total += gain;
        if self.total > self.mean_limit * self.counts.len() as u64 {
            self.counts.change_all(|count| {
                self.total -= count / 2;
                count.div_ceil(2)
            });
        }
    }

    fn remove(&mut self, slot: Slot) {
        self.total -= self.counts.priority(slot);
        self.counts.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let (victim, _) = self.counts.lowest()?;
        self.remove(victim);
        Some(victim)
    }
}
