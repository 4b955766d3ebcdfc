//! Leave a copy everywhere.

use crate::{Arrival, Placement, PlacementOptions};

struct Everywhere;

pub(super) fn build(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(Everywhere)
}

impl Placement for Everywhere {
    fn keeps(&mut self, _: &Arrival) -> bool {
        true
    }

    fn needs_path(&self) -> bool {
        false
    }
}
