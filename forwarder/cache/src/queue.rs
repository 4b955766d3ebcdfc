//! Doubly linked lists of slots.

use crate::Slot;
use crate::slot::PerSlot;

const NONE: Slot = Slot(u32::MAX);

fn some(slot: Slot) -> Option<Slot> {
    (slot != NONE).then_some(slot)
}

#[derive(Clone, Copy, Debug, Default)]
struct Link {
    older: Slot,
    newer: Slot,
}

/// The two ends of a list whose links are in a [`Links`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    oldest: Slot,
    newest: Slot,
}

impl Default for Ends {
    fn default() -> Self {
        Self { oldest: NONE, newest: NONE }
    }
}

impl Ends {
    pub(crate) fn oldest(&self) -> Option<Slot> {
        some(self.oldest)
    }
}

/// The links of any number of lists, each slot being in one at most.
#[derive(Debug, Default)]
pub(crate) struct Links(PerSlot<Link>);

impl Links {
    pub(crate) fn push(&mut self, ends: &mut Ends, slot: Slot) {
        self.0.set(slot, Link { older: ends.newest, newer: NONE });
        match some(ends.newest) {
            Some(newest) => self.0[newest].newer = slot,
            None => ends.oldest = slot,
        }
        ends.newest = slot;
    }

    pub(crate) fn remove(&mut self, ends: &mut Ends, slot: Slot) {
        let Link { older, newer } = self.0[slot];
        match some(older) {
            Some(older) => self.0[older].newer = newer,
            None => ends.oldest = newer,
        }
        match some(newer) {
            Some(newer) => self.0[newer].older = older,
            None => ends.newest = older,
        }
    }
}

/// One list of slots, from oldest to newest. Only a slot that is in it may be removed or renewed.
#[derive(Debug, Default)]
pub struct Queue {
    links: Links,
    ends: Ends,
}

impl Queue {
    pub fn push(&mut self, slot: Slot) {
        self.links.push(&mut self.ends, slot);
    }

    pub fn remove(&mut self, slot: Slot) {
        self.links.remove(&mut self.ends, slot);
    }

    pub fn renew(&mut self, slot: Slot) {
        self.remove(slot);
        self.push(slot);
    }

    pub fn oldest(&self) -> Option<Slot> {
        self.ends.oldest()
    }

    pub fn newest(&self) -> Option<Slot> {
        some(self.ends.newest)
    }

    /// The slot after `slot`.
    pub fn newer(&self, slot: Slot) -> Option<Slot> {
        some(self.links.0[slot].newer)
    }

    pub fn pop(&mut self) -> Option<Slot> {
        self.ends.oldest().inspect(|&slot| self.remove(slot))
    }
}
