//! Forwarding strategies, one to a file.

mod access;
mod asf;
mod best_route;
mod choice;
mod forwarding;
mod multicast;
mod random;
mod self_learning;
mod suppression;

pub(crate) use choice::default_choices;
pub use choice::{StrategyChoice, StrategyError};
pub(crate) use forwarding::Forwarding;
use ndnd_wire::{Data, Headers, NackReason};

use crate::{Engine, FaceId};

/// A strategy with its parameters. Each PIT entry has a copy, since counting references would cost atomic writes.
#[derive(Clone, Copy)]
pub(crate) enum AnyStrategy {
    Access(access::Access),
    Asf(asf::Asf),
    BestRoute(best_route::BestRoute),
    Multicast(multicast::Multicast),
    Random(random::Random),
    SelfLearning(self_learning::SelfLearning),
}

impl std::ops::Deref for AnyStrategy {
    type Target = dyn Strategy;

    #[inline]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Access(strategy) => strategy,
            Self::Asf(strategy) => strategy,
            Self::BestRoute(strategy) => strategy,
            Self::Multicast(strategy) => strategy,
            Self::Random(strategy) => strategy,
            Self::SelfLearning(strategy) => strategy,
        }
    }
}

/// Decides where the Interests of one PIT entry go.
pub(crate) trait Strategy {
    /// An Interest arrived that the content store could not answer.
    fn on_interest(&self, forwarding: &mut Forwarding<'_>);

    /// An upstream's Nack has been recorded.
    fn on_nack(&self, forwarding: &mut Forwarding<'_>, _from: FaceId, _reason: NackReason) {
        forwarding.relay_nacks();
    }

    /// Data is about to satisfy the entry. Returns a prefix announcement to send down with it.
    fn on_data(
        &self,
        _forwarding: &mut Forwarding<'_>,
        _from: FaceId,
        _data: &Data<'_>,
        _headers: &Headers<'_>,
    ) -> Option<Vec<u8>> {
        None
    }

    /// Data came for which there is no entry.
    fn on_late_data(&self, _engine: &mut Engine, _from: FaceId, _data: &Data<'_>) {}

    /// The time given to [`Forwarding::set_timer`] has passed.
    fn on_timer(&self, _forwarding: &mut Forwarding<'_>) {}

    /// Whether Interests are meant for several upstreams, so that no one cache should stand in for them.
    fn floods(&self) -> bool {
        false
    }

    /// A route to `face` was added at or above the entry's name.
    fn on_new_hop(&self, _forwarding: &mut Forwarding<'_>, _face: FaceId) {}
}
