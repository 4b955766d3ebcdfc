use prefetch_index::prefetch_index;

/// The low half of a hash and an id; all ones where there is none.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry {
    tag: u32,
    id: u32,
}

const VACANT: Entry = Entry { tag: u32::MAX, id: u32::MAX };
const LEAST_SIZE: usize = 8;

/// Ids by hash, with linear probing. Packets keep pushing a content store's index out of the processor's cache. Here an
/// operation touches one cache line, which can be fetched ahead; in hashbrown it touches two, which cannot.
pub(super) struct HashIndex {
    entries: Vec<Entry>,
    len: usize,
}

impl HashIndex {
    pub(super) fn new() -> Self {
        Self { entries: vec![VACANT; LEAST_SIZE], len: 0 }
    }

    #[inline(always)]
    fn wrapped(&self, position: usize) -> usize {
        position & (self.entries.len() - 1)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch_index(&self.entries, self.wrapped(hash as u32 as usize));
    }

    /// The place of the first entry from `tag`'s own on that is vacant or `wanted`.
    #[inline(always)]
    fn probe(&self, tag: u32, wanted: impl Fn(Entry) -> bool) -> usize {
        let mut at = self.wrapped(tag as usize);
        while self.entries[at] != VACANT && !wanted(self.entries[at]) {
            at = self.wrapped(at + 1);
        }
        at
    }

    #[inline(always)]
    pub(super) fn find(&self, hash: u64, is_match: impl Fn(u32) -> bool) -> Option<u32> {
        let found = self.entries[self.probe(hash as u32, |entry| entry.tag == hash as u32 && is_match(entry.id))];
        if found == VACANT { None } else { Some(found.id) }
    }

    #[inline]
    pub(super) fn insert(&mut self, hash: u64, id: u32) {
        self.len += 1;
        if 2 * self.len > self.entries.len() {
            self.resize(2 * self.entries.len());
        }
        self.place(Entry { tag: hash as u32, id });
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.resize((2 * self.len).next_power_of_two().max(LEAST_SIZE));
    }

    #[cold]
    fn resize(&mut self, size: usize) {
        for entry in
            std::mem::replace(&mut self.entries, vec![VACANT; size]).into_iter().filter(|&entry| entry != VACANT)
        {
            self.place(entry);
        }
    }

    #[inline(always)]
    fn place(&mut self, entry: Entry) {
        let at = self.probe(entry.tag, |_| false);
        self.entries[at] = entry;
    }

    /// Moves later entries back into the gap, so that no probe ends early there.
    #[inline]
    pub(super) fn remove(&mut self, hash: u64, id: u32) {
        let mut gap = self.probe(hash as u32, |entry| entry.id == id);
        if self.entries[gap] == VACANT {
            return;
        }
        let mut at = self.wrapped(gap + 1);
        while self.entries[at] != VACANT {
            let from_home = self.wrapped(at.wrapping_sub(self.entries[at].tag as usize));
            let from_gap = self.wrapped(at.wrapping_sub(gap));
            if from_home >= from_gap {
                self.entries[gap] = self.entries[at];
                gap = at;
            }
            at = self.wrapped(at + 1);
        }
        self.entries[gap] = VACANT;
        self.len -= 1;
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn it_finds_what_it_holds_however_hashes_collide() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let hashes: Vec<u64> = (0..60).map(|_| random.random_range(0..24u64).wrapping_sub(12)).collect();
        let (mut index, mut held) = (HashIndex::new(), [false; 60]);
        for _ in 0..20_000 {
            let id = random.random_range(0..60);
            if held[id] {
                index.remove(hashes[id], id as u32)
            } else {
                index.insert(hashes[id], id as u32)
            }
            held[id] ^= true;
            assert!((0..60).all(|id| index.find(hashes[id], |found| found == id as u32).is_some() == held[id]));
        }
    }
}
