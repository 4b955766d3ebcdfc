//! W-TinyLFU (Einziger, Friedman and Manes, 2017): what leaves a small LRU window
//! enters a segmented LRU only if it has been more popular than that one's victim.

use crate::segment::{Scale, Segments};
use crate::sketch::Sketch;
use crate::{Item, Limits, Policy, PolicyOptions, Slot};

const WINDOW: u8 = 0;
const PROBATION: u8 = 1;
const PROTECTED: u8 = 2;
const WINDOW_SHARE: f64 = 0.01;
/// Of what the window leaves.
const PROTECTED_SHARE: f64 = 0.8;
/// Where bytes are the real limit, the packet limit says little, so beyond this the sketch grows with the entries.
const FIRST_SKETCH: u64 = 1 << 16;

#[derive(Default)]
struct WindowTinyLfu {
    lists: Segments,
    sketch: Sketch,
    newcomer_weight: f64,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(WindowTinyLfu::default())
}

impl WindowTinyLfu {
    fn window_capacity(&self) -> f64 {
        (self.lists.scale.capacity * WINDOW_SHARE).floor().max(1.0)
    }

    /// Moves a list's oldest to probation until it is within `capacity`, though never `newest`.
    fn demote_overflow(&mut self, list: u8, capacity: f64, newest: Slot) {
        while let Some(oldest) = self.lists.oldest(list)
            && oldest != newest
            && self.lists.weight(list) > capacity
        {
            self.lists.move_to(PROBATION, oldest);
        }
    }

    fn frequency(&self, slot: Slot) -> u8 {
        self.sketch.estimate(self.lists.members[slot].key)
    }
}

impl Policy for WindowTinyLfu {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        self.newcomer_weight = self.lists.scale.item_weight(item.size);
        true
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.lists.push(WINDOW, slot, item.key, item.size);
        self.sketch.reserve(self.lists.len());
        self.sketch.add(item.key);
        self.newcomer_weight = 0.0;
        self.demote_overflow(WINDOW, self.window_capacity(), slot);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        let member = self.lists.members[slot];
        self.sketch.add(member.key);
        let list = if member.segment == WINDOW { WINDOW } else { PROTECTED };
        self.lists.move_to(list, slot);
        let protected_capacity = (self.lists.scale.capacity - self.window_capacity()) * PROTECTED_SHARE;
        self.demote_overflow(PROTECTED, protected_capacity, slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let window_is_full = self.lists.weight(WINDOW) + self.newcomer_weight > self.window_capacity();
        let candidate = self.lists.oldest(WINDOW);
        let victim = self.lists.oldest(PROBATION).or(self.lists.oldest(PROTECTED));
        let loser = if let Some(candidate) = candidate
            && let Some(victim) = victim
            && window_is_full
            && self.frequency(candidate) <= self.frequency(victim)
        {
            // Left in place, one popular victim would turn away every candidate until the next halving.
            self.lists.move_to(self.lists.members[victim].segment, victim);
            candidate
        } else {
            victim.or(candidate)?
        };
        self.lists.remove(loser);
        Some(loser)
    }

    fn resize(&mut self, limits: Limits) {
        self.lists.scale = Scale::new(limits);
        self.sketch.reserve(limits.packets.min(FIRST_SKETCH) as usize);
    }
}
