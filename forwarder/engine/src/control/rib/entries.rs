//! The RIB's entries, by prefix and by face. None is empty.

use std::collections::BTreeMap;

use ndnd_wire::Name;
use slab::Slab;

use super::entry::Entry;
use super::sorted_ids::SortedIds;
use crate::FaceId;

const KEPT_CAPACITY: usize = 1024;

#[derive(Default)]
pub(super) struct Entries {
    slab: Slab<Entry>,
    by_prefix: SortedIds,
    by_face: BTreeMap<FaceId, SortedIds>,
}

fn prefixes_in<'a>(slab: &'a Slab<Entry>) -> impl Fn(u32) -> Name<'a> + Copy {
    |id| slab[id as usize].prefix()
}

impl Entries {
    fn at(&self, id: u32) -> &Entry {
        &self.slab[id as usize]
    }

    pub(super) fn get(&self, prefix: Name<'_>) -> Option<&Entry> {
        self.by_prefix.find(prefix, prefixes_in(&self.slab)).map(|id| self.at(id))
    }

    /// In name order.
    pub(super) fn at_and_below<'a>(&'a self, prefix: Name<'a>) -> impl Iterator<Item = &'a Entry> {
        let from_here = self.by_prefix.starting_at(prefix, prefixes_in(&self.slab)).map(|id| self.at(id));
        from_here.take_while(move |entry| entry.prefix().starts_with(prefix))
    }

    /// In name order.
    pub(super) fn via(&self, face: FaceId) -> impl Iterator<Item = &Entry> {
        self.by_face.get(&face).into_iter().flat_map(SortedIds::iter).map(|id| self.at(id))
    }

    /// Lets `edit` change what `prefix` has of `face`.
    pub(super) fn edit<T>(&mut self, prefix: Name<'_>, face: FaceId, edit: impl FnOnce(&mut Entry) -> T) -> T {
        let id = self.by_prefix.find(prefix, prefixes_in(&self.slab)).unwrap_or_else(|| self.add(Entry::new(prefix)));
        let outcome = edit(&mut self.slab[id as usize]);
        self.index(id, face);
        if self.at(id).len() == 0 {
            self.by_prefix.remove(id, prefixes_in(&self.slab));
            self.slab.remove(id as usize);
            self.shrink_if_sparse();
        }
        outcome
    }

    fn add(&mut self, entry: Entry) -> u32 {
        let id = self.slab.insert(entry) as u32;
        self.by_prefix.insert(id, prefixes_in(&self.slab));
        id
    }

    fn index(&mut self, id: u32, face: FaceId) {
        if self.at(id).faces().any(|own| own == face) {
            self.by_face.entry(face).or_default().insert(id, prefixes_in(&self.slab));
        } else if let Some(ids) = self.by_face.get_mut(&face) {
            ids.remove(id, prefixes_in(&self.slab));
            if ids.is_empty() {
                self.by_face.remove(&face);
            }
        }
    }

    fn shrink_if_sparse(&mut self) {
        if self.slab.capacity() <= KEPT_CAPACITY.max(8 * self.slab.len()) {
            return;
        }
        for (_, entry) in std::mem::take(self).slab {
            let id = self.add(entry);
            for face in self.at(id).faces().collect::<Vec<_>>() {
                self.index(id, face);
            }
        }
    }
}
