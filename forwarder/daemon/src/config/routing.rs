//! The `[routing]` table.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::PathBuf;

use ndnd_routing::{MAX_LINK_COST, MAX_NEIGHBOURS, RoutingSettings};
use ndnd_text::Period;
use ndnd_wire::mgmt::FaceUri;
use ndnd_wire::{Name, NameBuf};
use serde::{Deserialize, Serialize};

use super::problem::Problem;
use super::selector::Selector;
use crate::interfaces::Interface;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "FaceUri", into = "FaceUri")]
pub(crate) struct Neighbor {
    pub(crate) uri: FaceUri,
    /// For Ethernet, what the rest of the file says.
    pub(crate) dev: Option<String>,
}

impl From<FaceUri> for Neighbor {
    fn from(uri: FaceUri) -> Self {
        Self { uri, dev: None }
    }
}

impl From<Neighbor> for FaceUri {
    fn from(neighbor: Neighbor) -> Self {
        neighbor.uri
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RoutingConfig {
    pub(super) network: Option<NameBuf>,
    pub(crate) interfaces: Vec<Selector>,
    pub(crate) neighbors: Vec<Neighbor>,
    pub(crate) announce: Vec<NameBuf>,
    extended: bool,
    hello_interval: Period,
    dead_interval: Period,
    max_routers: usize,
    max_prefixes: usize,
    /// With any, routing is signed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) trust_anchors: Vec<PathBuf>,
    /// By the URI of one of `neighbors`, or by interface.
    pub(super) costs: BTreeMap<String, u64>,
}

/// A mistyped subnet, or a bare address, would be taken for the name of an interface that has yet to come.
fn check_interface(key: &str, selector: &Selector) -> Result<(), Problem> {
    match selector.exact_name() {
        Some(name) if name.contains('/') || name.parse::<IpAddr>().is_ok() => {
            let rule = format_args!("`{name}` is neither an interface's name nor a subnet such as 10.0.1.0/24");
            Err(Problem::new(key, rule))
        }
        _ => Ok(()),
    }
}

impl Default for RoutingConfig {
    fn default() -> Self {
        Self { interfaces: vec![Selector::Name("*".into())], ..Self::closed(&RoutingSettings::default()) }
    }
}

impl RoutingConfig {
    /// One that looks for no neighbours of its own accord.
    pub(super) fn closed(settings: &RoutingSettings) -> Self {
        Self {
            network: None,
            interfaces: Vec::new(),
            neighbors: Vec::new(),
            announce: Vec::new(),
            extended: settings.extended,
            hello_interval: Period(settings.hello_interval),
            dead_interval: Period(settings.dead_interval),
            max_routers: settings.max_routers,
            max_prefixes: settings.max_prefixes,
            trust_anchors: Vec::new(),
            costs: BTreeMap::new(),
        }
    }

    pub(super) fn settings(&self) -> RoutingSettings {
        let mut settings = RoutingSettings::default();
        settings.extended = self.extended;
        settings.hello_interval = self.hello_interval.0;
        settings.dead_interval = self.dead_interval.0;
        settings.max_routers = self.max_routers;
        settings.max_prefixes = self.max_prefixes;
        settings
    }

    /// The keys that only a restart applies.
    pub(super) fn fixed_keys(&self) -> Self {
        Self {
            network: self.network.clone(),
            trust_anchors: self.trust_anchors.clone(),
            ..Self::closed(&self.settings())
        }
    }

    pub(crate) fn take_reloadable_keys(&mut self, new: &Self) {
        self.interfaces.clone_from(&new.interfaces);
        self.neighbors.clone_from(&new.neighbors);
        self.announce.clone_from(&new.announce);
        self.costs.clone_from(&new.costs);
    }

    pub(crate) fn cost_of_neighbor(&self, uri: &FaceUri) -> Option<u64> {
        let is_for_it = |key: &str| key.parse().is_ok_and(|named: FaceUri| named == *uri);
        self.costs.iter().find(|(key, _)| is_for_it(key)).map(|(_, &cost)| cost)
    }

    /// Its own name counts before a pattern, an address or a subnet.
    pub(crate) fn cost_of_interface(&self, interface: &Interface) -> u64 {
        let picks_it = |key: &String| Selector::picks(&[Selector::from(key.clone())], &[], interface);
        let picked = self.costs.iter().find(|(key, _)| picks_it(key)).map(|(_, cost)| cost);
        self.costs.get(&interface.name).or(picked).copied().unwrap_or(1)
    }

    /// The interfaces that it names exactly.
    pub(crate) fn named_interfaces(&self) -> impl Iterator<Item = String> {
        let costed = self.costs.keys().filter(|key| !key.contains("://")).cloned().map(Selector::from);
        self.interfaces.iter().cloned().chain(costed).filter_map(|selector| selector.exact_name().map(String::from))
    }

    /// `router` is the router's name.
    pub(super) fn check(&self, router: Name<'_>) -> Result<(), Problem> {
        if let Some((key, why)) = self.settings().problem() {
            return Err(Problem::new(format_args!("routing.{key}"), why));
        }
        if let Some(network) = &self.network {
            ndnd_routing::check_router_name(network.as_name().with_text("r").as_name()).map_err(|why| {
                Problem::new(
                    "routing.network",
                    format_args!("it is all but the last component of each router's name; {why}"),
                )
            })?;
        }
        for selector in &self.interfaces {
            check_interface("routing.interfaces", selector)?;
        }
        for key in self.costs.keys().filter(|key| !key.contains("://") && !key.starts_with('/')) {
            check_interface("routing.costs", &Selector::from(key.clone()))?;
        }
        ndnd_routing::check_router_name(router).map_err(|why| {
            Problem::new(
                "router.name",
                format_args!("{why}, and this one's is {router}; unless it is set, it is the host name"),
            )
        })?;
        if let Some(network) = &self.network
            && ndnd_routing::network_of(router) != network.as_name()
        {
            let rule = format_args!("a router's name is its network's and one more component, and {router} is not");
            return Err(Problem::new("routing.network", rule));
        }
        for prefix in &self.announce {
            ndnd_routing::check_prefix(prefix.as_name())
                .map_err(|why| Problem::new("routing.announce", format_args!("{prefix}: {why}")))?;
        }
        if self.announce.len() > self.max_prefixes {
            return Err(Problem::new("routing.announce", "it has more prefixes than `max_prefixes` allows"));
        }
        if self.neighbors.len() > MAX_NEIGHBOURS {
            return Err(Problem::new("routing.neighbors", format_args!("there are at most {MAX_NEIGHBOURS}")));
        }
        self.costs
            .iter()
            .try_for_each(|(key, &cost)| self.check_cost(key, cost).map_err(|why| Problem::new("routing.costs", why)))
    }

    fn check_cost(&self, key: &str, cost: u64) -> Result<(), String> {
        let is_listed = |uri: FaceUri| self.neighbors.iter().any(|neighbor| neighbor.uri == uri);
        if !self.extended {
            Err("links have costs only with `extended = true`, which every router of the network then needs".into())
        } else if !(1..=MAX_LINK_COST).contains(&cost) {
            Err(format!("`{key}`: a cost is from 1 to {MAX_LINK_COST}"))
        } else if key.contains("://") && !key.parse().is_ok_and(is_listed) {
            Err(format!("`{key}` is not among `neighbors`"))
        } else if key.starts_with('/') {
            Err(format!("`{key}`: a cost is given for an interface, or for a URI among `neighbors`"))
        } else {
            Ok(())
        }
    }
}
