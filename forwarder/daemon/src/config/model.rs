//! A whole configuration.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;

use ndnd_engine::{
    Authority, CsSettings, FaceOptions, Limits, LivenessSettings, RoutingSettings, Settings, StrategyChoice,
};
use ndnd_routing::RoutingKeys;
use ndnd_trust::SigningKey;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::FaceUri;
use serde::{Deserialize, Serialize};

use super::entries::{FaceConfig, RouteConfig, StrategyConfig};
use super::management::{DumpConfig, ManagementConfig};
use super::propagation::PropagationConfig;
use super::routing::RoutingConfig;
use super::sections::{
    EthernetConfig, ListenConfig, ProcessConfig, RouterConfig, TcpConfig, Threads, UdpConfig, UnixConfig,
};
use crate::interfaces::IfAbsent;
use crate::log::{Level, LogConfig};

/// What fits in a sockaddr_un.
pub(super) const MAX_SOCKET_PATH: usize = 107;

/// The private keys that it names.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Keys {
    pub(super) routing: Option<RoutingKeys>,
    pub(super) propagation: BTreeMap<NameBuf, SigningKey>,
}

/// A checked configuration.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub(crate) threads: Threads,
    pub(crate) router: RouterConfig,
    pub(crate) log: LogConfig,
    pub(crate) process: ProcessConfig,
    pub(crate) unix: UnixConfig,
    pub(crate) udp: UdpConfig,
    pub(crate) tcp: TcpConfig,
    pub(crate) websocket: ListenConfig,
    pub(crate) ethernet: EthernetConfig,
    pub(crate) http: ListenConfig,
    pub(crate) liveness: LivenessSettings,
    pub(crate) routing: Option<RoutingConfig>,
    pub(super) propagation: Option<PropagationConfig>,
    pub(crate) cs: CsSettings,
    pub(crate) limits: Limits,
    pub(crate) management: ManagementConfig,
    #[serde(skip_serializing_if = "DumpConfig::is_empty")]
    pub(crate) dump: DumpConfig,
    #[serde(rename = "face", skip_serializing_if = "Vec::is_empty")]
    pub(crate) faces: Vec<FaceConfig>,
    #[serde(rename = "route", skip_serializing_if = "Vec::is_empty")]
    pub(crate) routes: Vec<RouteConfig>,
    #[serde(rename = "strategy", skip_serializing_if = "Vec::is_empty")]
    pub(crate) strategies: Vec<StrategyConfig>,
    /// What `management` comes to, with its accounts looked up and its certificates read.
    #[serde(skip)]
    pub(super) authority: Authority,
    #[serde(skip)]
    pub(super) keys: Keys,
    #[serde(skip)]
    pub(super) warnings: Vec<String>,
    /// The file to read again on SIGHUP.
    #[serde(skip)]
    pub(super) source: Option<PathBuf>,
    /// By the command line.
    #[serde(skip)]
    pub(super) was_told_to_route: bool,
    /// For the addresses and interfaces to listen on.
    #[serde(skip)]
    pub(crate) if_absent: IfAbsent,
}

impl Config {
    /// A router that takes no peers of its own accord: it has its Unix socket, and the faces that it is given.
    /// Of `settings`, it takes the name, the store, liveness and the retry after a Nack.
    pub fn closed(settings: Settings, socket: PathBuf, udp: Option<SocketAddr>) -> Self {
        let mut config = Self { cs: settings.cs, liveness: settings.liveness, ..Self::default() };
        config.router.name = Some(settings.name);
        config.router.retry_after_nack = settings.retry_after_nack;
        config.router.congestion_marking = false;
        config.unix.path = socket;
        config.udp.listen = Vec::from_iter(udp);
        config.udp.on_demand = false;
        config.tcp.listen.clear();
        config
    }

    /// Adds a `[[face]]`.
    pub fn add_face(&mut self, uri: FaceUri, dev: Option<String>, options: &FaceOptions) {
        self.faces.push(FaceConfig::setting(uri, dev, options));
    }

    /// Adds a `[[route]]` over a face that has been added.
    pub fn add_route(&mut self, prefix: NameBuf, via: FaceUri, cost: u64) {
        let dev = self.faces.iter().find(|face| face.uri == via).and_then(|face| face.dev.clone());
        self.routes.push(RouteConfig::plain(prefix, via, dev, cost));
    }

    /// Adds a `[[strategy]]`.
    pub fn add_strategy(&mut self, prefix: NameBuf, name: StrategyChoice) {
        self.strategies.push(StrategyConfig { prefix, name });
    }

    /// Turns routing on, with these `neighbors` and no others. Each is a face that has been added, with its cost.
    pub fn set_routing(&mut self, settings: &RoutingSettings, neighbors: Vec<(FaceUri, u64)>) {
        let mut routing = RoutingConfig::closed(settings);
        for (uri, cost) in neighbors {
            if settings.extended {
                routing.costs.insert(uri.to_string(), cost);
            }
            routing.neighbors.push(uri.into());
        }
        self.routing = Some(routing);
    }

    /// Lets the forwarder start without an interface or an address that it is to listen on, and use it when it comes.
    pub fn allow_late_network(&mut self) {
        self.if_absent = IfAbsent::Wait;
    }

    /// The settings that have no effect here, or an unlikely one, each with its file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Every setting, defaults included.
    pub fn to_toml(&self) -> Result<String, impl std::error::Error> {
        toml::to_string(self)
    }

    /// All but the store's settings, the faces, the routes and the strategies.
    pub(crate) fn without_entries(&self) -> Self {
        Self {
            cs: CsSettings::default(),
            faces: Vec::new(),
            routes: Vec::new(),
            strategies: Vec::new(),
            ..self.clone()
        }
    }

    /// A relative path would mean another socket in another folder. It stays only if the whole one is too long.
    pub(crate) fn with_absolute_socket(mut self) -> Self {
        if let Ok(path) = std::path::absolute(&self.unix.path)
            && path.as_os_str().len() <= MAX_SOCKET_PATH
        {
            self.unix.path = path;
        }
        self
    }

    /// The tables that only a restart applies.
    pub(crate) fn fixed_tables(&self) -> toml::Table {
        let mut fixed = self.without_entries().with_absolute_socket();
        fixed.routing = self.routing.as_ref().map(RoutingConfig::fixed_keys);
        fixed.log.level = Level::default();
        toml::Table::try_from(fixed).unwrap_or_default()
    }

    pub(super) fn router_name(&self) -> NameBuf {
        let network = self.routing.as_ref().and_then(|routing| routing.network.clone()).unwrap_or_default();
        let host = || nix::unistd::gethostname().unwrap_or_default();
        self.router.name.clone().unwrap_or_else(|| network.as_name().with_text(&host().to_string_lossy()))
    }

    pub(crate) fn routing_settings(&self) -> Option<RoutingSettings> {
        let mut settings = self.routing.as_ref()?.settings();
        settings.keys = self.keys.routing.clone();
        Some(settings)
    }

    pub(crate) fn engine_settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.cs = self.cs.clone();
        settings.name = self.router_name();
        settings.limits = self.limits.clone();
        settings.authority = self.authority.clone();
        if self.router.default_hop_limit > 0 {
            settings.default_hop_limit = Some(self.router.default_hop_limit);
        }
        settings.liveness = self.liveness;
        settings.retry_after_nack = self.router.retry_after_nack;
        settings.readvertise_nlsr = self.router.readvertise_nlsr;
        settings.propagation = self.propagation.as_ref().map(PropagationConfig::settings);
        settings.propagation_keys = self.keys.propagation.clone();
        settings.regions = self.router.regions.clone();
        settings
    }
}
