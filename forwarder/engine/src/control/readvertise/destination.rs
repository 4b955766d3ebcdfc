//! Where routes are readvertised, and which.

use std::time::Duration;

use ndnd_text::Period;
use ndnd_trust::SigningKey;
use ndnd_wire::mgmt::{LOCALHOP_NFD, Parameters, origin};
use ndnd_wire::{Name, NameBuf};

use crate::control::view::View;
use crate::{FaceId, PropagationSettings};

const LOCALHOST_NLSR: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x04nlsr");
/// A century: NFD adds it to its clock in nanoseconds.
const LONGEST_EXPIRATION_MS: u128 = 100 * 365 * 24 * 3_600_000;

#[derive(Clone, Copy)]
pub(crate) enum Destination {
    /// A routing daemon on this host learns of the routes that clients have registered.
    Nlsr,
    /// A neighbour learns of the routes to programs on this host.
    Hub(PropagationSettings),
}

/// A hub that the host has left is told nothing more. But a refresh and its first retry may both be lost.
fn route_lifetime_ms(settings: PropagationSettings) -> u64 {
    let one_round = settings.refresh.0.as_millis() + settings.timeout.0.as_millis() + settings.retry.0.as_millis();
    (3 * one_round).min(LONGEST_EXPIRATION_MS) as u64
}

impl Destination {
    pub(super) fn face(self) -> FaceId {
        match self {
            Self::Nlsr => FaceId::TO_NLSR,
            Self::Hub(_) => FaceId::TO_HUB,
        }
    }

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Nlsr => "the routing daemon",
            Self::Hub(_) => "the hub",
        }
    }

    /// The prefix of its commands.
    pub(super) fn top(self) -> Name<'static> {
        match self {
            Self::Nlsr => LOCALHOST_NLSR,
            Self::Hub(_) => LOCALHOP_NFD,
        }
    }

    pub(super) fn timing(self) -> PropagationSettings {
        let seconds = |count| Period(Duration::from_secs(count));
        match self {
            Self::Nlsr => PropagationSettings { refresh: seconds(3600), retry: seconds(1), ..Default::default() },
            Self::Hub(settings) => settings,
        }
    }

    /// The faces that lead to it. A default route does not count: it says nothing of who takes commands.
    pub(super) fn next_hops(self, view: View<'_>) -> Vec<FaceId> {
        let routes = self.top().prefixes().flat_map(|prefix| view.rib.routes_of(prefix));
        routes.map(|route| route.face).collect()
    }

    /// The cost at which it should know `prefix`, if at all.
    pub(super) fn wanted_cost(self, view: View<'_>, prefix: Name<'_>) -> Option<u64> {
        let routes = view.rib.routes_of(prefix).iter();
        match self {
            Self::Nlsr => routes.filter(|route| route.origin == origin::CLIENT).map(|route| route.cost).min(),
            Self::Hub(_) if prefix.is_empty() || prefix.is_scoped() => None,
            Self::Hub(settings) => {
                let mut routes = routes.filter(|route| !route.face.is_reserved());
                let is_served_here = routes.any(|route| view.links.info(route.face).is_some_and(|face| face.is_local));
                if is_served_here { Some(settings.cost) } else { None }
            }
        }
    }

    /// The key that signs the commands about `prefix`. Of two prefixes of a name, the shorter sorts first.
    pub(super) fn key_for<'a>(self, view: View<'a>, prefix: Name<'_>) -> Option<&'a SigningKey> {
        let Self::Hub(_) = self else { return None };
        let mut keys = view.settings.propagation_keys.iter();
        keys.find(|(scope, _)| prefix.starts_with(scope.as_name())).map(|(_, key)| key)
    }

    /// Those of `rib/register`, or without a `cost`, of `rib/unregister`.
    pub(super) fn parameters(self, prefix: &NameBuf, cost: Option<u64>) -> Parameters {
        let parameters = Parameters::default().name(prefix.clone()).cost(cost);
        match self {
            Self::Nlsr => parameters,
            Self::Hub(_) if cost.is_none() => parameters.origin(origin::CLIENT),
            Self::Hub(settings) => parameters.origin(origin::CLIENT).expiration_ms(route_lifetime_ms(settings)),
        }
    }
}
