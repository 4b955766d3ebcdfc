//! S3-FIFO (Yang et al., SOSP 2023), as libCacheSim has it: newcomers prove themselves in a small queue.

use crate::segment::{Ghosts, Scale, Segments};
use crate::{Item, Limits, Policy, PolicyOptions, Slot};

const SMALL: u8 = 0;
const MAIN: u8 = 1;
const SMALL_SHARE: f64 = 0.1;
const GHOST_SHARE: f64 = 0.9;
const HITS_TO_PROMOTE: u8 = 2;
const MAX_HITS: u8 = 3;

#[derive(Default)]
struct S3Fifo {
    queues: Segments,
    ghosts: Ghosts,
    newcomer_was_ghost: bool,
    has_evicted: bool,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(S3Fifo::default())
}

impl S3Fifo {
    fn small_capacity(&self) -> f64 {
        (self.queues.scale.capacity * SMALL_SHARE).floor()
    }

    fn evict_small(&mut self) -> Option<Slot> {
        loop {
            let slot = self.queues.oldest(SMALL)?;
            if self.queues.members[slot].hits < HITS_TO_PROMOTE {
                let victim = self.queues.remove(slot);
                let scale = self.queues.scale;
                self.ghosts.push(victim.key, victim.size);
                self.ghosts.trim(&scale, scale.capacity * GHOST_SHARE);
                return Some(slot);
            }
            self.queues.move_to(MAIN, slot);
        }
    }

    fn evict_main(&mut self) -> Option<Slot> {
        loop {
            let slot = self.queues.oldest(MAIN)?;
            let Some(hits_left) = self.queues.members[slot].hits.checked_sub(1) else {
                self.queues.remove(slot);
                return Some(slot);
            };
            self.queues.move_to(MAIN, slot);
            self.queues.members[slot].hits = hits_left;
        }
    }
}

impl Policy for S3Fifo {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        self.newcomer_was_ghost = self.ghosts.take(item.key).is_some();
        true
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        let is_filling = !self.has_evicted && self.queues.weight(SMALL) >= self.small_capacity();
        let queue = if self.newcomer_was_ghost || is_filling { MAIN } else { SMALL };
        self.newcomer_was_ghost = false;
        self.queues.push(queue, slot, item.key, item.size);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        let hits = &mut self.queues.members[slot].hits;
        *hits = (*hits + 1).min(MAX_HITS);
    }

    fn remove(&mut self, slot: Slot) {
        self.queues.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        self.has_evicted = true;
        let main_is_over = self.queues.weight(MAIN) > self.queues.scale.capacity - self.small_capacity();
        if main_is_over { self.evict_main() } else { self.evict_small().or_else(|| self.evict_main()) }
    }

    fn resize(&mut self, limits: Limits) {
        self.queues.scale = Scale::new(limits);
    }
}
