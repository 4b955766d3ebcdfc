//! Replacement policies, one to a file.

use crate::{Limits, Slot};

/// Declares each policy's module, and lists it by name. The first is the default.
macro_rules! policies {
    ($($name:literal => $module:ident,)*) => {
        $(mod $module;)*

        const POLICIES: &[(&str, Build)] = &[$(($name, $module::build)),*];
    };
}

policies! {
    "lru" => lru,
    "fifo" => fifo,
    "priority-fifo" => priority_fifo,
    "random" => random,
    "lfu" => lfu,
    "lfu-aging" => lfu_aging,
    "lfuda" => lfuda,
    "gdsf" => gdsf,
    "energy" => energy,
    "lrud" => lrud,
    "pcp-edge" => pcp_edge,
    "pcp-core" => pcp_core,
    "sieve" => sieve,
    "s3-fifo" => s3_fifo,
    "w-tinylfu" => w_tinylfu,
    "arc" => arc,
}

type Build = fn(&PolicyOptions, u64) -> Box<dyn Policy>;

/// What is known about a newcomer.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Item<'a> {
    /// A hash of its name, the same each time it comes.
    pub key: u64,
    pub size: u32,
    /// Hops from its producer, where known.
    pub origin_hops: Option<u16>,
    /// Hops from the node that served it, where known.
    pub fetch_hops: Option<u16>,
    /// The faces that were waiting for it.
    pub waiting: &'a [u64],
    pub is_unsolicited: bool,
    /// The time, and when it goes stale, in any one unit.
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

named_kind! {
    /// One of the built-in policies.
    PolicyKind, "policy", POLICIES: Build
}

impl PolicyKind {
    /// `seed` drives whatever the policy leaves to chance.
    pub fn build(self, options: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
        self.0.1(options, seed)
    }
}
