//! The list of strategies.

use super::access::Access;
use super::asf::Asf;
use super::best_route::BestRoute;
use super::multicast::Multicast;
use super::parameters::{Parameters, StrategyError};
use super::random::Random;
use super::self_learning::SelfLearning;
use super::triggers::Strategy;

#[derive(Clone, Copy)]
pub(super) struct Registered {
    pub(super) version: u64,
    pub(super) build: fn(&mut Parameters) -> Result<AnyStrategy, StrategyError>,
}

/// By NFD's names and versions.
pub(super) const STRATEGIES: &[(&str, Registered)] = &[
    ("best-route", Registered { version: 5, build: |given| BestRoute::new(given).map(AnyStrategy::BestRoute) }),
    ("multicast", Registered { version: 5, build: |given| Multicast::new(given).map(AnyStrategy::Multicast) }),
    ("asf", Registered { version: 5, build: |given| Asf::new(given).map(AnyStrategy::Asf) }),
    ("access", Registered { version: 1, build: |_| Ok(AnyStrategy::Access(Access)) }),
    ("random", Registered { version: 1, build: |_| Ok(AnyStrategy::Random(Random)) }),
    ("self-learning", Registered { version: 1, build: |_| Ok(AnyStrategy::SelfLearning(SelfLearning)) }),
];

/// A strategy with its parameters. Each PIT entry has a copy, since counting references would cost atomic writes.
#[derive(Clone, Copy)]
pub(crate) enum AnyStrategy {
    Access(Access),
    Asf(Asf),
    BestRoute(BestRoute),
    Multicast(Multicast),
    Random(Random),
    SelfLearning(SelfLearning),
}

impl AnyStrategy {
    /// Whatever their parameters.
    pub(crate) fn is_same_kind(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    /// Whether it has no `on_data` of its own, which spares each Data the call.
    #[inline]
    pub(crate) fn ignores_data(&self) -> bool {
        matches!(self, Self::BestRoute(_) | Self::Multicast(_) | Self::Random(_))
    }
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
