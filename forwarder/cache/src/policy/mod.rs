//! Replacement policies, one to a file.

use std::fmt;
use std::str::FromStr;

use ndnd_text::{UnknownName, choose, serde_as_text};

use crate::{Limits, Slot};

mod energy;
mod fifo;
mod lfuda;
mod lru;
mod priority_fifo;

type Build = fn(&PolicyOptions, u64) -> Box<dyn Policy>;

#[rustfmt::skip] // one line each
const POLICIES: &[(&str, Build)] = &[
    ("lru", lru::build),
    ("fifo", fifo::build),
    ("lfuda", lfuda::build),
    ("energy", energy::build),
    ("priority-fifo", priority_fifo::build),
];

/// What is known about a newcomer.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Item<'a> {
    /// A hash of its name, the same each time it comes.
    pub key: u64,
    pub size: u32,
    /// Hops from its producer, where known.
    pub origin_hops: Option<u8>,
    /// Hops from the node that served it, where known.
    pub fetch_hops: Option<u8>,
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
}

/// Settings that only some policies read.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PolicyOptions {
    /// `energy` admits a newcomer with a probability equal to its size term.
    pub energy_admission: bool,
}

/// One of the built-in policies.
#[derive(Clone, Copy)]
pub struct PolicyKind(&'static (&'static str, Build));

impl PolicyKind {
    pub fn all() -> impl Iterator<Item = Self> {
        POLICIES.iter().map(Self)
    }

    pub fn name(self) -> &'static str {
        self.0.0
    }

    /// `seed` drives whatever the policy leaves to chance.
    pub fn build(self, options: &PolicyOptions, seed: u64) -> Box<dyn Policy> {
        self.0.1(options, seed)
    }
}

impl Default for PolicyKind {
    fn default() -> Self {
        Self(&POLICIES[0])
    }
}

impl FromStr for PolicyKind {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        choose("policy", name, POLICIES).map(Self)
    }
}

impl PartialEq for PolicyKind {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Display for PolicyKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

impl fmt::Debug for PolicyKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

serde_as_text!(PolicyKind);
