use std::collections::BTreeMap;

use super::{Face, FaceId};

/// Faces by id. Ids count up, so their low bits are a perfect hash for all but the few that outlive many others.
pub(super) struct FaceIndex {
    slots: Vec<Option<Box<Face>>>,
    displaced: BTreeMap<FaceId, Box<Face>>,
    len: usize,
}

impl FaceIndex {
    pub(super) fn new() -> Self {
        Self { slots: vec![None], displaced: BTreeMap::new(), len: 0 }
    }

    #[inline(always)]
    fn slot_of(&self, id: FaceId) -> usize {
        id.0 as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub(super) fn get(&self, id: FaceId) -> Option<&Face> {
        match &self.slots[self.slot_of(id)] {
            Some(face) if face.id == id => Some(face),
            _ => find(&self.displaced, id),
        }
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, id: FaceId) -> Option<&mut Face> {
        let slot = self.slot_of(id);
        match &mut self.slots[slot] {
            Some(face) if face.id == id => Some(face),
            _ => find_mut(&mut self.displaced, id),
        }
    }

    pub(super) fn insert(&mut self, face: Box<Face>) {
        self.len += 1;
        if 2 * self.len > self.slots.len() {
            let slots = std::iter::repeat_with(|| None).take(2 * self.slots.len()).collect();
            let (slots, displaced) = (std::mem::replace(&mut self.slots, slots), std::mem::take(&mut self.displaced));
            displaced.into_values().chain(slots.into_iter().flatten()).for_each(|face| self.place(face));
        }
        self.place(face);
    }

    fn place(&mut self, face: Box<Face>) {
        let slot = self.slot_of(face.id);
        match &mut self.slots[slot] {
            // The reserved faces are seldom used, and a face that has lasted is likely to be a link.
            Some(other) if face.id.is_reserved() || other.id < face.id && !other.id.is_reserved() => {
                self.displaced.insert(face.id, face);
            }
            place => self.displaced.extend(place.replace(face).map(|other| (other.id, other))),
        }
    }

    pub(super) fn remove(&mut self, id: FaceId) -> Option<Box<Face>> {
        let slot = self.slot_of(id);
        let face = self.slots[slot].take_if(|face| face.id == id).or_else(|| self.displaced.remove(&id));
        face.inspect(|_| self.len -= 1)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Face> {
        self.slots.iter().flatten().chain(self.displaced.values()).map(|face| &**face)
    }
}

#[cold]
fn find(faces: &BTreeMap<FaceId, Box<Face>>, id: FaceId) -> Option<&Face> {
    faces.get(&id).map(|face| &**face)
}

#[cold]
fn find_mut(faces: &mut BTreeMap<FaceId, Box<Face>>, id: FaceId) -> Option<&mut Face> {
    faces.get_mut(&id).map(|face| &mut **face)
}
