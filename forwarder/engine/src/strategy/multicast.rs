//! Every next hop, also one that appears while the Interest waits. It neither sends nor relays Nacks.

use ndnd_wire::NackReason;

use super::forwarding::Forwarding;
use super::parameters::{Parameters, StrategyError};
use super::suppression::Suppression;
use super::triggers::Strategy;
use crate::FaceId;

#[derive(Clone, Copy)]
pub(crate) struct Multicast {
    suppression: Suppression,
}

impl Multicast {
    pub(super) fn new(parameters: &mut Parameters) -> Result<Self, StrategyError> {
        Ok(Self { suppression: Suppression::new(parameters)? })
    }
}

impl Strategy for Multicast {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        for hop in forwarding.next_hops() {
            if !self.suppression.holds_back_from(forwarding, hop.face) {
                forwarding.count_retransmission_to(hop.face);
                forwarding.send(hop.face);
            }
        }
    }

    fn on_nack(&self, _: &mut Forwarding<'_>, _: FaceId, _: NackReason) {}

    fn on_new_hop(&self, forwarding: &mut Forwarding<'_>, face: FaceId) {
        for in_record in 0..forwarding.entry().in_records.len() {
            forwarding.act_for(in_record);
            if forwarding.next_hops().iter().any(|hop| hop.face == face) {
                return forwarding.send(face);
            }
        }
    }

    /// A Nack would end the neighbour's entry, which it keeps for next hops that come later.
    fn nacks_loops(&self) -> bool {
        false
    }

    fn floods(&self) -> bool {
        true
    }
}
