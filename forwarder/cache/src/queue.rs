//! Doubly linked lists of slots.
//!
//! The links are kept in an array by slot, so pushing and removing take constant time. [`Queue`] is one list. A policy
//! with several keeps one `Links` for them all, and an `Ends` for each.

use crate::Slot;
use crate::slot::PerSlot;

/// Marks the end of a list, in half the room that an `Option` would take.
const NONE: Slot = Slot(u32::MAX);

fn as_option(slot: Slot) -> Option<Slot> {
    if slot == NONE { None } else { Some(slot) }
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
        as_option(self.oldest)
    }
}

/// The links of any number of lists, each slot being in one at most.
#[derive(Debug, Default)]
pub(crate) struct Links {
    by_slot: PerSlot<Link>,
}

impl Links {
    pub(crate) fn push(&mut self, ends: &mut Ends, slot: Slot) {
        self.by_slot.set(slot, Link { older: ends.newest, newer: NONE });
        match as_option(ends.newest) {
            Some(newest) => self.by_slot[newest].newer = slot,
            None => ends.oldest = slot,
        }
        ends.newest = slot;
    }

    pub(crate) fn remove(&mut self, ends: &mut Ends, slot: Slot) {
        let Link { older, newer } = self.by_slot[slot];
        match as_option(older) {
            Some(older) => self.by_slot[older].newer = newer,
            None => ends.oldest = newer,
        }
        match as_option(newer) {
            Some(newer) => self.by_slot[newer].older = older,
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
        as_option(self.ends.newest)
    }

    /// The slot after `slot`.
    pub fn newer(&self, slot: Slot) -> Option<Slot> {
        as_option(self.links.by_slot[slot].newer)
    }

    pub fn pop(&mut self) -> Option<Slot> {
        let oldest = self.ends.oldest()?;
        self.remove(oldest);
        Some(oldest)
    }
}
