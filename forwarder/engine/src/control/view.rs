use ndnd_wire::Name;

use super::rib::Rib;
use crate::forwarder::Forwarder;
use crate::links::Links;
use crate::routes::Routes;
use crate::{FaceId, RouteError, Settings, Time};

/// What the driver has said about its host.
#[derive(Default)]
pub(crate) struct Host {
    /// The calendar, now and when it was first set.
    pub(crate) unix_ms: u64,
    pub(crate) start_unix_ms: Option<u64>,
    /// The local URIs that peers can reach.
    pub(crate) channels: Vec<String>,
}

/// The rest of the engine, as it is lent to Control.
#[derive(Clone, Copy)]
pub(crate) struct Parts<'a> {
    pub(crate) now: Time,
    pub(crate) host: &'a Host,
    pub(crate) settings: &'a Settings,
    pub(crate) links: &'a Links,
    pub(crate) routes: &'a Routes,
    pub(crate) forwarder: &'a Forwarder,
}

/// All that a service can read.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(super) now: Time,
    pub(super) host: &'a Host,
    pub(super) settings: &'a Settings,
    pub(super) links: &'a Links,
    pub(super) routes: &'a Routes,
    pub(super) forwarder: &'a Forwarder,
    pub(super) rib: &'a Rib,
    /// `None` while routing is off, and for routing itself.
    pub(super) routing: Option<&'a dyn RoutingDatasets>,
}

/// What management can read of routing.
pub(super) trait RoutingDatasets {
    fn encode(&self, view: View<'_>, dataset: RoutingDataset) -> Vec<u8>;
}

#[derive(Clone, Copy)]
pub(super) enum RoutingDataset {
    Status,
    Neighbors,
    Routers,
    Prefixes,
    History,
}

impl<'a> View<'a> {
    pub(crate) fn new(parts: Parts<'a>, rib: &'a Rib) -> Self {
        let Parts { now, host, settings, links, routes, forwarder } = parts;
        Self { now, host, settings, links, routes, forwarder, rib, routing: None }
    }

    pub(super) fn showing(self, routing: Option<&'a dyn RoutingDatasets>) -> Self {
        Self { routing, ..self }
    }

    /// Checks that a route of `origin`, or else a direct next hop, can be added.
    pub(crate) fn check_hop(self, prefix: Name<'_>, face: FaceId, origin: Option<u64>) -> Result<(), RouteError> {
        RouteError::check_prefix(prefix)?;
        if self.links.get(face).is_none() {
            return Err(RouteError::NoFace);
        }
        self.rib.check_room(prefix, face, origin)
    }
}
