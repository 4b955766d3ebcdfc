//! What a placement rule is told, and what it must answer.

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

    /// Hears of each request that the store could not answer.
    fn missed(&mut self, _key: u64) {}

    /// Whether the rule needs an [`Arrival`]'s counts, which Interests must then ask for.
    fn needs_path(&self) -> bool {
        true
    }

    fn hash_routing(&self) -> Option<HashRouting> {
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
