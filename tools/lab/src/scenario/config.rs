//! The tables and keys of a scenario, as they are written.
//!
//! Reading them checks types and refuses unknown keys; what the values mean together is checked in `planning`. They are
//! also written back, in this order, as the `scenario.toml` among the results.

use std::path::PathBuf;
use std::time::Duration;

use ndnd_engine::{LivenessSettings, RoutingSettings, StrategyChoice};
use ndnd_text::{BitRate, Period, Share};
use serde::{Deserialize, Serialize};

use super::workload::Workloads;
use crate::topology::{Generator, Properties};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Scenario {
    pub(crate) title: Option<String>,
    pub(crate) seed: u32,
    pub(crate) repetitions: u32,
    pub(crate) topology: TopologyConfig,
    pub(super) link: Properties,
    pub(super) workload: Workloads,
    /// The daemon's `[cs]` keys, with `budget` and `sizing`.
    pub(super) cache: toml::Table,
    #[serde(rename = "node", skip_serializing_if = "Vec::is_empty")]
    pub(super) nodes: Vec<NodeConfig>,
    #[serde(rename = "failure", skip_serializing_if = "Vec::is_empty")]
    pub(super) failures: Vec<FailureConfig>,
    #[serde(rename = "change", skip_serializing_if = "Vec::is_empty")]
    pub(super) changes: Vec<ChangeConfig>,
    #[serde(rename = "move", skip_serializing_if = "Vec::is_empty")]
    pub(super) moves: Vec<MoveConfig>,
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
            workload: Workloads::default(),
            cache: toml::Table::new(),
            nodes: Vec::new(),
            failures: Vec::new(),
            changes: Vec::new(),
            moves: Vec::new(),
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) attach: Vec<AttachConfig>,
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
    pub(super) strategy: Option<StrategyChoice>,
    pub(super) cache: Option<toml::Table>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum HostRole {
    Consumer,
    Producer,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected a node, or a list of nodes")]
pub(super) enum Patterns {
    One(String),
    Several(Vec<String>),
}

impl Patterns {
    pub(super) fn all(&self) -> &[String] {
        match self {
            Self::One(pattern) => std::slice::from_ref(pattern),
            Self::Several(patterns) => patterns,
        }
    }
}

/// New consumers or producers, each with a link to one of the map's nodes.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct AttachConfig {
    #[serde(deserialize_with = "ndnd_text::in_any_case")]
    pub(super) role: HostRole,
    pub(super) to: Patterns,
    /// At each of those nodes.
    pub(super) count: Option<u16>,
    pub(super) delay: Option<Period>,
    pub(super) jitter: Option<Period>,
    pub(super) loss: Option<Share>,
    pub(super) rate: Option<BitRate>,
    pub(super) queue: Option<u32>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ChangeConfig {
    pub(super) at: Period,
    pub(super) until: Option<Period>,
    pub(super) link: [String; 2],
    pub(super) delay: Option<Period>,
    pub(super) jitter: Option<Period>,
    pub(super) loss: Option<Share>,
    pub(super) rate: Option<BitRate>,
    pub(super) queue: Option<u32>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MoveConfig {
    pub(super) at: Period,
    pub(super) node: String,
    pub(super) to: String,
    /// How long it has no link.
    pub(super) gap: Option<Period>,
}

impl MoveConfig {
    pub(super) fn arrival(&self) -> Duration {
        self.at.0 + self.gap.unwrap_or_default().0
    }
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
    pub(super) strategy: Option<StrategyChoice>,
    /// The most next hops for each prefix.
    pub(super) paths: u8,
    /// This and the next are the daemon's keys under `[routing]`.
    pub(super) extended: bool,
    pub(super) hello_interval: Period,
}

impl Default for ForwardingConfig {
    fn default() -> Self {
        let hello_interval = Period(RoutingSettings::default().hello_interval);
        Self { routing: Routing::default(), strategy: None, paths: 1, extended: true, hello_interval }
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
