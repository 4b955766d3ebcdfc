use hashbrown::HashTable;
use ndnd_wire::Name;
use smallvec::SmallVec;

use super::name_hash::NameHasher;

pub(crate) const MAX_PREFIX_DEPTH: usize = 32;
const SIZES: usize = 128;

fn size_class(prefix: Name<'_>) -> usize {
    prefix.as_bytes().len() % SIZES
}

/// Most fit in their entry, so that comparing one reads no other memory.
pub(crate) struct Prefix(SmallVec<[u8; 32]>);

impl Prefix {
    #[inline]
    pub(crate) fn as_name(&self) -> Name<'_> {
        Name::from_bytes(&self.0)
    }
}

/// Values by name prefix. A longest match probes only prefixes of a size that some entry has.
pub(crate) struct PrefixMap<T> {
    entries: HashTable<(Prefix, T)>,
    hasher: NameHasher,
    root_hash: u64,
    /// By their size in bytes, modulo `SIZES`.
    entries_of_size: [u32; SIZES],
    /// No entry has had more components.
    deepest: usize,
}

impl<T> PrefixMap<T> {
    pub(crate) fn new(hasher: NameHasher) -> Self {
        Self {
            entries: HashTable::new(),
            root_hash: hasher.hash(Name::default()),
            hasher,
            entries_of_size: [0; SIZES],
            deepest: 0,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn find(&self, prefix: Name<'_>) -> Option<&(Prefix, T)> {
        self.entries.find(self.hasher.hash(prefix), |(name, _)| name.as_name() == prefix)
    }

    pub(crate) fn contains(&self, prefix: Name<'_>) -> bool {
        self.find(prefix).is_some()
    }

    pub(crate) fn get_mut(&mut self, prefix: Name<'_>) -> Option<&mut T> {
        let found = self.entries.find_mut(self.hasher.hash(prefix), |(name, _)| name.as_name() == prefix);
        found.map(|(_, value)| value)
    }

    #[inline]
    pub(crate) fn longest_match(&self, name: Name<'_>) -> Option<&(Prefix, T)> {
        let mut longest = None;
        let mut prefixes = name.prefixes();
        for _ in 0..self.deepest {
            let Some(prefix) = prefixes.next() else { break };
            if self.entries_of_size[size_class(prefix)] > 0 {
                longest = self.find(prefix).or(longest);
            }
        }
        longest.or_else(|| self.entries.find(self.root_hash, |(name, _)| name.as_name().is_empty()))
    }

    /// A prefix of more than [`MAX_PREFIX_DEPTH`] components is left out.
    pub(crate) fn insert(&mut self, prefix: Name<'_>, value: T) {
        let depth = prefix.len();
        if let Some(old) = self.get_mut(prefix) {
            *old = value;
        } else if depth <= MAX_PREFIX_DEPTH {
            self.entries_of_size[size_class(prefix)] += 1;
            self.deepest = self.deepest.max(depth);
            let hash = |(prefix, _): &(Prefix, T)| self.hasher.hash(prefix.as_name());
            let entry = (Prefix(prefix.as_bytes().into()), value);
            self.entries.insert_unique(hash(&entry), entry, hash);
        }
    }

    pub(crate) fn remove(&mut self, prefix: Name<'_>) {
        if let Ok(found) = self.entries.find_entry(self.hasher.hash(prefix), |(name, _)| name.as_name() == prefix) {
            found.remove();
            self.entries_of_size[size_class(prefix)] -= 1;
            self.shrink();
        }
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(Name<'_>, &T) -> bool) {
        for (prefix, _) in self.entries.extract_if(|(prefix, value)| !keep(prefix.as_name(), value)) {
            self.entries_of_size[size_class(prefix.as_name())] -= 1;
        }
        self.shrink();
    }

    fn shrink(&mut self) {
        if 8 * self.entries.len() < self.entries.capacity() {
            self.entries.shrink_to(2 * self.entries.len(), |(prefix, _)| self.hasher.hash(prefix.as_name()));
        }
    }

    /// Every entry, in name order.
    pub(crate) fn sorted(&self) -> Vec<&(Prefix, T)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_unstable_by_key(|(prefix, _)| prefix.as_name());
        entries
    }
}
