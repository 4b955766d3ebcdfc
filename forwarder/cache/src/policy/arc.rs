//! ARC (Megiddo and Modha, FAST 2003): ghosts of recent victims shift the balance between recency and frequency.
//!
//! The names are the paper's. T1 and T2 are LRU lists of cached entries, and B1 and B2 their ghost lists. A newcomer
//! found in B1 shows that T1 was too small and raises T1's target; one found in B2 lowers it.

use crate::segment::{Ghosts, Scale, Segments};
use crate::{Item, Limits, Policy, PolicyOptions, Slot};

/// Entries used once.
const T1: u8 = 0;
/// Entries used more than once.
const T2: u8 = 1;

#[derive(Default)]
struct Adaptive {
    lists: Segments,
    /// B1 and B2.
    ghosts: [Ghosts; 2],
    /// The weight that `T1` should have: the paper's p.
    target: f64,
    /// The list among whose ghosts the newcomer was.
    ghost_hit: Option<u8>,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Adaptive::default())
}

impl Policy for Adaptive {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        let scale = self.lists.scale;
        let [b1, b2] = &mut self.ghosts;
        let b1_weight = scale.weight(&b1.segment);
        let b2_weight = scale.weight(&b2.segment);
        self.ghost_hit = if b1.take(item.key).is_some() {
            Some(T1)
        } else if b2.take(item.key).is_some() {
            Some(T2)
        } else {
            None
        };
        let steps = match self.ghost_hit {
            Some(T1) => (b2_weight / b1_weight).max(1.0),
            Some(_) => -(b1_weight / b2_weight).max(1.0),
            None => 0.0,
        };
        self.target = (self.target + steps * scale.item_weight(item.size)).clamp(0.0, scale.capacity);
        true
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        let list = if self.ghost_hit.is_some() { T2 } else { T1 };
        self.ghost_hit = None;
        self.lists.push(list, slot, item.key, item.size);
        // T1 and B1 together stay within the capacity, and all four lists within twice that.
        let scale = self.lists.scale;
        let [b1, b2] = &mut self.ghosts;
        b1.trim(&scale, scale.capacity - self.lists.weight(T1));
        let b2_room = 2.0 * scale.capacity - self.lists.weight(T1) - self.lists.weight(T2) - scale.weight(&b1.segment);
        b2.trim(&scale, b2_room);
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.lists.move_to(T2, slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let t1_weight = self.lists.weight(T1);
        let is_t1_over = t1_weight > self.target || (t1_weight == self.target && self.ghost_hit == Some(T2));
        let order = if is_t1_over { [T1, T2] } else { [T2, T1] };
        let slot = order.into_iter().find_map(|list| self.lists.oldest(list))?;
        let victim = self.lists.remove(slot);
        self.ghosts[usize::from(victim.segment)].push(victim.key, victim.size);
        Some(slot)
    }

    fn resize(&mut self, limits: Limits) {
        self.lists.scale = Scale::new(limits);
        self.target = self.target.min(self.lists.scale.capacity);
    }
}
