//! As LCD, and also at a core router where many faces wait, or at an edge router after many requests.

use hashbrown::HashMap;

use crate::{Arrival, Placement, PlacementOptions};

/// Requests are counted for at least this many names, and at most twice as many.
const GENERATION: usize = 1 << 17;

struct Progressive {
    options: PlacementOptions,
    requests: HashMap<u64, u32>,
    older_requests: HashMap<u64, u32>,
}

pub(super) fn build(options: &PlacementOptions, _: u64) -> Box<dyn Placement> {
    Box::new(Progressive { options: options.clone(), requests: HashMap::new(), older_requests: HashMap::new() })
}

impl Progressive {
    fn take_count(&mut self, key: u64) -> u32 {
        self.requests.remove(&key).or_else(|| self.older_requests.remove(&key)).unwrap_or(0)
    }
}

impl Placement for Progressive {
    fn missed(&mut self, key: u64) {
        if !self.options.is_edge || self.options.theta2.is_none() {
            return;
        }
        let count = self.take_count(key).saturating_add(1);
        if self.requests.len() >= GENERATION {
            self.older_requests = std::mem::take(&mut self.requests);
        }
        self.requests.insert(key, count);
    }

    fn keeps(&mut self, arrival: &Arrival) -> bool {
        let requests = self.requests.get(&arrival.key).or(self.older_requests.get(&arrival.key)).copied();
        let is_popular = if self.options.is_edge {
            self.options.theta2.is_some_and(|theta2| requests >= Some(theta2))
        } else {
            arrival.waiting >= self.options.theta1
        };
        let keeps = arrival.caches_above == 0 || is_popular;
        if keeps {
            self.take_count(arrival.key);
        }
        keeps
    }
}
