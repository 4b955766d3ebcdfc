//! Cache less for more: of the caches below the serving node, only the one with the highest betweenness keeps a copy.
//!
//! A cache knows the highest betweenness below it. On the way down, the first that beats all those below is the
//! highest of all, and of equals the one nearest the consumer.

use crate::{Arrival, Placement, PlacementOptions};

struct LessForMore;

pub(super) fn build(_: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(LessForMore)
}

impl Placement for LessForMore {
    fn keeps(&mut self, arrival: &Arrival) -> bool {
        let beats_those_below = arrival.caches_below == 0 || arrival.betweenness > arrival.betweenness_below;
        beats_those_below && !arrival.kept_above
    }

    fn needs_betweenness(&self) -> bool {
        true
    }
}
