//! Leave a copy down: only at the first cache below the node that served it.

use crate::{Arrival, Placement, PlacementOptions};

struct Down;

pub(super) fn build(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(Down)
}

impl Placement for Down {
    fn keeps(&mut self, arrival: &Arrival) -> bool {
        arrival.caches_above == 0
    }
}
