//! One next hop, chosen uniformly for each Interest.

use rand::seq::IndexedRandom;

use super::forwarding::Forwarding;
use super::triggers::Strategy;

#[derive(Clone, Copy)]
pub(crate) struct Random;

impl Strategy for Random {
    fn on_interest(&self, forwarding: &mut Forwarding<'_>) {
        match forwarding.next_hops().choose(forwarding.random()) {
            Some(hop) => forwarding.send(hop.face),
            None => forwarding.nack_no_route(),
        }
    }
}
