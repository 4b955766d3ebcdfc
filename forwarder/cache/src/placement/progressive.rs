//! As LCD, and also at a core router where many faces wait, or at an edge router after many requests.

use crate::request_counts::RequestCounts;
use crate::{Arrival, Placement, PlacementOptions};

struct Progressive {
    options: PlacementOptions,
    requests: RequestCounts,
}

pub(super) fn build(options: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(Progressive { options: options.clone(), requests: RequestCounts::default() })
}

impl Placement for Progressive {
    fn missed(&mut self, key: u64) {
        if self.options.is_edge && self.options.theta2.is_some() {
            self.requests.add(key);
        }
    }

    fn keeps(&mut self, arrival: &Arrival) -> bool {
        let is_popular = if self.options.is_edge {
            self.options.theta2.is_some_and(|theta2| self.requests.get(arrival.key) >= theta2.max(1))
        } else {
            arrival.waiting >= self.options.theta1
        };
        let keeps = arrival.caches_above == 0 || is_popular;
        if keeps {
            self.requests.take(arrival.key);
        }
        keeps
    }
}
