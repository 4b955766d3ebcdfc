//! One next hop, chosen uniformly for each Interest.

use rand::seq::IndexedRandom;

use super::choice::Parameters;
use super::{AnyStrategy, Forwarding, Strategy, StrategyError};

#[derive(Clone, Copy)]
pub(crate) struct Random;

pub(super) fn build(_: &mut Parameters) -> Result<AnyStrategy, StrategyError> {
    Ok(AnyStrategy::Random(Random))
}

impl Strategy for Random {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        match forwarding.next_hops().choose(&mut forwarding.engine.random) {
            Some(hop) => forwarding.send(hop.face),
            None => forwarding.no_route(),
        }
    }
}
