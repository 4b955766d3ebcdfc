//! Every next hop, also one that appears while the Interest waits. It neither sends nor relays Nacks.

use ndnd_wire::NackReason;

use super::choice::Parameters;
use super::suppression::Suppression;
use super::{AnyStrategy, Forwarding, Strategy, StrategyError};
use crate::FaceId;

#[derive(Clone, Copy)]
pub(crate) struct Multicast(Suppression);

pub(super) fn build(parameters: &mut Parameters) -> Result<AnyStrategy, StrategyError> {
    Ok(AnyStrategy::Multicast(Multicast(Suppression::new(parameters)?)))
}

impl Strategy for Multicast {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        for hop in forwarding.next_hops() {
            if self.0.lets_pass_to(forwarding, hop.face) {
                forwarding.send(hop.face);
            }
        }
    }

    fn floods(&self) -> bool {
        true
    }

    fn on_nack(&self, _: &mut Forwarding<'_>, _: FaceId, _: NackReason) {}

    fn on_new_hop(&self, forwarding: &mut Forwarding<'_>, face: FaceId) {
        for downstream in 0..forwarding.entry().downstreams.len() {
            forwarding.downstream = downstream;
            if forwarding.is_unused(face) && forwarding.next_hops().iter().any(|hop| hop.face == face) {
                return forwarding.send(face);
            }
        }
    }
}
