//! What a driver tells routing. Until that is started, the other methods here do nothing.

use std::collections::{BTreeMap, BTreeSet};

use ndnd_wire::NameBuf;

use super::Engine;
use crate::control::{Command, Routing, View};
use crate::{FaceId, RoutingSettings, RoutingView};

impl Engine {
    /// Call it once, after [`Engine::set_unix_time`]. It fails if the engine's name cannot be a router's.
    pub fn start_routing(&mut self, settings: RoutingSettings) -> Result<(), &'static str> {
        ndnd_routing::check_router_name(self.settings.name.as_name())?;
        self.routes.announce_own_name();
        let seed = self.routing_seed;
        self.controlling(|control, parts| control.start_routing(parts, settings, seed));
        Ok(())
    }

    fn with_routing(&mut self, act: impl FnOnce(&mut Routing, View<'_>) -> Vec<Command>) {
        self.controlling(|control, parts| control.with_routing(parts, act));
    }

    /// The faces on which to look for neighbours, with their costs. A router that comes by another is answered too.
    pub fn set_routing_links(&mut self, links: BTreeMap<FaceId, u64>) {
        self.with_routing(|routing, view| routing.set_links(view, links));
    }

    /// What to announce beside the prefixes that programs register.
    pub fn set_announced(&mut self, prefixes: BTreeSet<NameBuf>) {
        self.with_routing(|routing, view| routing.set_prefixes(view, prefixes));
    }

    /// The driver has come across a router of another network.
    pub fn report_other_network(&mut self, network: &NameBuf) {
        self.with_routing(|routing, view| routing.warn_of_network(view, network));
    }

    /// Logs `warning`, and lists it among routing's for a minute.
    pub fn warn_of_routing(&mut self, warning: String) {
        self.with_routing(|routing, view| routing.warn(view, warning));
    }

    /// Tells the neighbours that this router is about to stop.
    pub fn say_goodbye(&mut self) {
        self.with_routing(Routing::say_goodbye);
    }

    pub fn routing(&self) -> Option<RoutingView<'_>> {
        Some(RoutingView::new(self.control.routing()?, self.view()))
    }
}
