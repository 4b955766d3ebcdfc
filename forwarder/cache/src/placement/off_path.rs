//! The hash-routing rules. The engine steers each Data to its one cache, so none is kept in passing.

use crate::{Arrival, HashRouting, Placement, PlacementOptions};

pub(super) fn symmetric(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(HashRouting::Symmetric)
}

pub(super) fn asymmetric(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(HashRouting::Asymmetric)
}

pub(super) fn multicast(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(HashRouting::Multicast)
}

impl Placement for HashRouting {
    fn keeps(&mut self, _: &Arrival) -> bool {
        false
    }

    fn hash_routing(&self) -> Option<HashRouting> {
        Some(*self)
    }
}
