//! The cheapest next hop; for a retransmission an unused one, or else the one tried longest ago.

use super::choice::Parameters;
use super::suppression::Suppression;
use super::{AnyStrategy, Forwarding, Strategy, StrategyError};

#[derive(Clone, Copy)]
pub(crate) struct BestRoute(Suppression);

pub(super) fn build(parameters: &mut Parameters) -> Result<AnyStrategy, StrategyError> {
    Ok(AnyStrategy::BestRoute(BestRoute(Suppression::new(parameters)?)))
}

impl Strategy for BestRoute {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        let hops = forwarding.next_hops();
        if !forwarding.entry().has_pending_upstream(forwarding.now()) {
            return match hops.first() {
                Some(cheapest) => forwarding.send(cheapest.face),
                None => forwarding.no_route(),
            };
        }
        if let Some(face) = forwarding.hop_to_retry(&hops)
            && self.0.lets_entry_pass(forwarding)
        {
            forwarding.send(face);
        }
    }
}
