//! ARC (Megiddo and Modha, FAST 2003): ghosts of recent victims shift the balance between recency and frequency.

use crate::segment::{Ghosts, Scale, Segments};
use crate::{Item, Limits, Policy, PolicyOptions, Slot};

/// The paper's T1 and T2; their ghosts are B1 and B2.
const ONCE: u8 = 0;
const AGAIN: u8 = 1;

#[derive(Default)]
struct Adaptive {
    lists: Segments,
    ghosts: [Ghosts; 2],
    /// The weight that `ONCE` should have: the paper's p.
    target: f64,
    /// The list among whose ghosts the newcomer was.
    haunted: Option<u8>,
}

pub(super) fn build(_: &PolicyOptions, _: u64) -> Box<dyn Policy> {
    Box::new(Adaptive::default())
}

impl Policy for Adaptive {
    fn admits(&mut self, item: &Item<'_>) -> bool {
        let scale = self.lists.scale;
        let [once, again] = self.ghosts.each_ref().map(|ghosts| scale.of(&ghosts.segment));
        self.haunted = [ONCE, AGAIN].into_iter().find(|&list| self.ghosts[usize::from(list)].take(item.key));
        let steps = match self.haunted {
            Some(ONCE) => (again / once).max(1.0),
            Some(_) => -(once / again).max(1.0),
            None => 0.0,
        };
        self.target = (self.target + steps * scale.of_item(item.size)).clamp(0.0, scale.capacity);
        true
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>) {
        self.lists.push(if self.haunted.take().is_some() { AGAIN } else { ONCE }, slot, item.key, item.size);
        let (scale, [once, again]) = (self.lists.scale, &mut self.ghosts);
        once.trim(&scale, scale.capacity - self.lists.weight(ONCE));
        again.trim(
            &scale,
            2.0 * scale.capacity - self.lists.weight(ONCE) - self.lists.weight(AGAIN) - scale.of(&once.segment),
        );
    }

    fn hit(&mut self, slot: Slot, _: u64) {
        self.lists.move_to(AGAIN, slot);
    }

    fn remove(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    fn evict(&mut self) -> Option<Slot> {
        let once = self.lists.weight(ONCE);
        let order = if once > self.target || once == self.target && self.haunted == Some(AGAIN) {
            [ONCE, AGAIN]
        } else {
            [AGAIN, ONCE]
        };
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
