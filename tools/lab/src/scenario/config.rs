//! The tables and keys of a scenario, as they are written.
//!
//! Reading them checks types and refuses unknown keys; what the values mean together is checked in `planning`. They are
//! also written back, in this order, as the `scenario.toml` among the results.

use std::path::PathBuf;

use ndnd_engine::{LivenessSettings, RoutingSettings};
use ndnd_text::{BitRate, Period, Share};
use serde::{Deserialize, Serialize};

use super::Workload;
use crate::topology::{Generator, Properties};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Scenario {
    pub(crate) title: Option<String>,
    pub(crate) seed: u32,
    pub(crate) repetitions: u32,
    pub(crate) topology: TopologyConfig,
    pub(super) link: Properties,
    pub(crate) workload: Workload,
    /// The daemon's `[cs]` keys, and `budget`.
    pub(super) cache: toml::Table,
    #[serde(rename = "node", skip_serializing_if = "Vec::is_empty")]
    pub(super) nodes: Vec<NodeConfig>,
    #[serde(rename = "failure", skip_serializing_if = "Vec::is_empty")]
    pub(super) failures: Vec<FailureConfig>,
    pub(super) liveness: LivenessSettings,
    pub(super) forwarding: ForwardingConfig,
    pub(crate) energy: Energy,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            title: None,
            seed: 1,
            repetitions: 1,
            topology: TopologyConfig::default(),
            link: Properties::default(),
            workload: Workload::default(),
            cache: toml::Table::new(),
            nodes: Vec::new(),
            failures: Vec::new(),
            liveness: LivenessSettings::default(),
            forwarding: ForwardingConfig::default(),
            energy: Energy::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Faces {
    #[default]
    Udp,
    Ethernet,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TopologyConfig {
    pub(super) file: Option<PathBuf>,
    pub(super) generate: Option<Generator>,
    pub(super) links: Vec<LinkConfig>,
    pub(super) producers: Vec<String>,
    pub(super) consumers: Vec<String>,
    pub(super) caches: Option<Vec<String>>,
    pub(super) siblings: Vec<Vec<String>>,
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    pub(crate) faces: Faces,
    /// Another way to say `forwarding.routing = "static"`.
    pub(super) static_routes: bool,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LinkConfig {
    pub(super) from: String,
    pub(super) to: String,
    pub(super) delay: Option<Period>,
    pub(super) jitter: Option<Period>,
    pub(super) loss: Option<Share>,
    pub(super) rate: Option<BitRate>,
    pub(super) queue: Option<u32>,
    pub(super) mtu: Option<u16>,
    pub(super) metric: Option<u32>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NodeConfig {
    pub(super) name: String,
    pub(super) cache: toml::Table,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FailureConfig {
    pub(super) at: Period,
    pub(super) until: Option<Period>,
    pub(super) link: Option<[String; 2]>,
    pub(super) node: Option<String>,
}

/// Where routes come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Routing {
    /// Shortest paths, which move the moment that something fails.
    #[default]
    Oracle,
    /// Shortest paths, which stay as they are.
    Static,
    NdnDv,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct ForwardingConfig {
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    routing: Routing,
    /// This and the next are the daemon's keys under `[routing]`.
    pub(super) extended: bool,
    pub(super) hello_interval: Period,
}

impl Default for ForwardingConfig {
    fn default() -> Self {
        let hello_interval = Period(RoutingSettings::default().hello_interval);
        Self { routing: Routing::default(), extended: true, hello_interval }
    }
}

impl Scenario {
    pub(super) fn routing(&self) -> Routing {
        match self.forwarding.routing {
            Routing::Oracle if self.topology.static_routes => Routing::Static,
            chosen => chosen,
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Energy {
    pub(crate) joules_per_bit_hop: f64,
    pub(crate) watts_per_bit: f64,
}

impl Default for Energy {
    fn default() -> Self {
        Self { joules_per_bit_hop: 2e-8, watts_per_bit: 1e-9 }
    }
}
