//! The cheapest next hop; for a retransmission an unused one, or else the one tried longest ago.

use super::forwarding::Forwarding;
use super::parameters::{Parameters, StrategyError};
use super::suppression::Suppression;
use super::triggers::Strategy;

#[derive(Clone, Copy)]
pub(crate) struct BestRoute {
    suppression: Suppression,
}

impl BestRoute {
    pub(super) fn new(parameters: &mut Parameters) -> Result<Self, StrategyError> {
        Ok(Self { suppression: Suppression::new(parameters)? })
    }
}

impl Strategy for BestRoute {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = forwarding.next_hops();
        if forwarding.is_new() {
            return match hops.first() {
                Some(cheapest) => forwarding.send(cheapest.face),
                None => forwarding.nack_no_route(),
            };
        }
        if self.suppression.holds_back_entry(forwarding) {
            return;
        }
        forwarding.count_retransmission();
        if let Some(face) = forwarding.hop_to_retry(&hops) {
            forwarding.send(face);
        }
    }
}
