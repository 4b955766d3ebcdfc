//! The daemon's share of routing: it tells the engine what to announce, and which faces may lead to routers.

mod beacons;
mod discovery;

use std::task::{Context, Poll};
use std::time::Duration;

use discovery::Discovery;
use ndnd_engine::{Engine, FaceId, RoutingSettings};
use ndnd_wire::mgmt::FaceUri;
use tokio::time::{Interval, MissedTickBehavior};

use crate::StartError;
use crate::config::RoutingConfig;
use crate::configured::ConfiguredFaces;
use crate::interfaces::Interface;
use crate::remote::Remote;
use crate::transport::{Supply, Transports};

const BETWEEN_TIDYINGS: Duration = Duration::from_secs(10);

pub(crate) struct Routing {
    config: RoutingConfig,
    discovery: Discovery,
    tidying: Interval,
}

/// What routing is lent.
pub(crate) struct Parts<'a> {
    pub(crate) engine: &'a mut Engine,
    pub(crate) transports: &'a mut Transports,
    pub(crate) configured: &'a ConfiguredFaces,
}

/// The interface that has the face's local address.
fn interface_of<'a>(face: FaceId, parts: &'a Parts<'_>) -> Option<&'a Interface> {
    let mut interfaces = parts.transports.interfaces().iter();
    match parts.engine.face(face)?.local_uri.parse().ok()? {
        FaceUri::Dev(name) => interfaces.find(|interface| interface.is_called(&name)),
        local => {
            let address = Remote::of(&local)?.without_zone().ip();
            interfaces.find(|interface| interface.has_address(address))
        }
    }
}

impl Routing {
    /// `sender` is random.
    pub(crate) fn start(
        config: &RoutingConfig,
        settings: RoutingSettings,
        sender: u64,
        parts: Parts<'_>,
    ) -> Result<Self, StartError> {
        parts.engine.start_routing(settings).map_err(|why| StartError::Unsupported(why.into()))?;
        let name = parts.engine.settings().name.clone();
        tracing::info!("routing as {name}");
        let mut tidying = tokio::time::interval(BETWEEN_TIDYINGS);
        tidying.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let mut routing = Self { config: config.clone(), discovery: Discovery::new(name, sender), tidying };
        routing.change(config, parts);
        Ok(routing)
    }

    pub(crate) fn config(&self) -> &RoutingConfig {
        &self.config
    }

    pub(crate) fn has_made(&self, face: FaceId) -> bool {
        self.discovery.has_made(face)
    }

    /// The configured faces are those of `config` already.
    pub(crate) fn change(&mut self, config: &RoutingConfig, mut parts: Parts<'_>) {
        self.config = config.clone();
        parts.engine.set_announced(config.announce.iter().cloned().collect());
        self.discovery.follow(config, parts.transports);
        self.update_links(&mut parts);
        self.warn_of_interfaces(&mut parts);
    }

    fn warn_of_interfaces(&self, parts: &mut Parts<'_>) {
        for name in self.config.named_interfaces() {
            if !parts.transports.interfaces().iter().any(|interface| interface.is_called(&name)) {
                let warning =
                    format!("[routing] names the interface `{name}`, which is not there; it is used once it comes");
                parts.engine.warn_of_routing(warning);
            }
        }
        if !self.discovery.is_searching() && !self.config.interfaces.is_empty() && self.config.neighbors.is_empty() {
            let warning = "there is nowhere to look for routers yet: that takes one of `routing.interfaces` that is up, \
                           has an address, and is covered by `udp.listen`";
            parts.engine.warn_of_routing(warning.into());
        }
    }

    /// After a face to a router may have come or gone.
    pub(crate) fn update_links(&mut self, parts: &mut Parts<'_>) {
        let mut links = self.discovery.links(&self.config, parts.transports.interfaces());
        for (face, uri) in parts.configured.routing_links() {
            let by_interface = || interface_of(face, parts).map(|interface| self.config.cost_of_interface(interface));
            links.insert(face, self.config.cost_of_neighbor(uri).or_else(by_interface).unwrap_or(1));
        }
        parts.engine.set_routing_links(links);
        for face in self.discovery.take_unused() {
            if !parts.configured.has(face) && !parts.engine.has_lasting_routes(face) {
                parts.transports.close_face(parts.engine, face);
            }
        }
    }

    /// Takes one each of what has come.
    pub(crate) fn take_input(&mut self, cx: &mut Context<'_>, mut parts: Parts<'_>) -> Supply {
        let mut supply = Supply::Exhausted;
        if parts.transports.take_change_of_interfaces() {
            self.discovery.follow(&self.config, parts.transports);
            supply = Supply::MayHaveMore;
        }
        if let Poll::Ready(heard) = self.discovery.poll(cx) {
            self.discovery.on_heard(heard, parts.engine, parts.transports);
            supply = Supply::MayHaveMore;
        }
        if self.tidying.poll_tick(cx).is_ready() {
            self.discovery.forget_silent(parts.engine);
            self.warn_of_interfaces(&mut parts);
            supply = Supply::MayHaveMore;
        }
        if supply == Supply::MayHaveMore {
            self.update_links(&mut parts);
        }
        supply
    }
}
