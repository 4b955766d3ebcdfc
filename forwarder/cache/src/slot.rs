use std::ops::{Index, IndexMut};

/// Where an entry is held. Slots are small numbers, and are reused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub(crate) u32);

impl Slot {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A policy's own value for each slot.
#[derive(Debug, Default)]
pub(crate) struct PerSlot<T>(Vec<T>);

impl<T: Default> PerSlot<T> {
    #[inline]
    pub(crate) fn set(&mut self, slot: Slot, value: T) {
        if slot.index() >= self.0.len() {
            self.0.resize_with(slot.index() + 1, T::default);
        }
        self.0[slot.index()] = value;
    }
}

impl<T> Index<Slot> for PerSlot<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: Slot) -> &T {
        &self.0[slot.index()]
    }
}

impl<T> IndexMut<Slot> for PerSlot<T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        &mut self.0[slot.index()]
    }
}
