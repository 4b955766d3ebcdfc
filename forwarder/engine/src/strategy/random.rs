//! One next hop, chosen uniformly for each Interest.

use std::sync::Arc;

use rand::seq::IndexedRandom;

use super::choice::Parameters;
use super::{Forwarding, Strategy, StrategyError};

struct Random;

pub(super) fn build(_: &mut Parameters) -> Result<Arc<dyn Strategy>, StrategyError> {
    Ok(Arc::new(Random))
}

impl Strategy for Random {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        match forwarding.next_hops().choose(&mut forwarding.engine.random) {
            Some(hop) => forwarding.send(hop.face),
            None => forwarding.no_route(),
        }
    }
}
