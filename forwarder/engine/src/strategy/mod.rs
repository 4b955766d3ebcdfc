//! Forwarding strategies, one to a file.

mod best_route;
mod choice;
mod forwarding;
mod multicast;
mod suppression;

pub(crate) use choice::default_choices;
pub use choice::{StrategyChoice, StrategyError};
pub(crate) use forwarding::Forwarding;
use ndnd_wire::NackReason;

use crate::FaceId;

/// Decides where the Interests of one PIT entry go.
pub(crate) trait Strategy: Send + Sync {
    /// An Interest arrived that the content store could not answer.
    fn on_interest(&self, forwarding: &mut Forwarding<'_>);

    /// An upstream's Nack has been recorded.
    fn on_nack(&self, forwarding: &mut Forwarding<'_>, _from: FaceId, _reason: NackReason) {
        forwarding.relay_nacks();
    }

    /// A route to `face` was added at or above the entry's name.
    fn on_new_hop(&self, _forwarding: &mut Forwarding<'_>, _face: FaceId) {}
}
