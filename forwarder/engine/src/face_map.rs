use std::collections::BTreeMap;

use crate::FaceId;

struct Entry<T> {
    id: FaceId,
    value: T,
}

/// Values by face. Ids count up, so their low bits are a perfect hash for all but the few that outlive many others.
pub(crate) struct FaceMap<T> {
    slots: Vec<Option<Box<Entry<T>>>>,
    displaced: BTreeMap<FaceId, Box<Entry<T>>>,
    len: usize,
}

impl<T> FaceMap<T> {
    pub(crate) fn new() -> Self {
        Self { slots: vec![None], displaced: BTreeMap::new(), len: 0 }
    }

    #[inline(always)]
    fn slot_of(&self, id: FaceId) -> usize {
        id.0 as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub(crate) fn get(&self, id: FaceId) -> Option<&T> {
        match &self.slots[self.slot_of(id)] {
            Some(entry) if entry.id == id => Some(&entry.value),
            _ => find(&self.displaced, id),
        }
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, id: FaceId) -> Option<&mut T> {
        let slot = self.slot_of(id);
        match &mut self.slots[slot] {
            Some(entry) if entry.id == id => Some(&mut entry.value),
            _ => find_mut(&mut self.displaced, id),
        }
    }

    /// `id` must not be in the map yet.
    pub(crate) fn insert(&mut self, id: FaceId, value: T) {
        self.len += 1;
        if 2 * self.len > self.slots.len() {
            self.grow();
        }
        self.place(Box::new(Entry { id, value }));
    }

    fn grow(&mut self) {
        let larger = std::iter::repeat_with(|| None).take(2 * self.slots.len()).collect();
        let slots = std::mem::replace(&mut self.slots, larger);
        let displaced = std::mem::take(&mut self.displaced);
        for entry in displaced.into_values().chain(slots.into_iter().flatten()) {
            self.place(entry);
        }
    }

    fn place(&mut self, mut entry: Box<Entry<T>>) {
        let slot = self.slot_of(entry.id);
        let Some(holder) = &mut self.slots[slot] else {
            self.slots[slot] = Some(entry);
            return;
        };
        // The reserved faces are seldom used, and a face that has lasted is likely to be a link.
        if !entry.id.is_reserved() && (holder.id.is_reserved() || entry.id < holder.id) {
            std::mem::swap(holder, &mut entry);
        }
        self.displaced.insert(entry.id, entry);
    }

    pub(crate) fn remove(&mut self, id: FaceId) -> Option<T> {
        let slot = self.slot_of(id);
        let entry = self.slots[slot].take_if(|entry| entry.id == id).or_else(|| self.displaced.remove(&id))?;
        self.len -= 1;
        Some(entry.value)
    }

    /// In no particular order.
    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.slots.iter().flatten().chain(self.displaced.values()).map(|entry| &entry.value)
    }
}

#[cold]
fn find<T>(entries: &BTreeMap<FaceId, Box<Entry<T>>>, id: FaceId) -> Option<&T> {
    entries.get(&id).map(|entry| &entry.value)
}

#[cold]
fn find_mut<T>(entries: &mut BTreeMap<FaceId, Box<Entry<T>>>, id: FaceId) -> Option<&mut T> {
    entries.get_mut(&id).map(|entry| &mut entry.value)
}
