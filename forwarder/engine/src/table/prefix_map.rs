use std::sync::atomic::{AtomicU32, Ordering};

use ndnd_wire::Name;
use smallvec::SmallVec;

use super::hash_index::HashIndex;
use super::name_hash::NameHasher;

pub(crate) const MAX_PREFIX_DEPTH: usize = 32;
const CLASSES: usize = 128;
const NO_LEAF: u32 = u32::MAX;

fn size_class(prefix: Name<'_>) -> usize {
    prefix.as_bytes().len() % CLASSES
}

/// From the start of the first component, so a name has the class of all its prefixes but the root.
#[inline]
fn start_class(name: Name<'_>) -> usize {
    match *name.as_bytes() {
        [_, length @ 1..=255, first, ..] => (usize::from(length) * 31 + usize::from(first)) % CLASSES,
        _ => 0,
    }
}

/// Most fit in their entry, so that comparing one reads no other memory.
pub(crate) struct Prefix(SmallVec<[u8; 32]>);

impl Prefix {
    #[inline]
    pub(crate) fn as_name(&self) -> Name<'_> {
        Name::from_bytes(&self.0)
    }
}

/// Values by name prefix. A longest match probes only prefixes of a size and a start that some entry has.
pub(crate) struct PrefixMap<T> {
    /// Without gaps, which would double the memory of a large table.
    entries: Vec<(Prefix, T)>,
    by_hash: HashIndex,
    hasher: NameHasher,
    root: Option<u32>,
    entries_by_size: [u32; CLASSES],
    entries_by_start: [u32; CLASSES],
    /// No entry with that start has had more components.
    deepest_by_start: [u8; CLASSES],
    /// The last match, if no entry can be longer. Packets come in runs of one content, so it is often the next too.
    last_leaf: AtomicU32,
}

impl<T> PrefixMap<T> {
    pub(crate) fn new(hasher: NameHasher) -> Self {
        Self {
            entries: Vec::new(),
            by_hash: HashIndex::new(),
            hasher,
            root: None,
            entries_by_size: [0; CLASSES],
            entries_by_start: [0; CLASSES],
            deepest_by_start: [0; CLASSES],
            last_leaf: NO_LEAF.into(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn place_of(&self, prefix: Name<'_>) -> Option<u32> {
        self.by_hash.find(self.hasher.hash(prefix), |at| self.entries[at as usize].0.as_name() == prefix)
    }

    pub(crate) fn contains(&self, prefix: Name<'_>) -> bool {
        self.place_of(prefix).is_some()
    }

    pub(crate) fn get_mut(&mut self, prefix: Name<'_>) -> Option<&mut T> {
        self.place_of(prefix).map(|at| &mut self.entries[at as usize].1)
    }

    #[inline(always)]
    pub(crate) fn longest_match(&self, name: Name<'_>) -> Option<&(Prefix, T)> {
        let class = start_class(name);
        if self.entries_by_start[class] == 0 {
            return self.entries.get(self.root? as usize);
        }
        let last_leaf = self.entries.get(self.last_leaf.load(Ordering::Relaxed) as usize);
        // Prefixes mostly differ in their last byte, which saves a call.
        if let Some((prefix, _)) = last_leaf
            && prefix.0.last() == name.as_bytes().get(prefix.0.len().wrapping_sub(1))
            && name.starts_with(prefix.as_name())
        {
            return last_leaf;
        }
        self.entries.get(self.search(name, self.deepest_by_start[class])? as usize)
    }

    fn search(&self, name: Name<'_>, deepest: u8) -> Option<u32> {
        let mut longest = self.root;
        for (depth, prefix) in (1..=deepest).zip(name.prefixes()) {
            if self.entries_by_size[size_class(prefix)] > 0
                && let Some(at) = self.place_of(prefix)
            {
                longest = Some(at);
                if depth == deepest {
                    self.last_leaf.store(at, Ordering::Relaxed);
                }
            }
        }
        longest
    }

    /// A prefix of more than [`MAX_PREFIX_DEPTH`] components is left out.
    pub(crate) fn insert(&mut self, prefix: Name<'_>, value: T) {
        let depth = prefix.len();
        if let Some(old) = self.get_mut(prefix) {
            *old = value;
        } else if depth <= MAX_PREFIX_DEPTH {
            let deepest = &mut self.deepest_by_start[start_class(prefix)];
            *deepest = (*deepest).max(depth as u8);
            self.last_leaf = NO_LEAF.into();
            self.entries.push((Prefix(prefix.as_bytes().into()), value));
            self.index(self.entries.len() - 1);
        }
    }

    fn index(&mut self, at: usize) {
        let prefix = self.entries[at].0.as_name();
        self.by_hash.insert(self.hasher.hash(prefix), at as u32);
        self.entries_by_size[size_class(prefix)] += 1;
        self.entries_by_start[start_class(prefix)] += 1;
        if prefix.is_empty() {
            self.root = Some(at as u32);
        }
    }

    fn unindex(&mut self, at: usize) {
        let prefix = self.entries[at].0.as_name();
        self.by_hash.remove(self.hasher.hash(prefix), at as u32);
        self.entries_by_size[size_class(prefix)] -= 1;
        self.entries_by_start[start_class(prefix)] -= 1;
        if prefix.is_empty() {
            self.root = None;
        }
    }

    pub(crate) fn remove(&mut self, prefix: Name<'_>) {
        if let Some(at) = self.place_of(prefix) {
            self.remove_at(at as usize);
        }
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(Name<'_>, &T) -> bool) {
        for at in (0..self.entries.len()).rev() {
            let (prefix, value) = &self.entries[at];
            if !keep(prefix.as_name(), value) {
                self.remove_at(at);
            }
        }
    }

    /// The last entry takes its place.
    fn remove_at(&mut self, at: usize) {
        self.last_leaf = NO_LEAF.into();
        let last = self.entries.len() - 1;
        self.unindex(last);
        if at != last {
            self.unindex(at);
            self.entries.swap(at, last);
            self.index(at);
        }
        self.entries.pop();
        if 8 * self.entries.len() < self.entries.capacity() {
            self.entries.shrink_to(2 * self.entries.len());
            self.by_hash.shrink_to_fit();
        }
    }

    /// Every entry, in name order.
    pub(crate) fn sorted(&self) -> Vec<&(Prefix, T)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_unstable_by_key(|(prefix, _)| prefix.as_name());
        entries
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_longest_match_is_that_of_a_plain_search_while_entries_come_and_go() {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let components: [&[u8]; 4] = [&[8, 0], &[8, 1, 1], &[8, 1, 2], &[9, 2, 1, 1]];
        for _ in 0..200 {
            let (mut map, mut model) = (PrefixMap::new(NameHasher::new(1)), BTreeSet::<Vec<u8>>::new());
            for _ in 0..500 {
                let depth = random.random_range(0..4);
                let bytes: Vec<u8> = (0..depth).flat_map(|_| components[random.random_range(0..4)]).copied().collect();
                let name = Name::from_bytes(&bytes);
                match random.random_range(0..12) {
                    0 => {
                        map.insert(name, ());
                        model.insert(bytes.clone());
                    }
                    1 | 2 => {
                        map.remove(name);
                        model.remove(&bytes);
                    }
                    _ => {}
                }
                let expected = model.iter().rfind(|prefix| bytes.starts_with(prefix)).map(|prefix| &prefix[..]);
                assert_eq!(map.longest_match(name).map(|(prefix, ())| prefix.as_name().as_bytes()), expected);
            }
        }
    }
}
