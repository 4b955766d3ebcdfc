//! What a placement rule is told, and what it must answer.

use ndnd_text::FileError;

use crate::Item;

/// A Data at one cache on its way down. Capacities are in packets.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Arrival {
    pub key: u64,
    /// How many faces wait for it.
    pub waiting: usize,
    pub served_by_cache: bool,
    /// The caches that it has entered since the node that served it, and whether one kept it.
    pub caches_above: u16,
    pub kept_above: bool,
    /// The caches between this one and the consumer.
    pub caches_below: u16,
    pub capacity: u64,
    /// Zero where the node that it has just left is no cache.
    pub previous_capacity: u64,
    pub capacity_below: u64,
    /// Some request for it has passed no other cache.
    pub is_first_cache: bool,
    /// This cache's, and the highest of those below it.
    pub betweenness: f64,
    pub betweenness_below: f64,
}

/// How Data comes back after a miss at the cache that its name hashes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HashRouting {
    Symmetric,
    Asymmetric,
    Multicast,
}

pub trait Placement: Send {
    fn keeps(&mut self, arrival: &Arrival) -> bool;

    /// Asked in place of `keeps` where the rule is a script, which sees the Data too.
    fn keeps_item(&mut self, arrival: &Arrival, _item: &Item<'_>) -> bool {
        self.keeps(arrival)
    }

    /// Hears of each request that the store could not answer.
    fn missed(&mut self, _key: u64) {}

    /// Whether the rule needs an [`Arrival`]'s counts, which Interests must then ask for.
    fn needs_path(&self) -> bool {
        true
    }

    /// Whether Interests must also carry the highest betweenness that they have passed.
    fn needs_betweenness(&self) -> bool {
        false
    }

    /// Whether the store answers requests that have passed another cache.
    fn serves_transit(&self) -> bool {
        true
    }

    fn hash_routing(&self) -> Option<HashRouting> {
        None
    }

    /// The mistake that has stopped a script. From then on the rule is `lce`.
    fn fault(&self) -> Option<&FileError> {
        None
    }
}

/// Settings that only some rules read.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlacementOptions {
    /// For `bernoulli`.
    pub probability: f64,
    /// For `progressive`: consumers attach to this router.
    pub is_edge: bool,
    /// The waiting faces that make a core router keep a Data.
    pub theta1: usize,
    /// The requests that make an edge router keep one.
    pub theta2: Option<u32>,
}

impl Default for PlacementOptions {
    fn default() -> Self {
        Self { probability: 0.5, is_edge: false, theta1: 2, theta2: None }
    }
}
