use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use ndnd_wire::{Name, NameBuf};

pub(crate) const MAX_PREFIX_DEPTH: usize = 32;
const SIZES: usize = 128;

fn size_class(prefix: Name<'_>) -> usize {
    prefix.as_bytes().len() % SIZES
}

/// Values by name prefix. A longest match probes only prefixes of a size that some entry has.
pub(crate) struct PrefixMap<T> {
    entries: HashTable<(NameBuf, T)>,
    hasher: FixedState,
    /// By their size in bytes, modulo `SIZES`.
    entries_of_size: [u32; SIZES],
    /// No entry has had more components.
    deepest: usize,
}

impl<T> PrefixMap<T> {
    pub(crate) fn new(key: u64) -> Self {
        let hasher = FixedState::with_seed(key);
        Self { entries: HashTable::new(), hasher, entries_of_size: [0; SIZES], deepest: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn find(&self, prefix: Name<'_>) -> Option<&(NameBuf, T)> {
        self.entries.find(self.hasher.hash_one(prefix), |(name, _)| name.as_name() == prefix)
    }

    pub(crate) fn get_mut(&mut self, prefix: Name<'_>) -> Option<&mut T> {
        let found = self.entries.find_mut(self.hasher.hash_one(prefix), |(name, _)| name.as_name() == prefix);
        found.map(|(_, value)| value)
    }

    #[inline]
    pub(crate) fn longest_match(&self, name: Name<'_>) -> Option<&(NameBuf, T)> {
        let probe = |prefix| if self.entries_of_size[size_class(prefix)] > 0 { self.find(prefix) } else { None };
        name.prefixes().take(self.deepest).filter_map(probe).last().or_else(|| probe(Name::default()))
    }

    /// A prefix of more than [`MAX_PREFIX_DEPTH`] components is left out.
    pub(crate) fn insert(&mut self, prefix: NameBuf, value: T) {
        let depth = prefix.as_name().len();
        if let Some(old) = self.get_mut(prefix.as_name()) {
            *old = value;
        } else if depth <= MAX_PREFIX_DEPTH {
            self.entries_of_size[size_class(prefix.as_name())] += 1;
            self.deepest = self.deepest.max(depth);
            let hash = |entry: &(NameBuf, T)| self.hasher.hash_one(entry.0.as_name());
            let entry = (prefix, value);
            self.entries.insert_unique(hash(&entry), entry, hash);
        }
    }

    pub(crate) fn remove(&mut self, prefix: Name<'_>) {
        if let Ok(found) = self.entries.find_entry(self.hasher.hash_one(prefix), |(name, _)| name.as_name() == prefix) {
            found.remove();
            self.entries_of_size[size_class(prefix)] -= 1;
        }
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        for (prefix, _) in self.entries.extract_if(|(_, value)| !keep(value)) {
            self.entries_of_size[size_class(prefix.as_name())] -= 1;
        }
        self.entries.shrink_to(2 * self.entries.len(), |entry| self.hasher.hash_one(entry.0.as_name()));
    }

    /// Every entry, in name order.
    pub(crate) fn sorted(&self) -> Vec<&(NameBuf, T)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_unstable_by_key(|(prefix, _)| prefix);
        entries
    }
}
