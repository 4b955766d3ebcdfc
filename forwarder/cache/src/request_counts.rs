use hashbrown::HashMap;

/// Requests are counted for at least this many names, and at most twice as many.
const GENERATION: usize = 1 << 17;

/// How often each of the latest names was asked for.
#[derive(Default)]
pub(crate) struct RequestCounts {
    newer: HashMap<u64, u32>,
    older: HashMap<u64, u32>,
}

impl RequestCounts {
    pub(crate) fn add(&mut self, key: u64) {
        let count = self.take(key).saturating_add(1);
        if self.newer.len() >= GENERATION {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.insert(key, count);
    }

    pub(crate) fn get(&self, key: u64) -> u32 {
        self.newer.get(&key).or(self.older.get(&key)).copied().unwrap_or(0)
    }

    /// Returns the count, and forgets it.
    pub(crate) fn take(&mut self, key: u64) -> u32 {
        self.newer.remove(&key).or_else(|| self.older.remove(&key)).unwrap_or(0)
    }
}
