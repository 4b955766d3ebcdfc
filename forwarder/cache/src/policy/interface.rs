//! What a replacement policy is told, and what it must answer.

use ndnd_text::FileError;

use crate::{Label, Limits, Slot};

/// What is known about a newcomer.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Item<'a> {
    /// A hash of its name, the same each time it comes.
    pub key: u64,
    pub name: Label<'a>,
    pub size: u32,
    /// Hops from its producer, where known.
    pub origin_hops: Option<u16>,
    /// Hops from the node that served it, where known.
    pub fetch_hops: Option<u16>,
    /// The faces that were waiting for it.
    pub waiting: &'a [u64],
    pub is_unsolicited: bool,
    /// The time, and when it goes stale, in any one unit; scripts take it for nanoseconds.
    pub now: u64,
    pub stale_at: u64,
}

impl Item<'_> {
    pub fn new(key: u64, size: u32) -> Self {
        Self { key, size, stale_at: u64::MAX, ..Self::default() }
    }
}

/// Chooses which entry of a [`Cache`](crate::Cache) goes next.
///
/// A slot is held from `insert` until `remove` is called with it or `evict` returns it.
pub trait Policy: Send {
    /// Announces a newcomer before room is made for it; `false` turns it away.
    fn admits(&mut self, _item: &Item<'_>) -> bool {
        true
    }

    fn insert(&mut self, slot: Slot, item: &Item<'_>);

    fn hit(&mut self, slot: Slot, face: u64);

    /// The entry was erased or replaced; that is no eviction.
    fn remove(&mut self, slot: Slot);

    /// Forgets a held slot and returns it; `None` only when none is held.
    fn evict(&mut self) -> Option<Slot>;

    /// Called before the first insertion, and whenever the limits change.
    fn resize(&mut self, _limits: Limits) {}

    /// Whether the policy reads an [`Item`]'s hops, which Interests must then ask for.
    fn needs_path(&self) -> bool {
        false
    }

    /// Tells a script the time of the calls that follow, as in an [`Item`].
    fn set_time(&mut self, _now: u64) {}

    /// The mistake that has stopped a script. From then on the policy is `lru`.
    fn fault(&self) -> Option<&FileError> {
        None
    }
}

/// Settings that only some policies read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PolicyOptions {
    /// `energy` admits a newcomer with a probability equal to its size term.
    pub energy_admission: bool,
    /// `lfu-aging` caps counts at this, and halves them when their mean passes the other.
    pub lfu_max_count: u32,
    pub lfu_mean_limit: u32,
}

impl Default for PolicyOptions {
    fn default() -> Self {
        Self { energy_admission: false, lfu_max_count: 100, lfu_mean_limit: 10 }
    }
}
