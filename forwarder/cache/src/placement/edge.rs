//! Only the first cache on a request's way is asked, and only it keeps a copy.

use crate::{Arrival, Placement, PlacementOptions};

struct Edge;

pub(super) fn build(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(Edge)
}

impl Placement for Edge {
    fn keeps(&mut self, arrival: &Arrival) -> bool {
        arrival.is_first_cache
    }

    fn serves_transit(&self) -> bool {
        false
    }
}
