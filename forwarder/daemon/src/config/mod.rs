//! The configuration file. `docs/configuration.md` describes each key.

mod check;
mod management;
mod nfd;
mod selector;

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::time::Duration;

use ipnet::IpNet;
pub(crate) use management::Account;
use management::ManagementConfig;
use ndnd_engine::{Authority, CsSettings, FaceOptions, Limits, Settings, Shape, StrategyChoice};
use ndnd_text::{BitRate, FileError, Period, Share, TextFile};
use ndnd_wire::mgmt::{DEFAULT_PORT, FaceUri, MacAddress, Persistency, SYSTEM_SOCKET};
use ndnd_wire::{Name, NameBuf};
pub(crate) use selector::Selector;
use serde::{Deserialize, Serialize};

use crate::log::LogConfig;
use crate::process::ProcessConfig;

const IDLE_TIMEOUT: Period = Period(Duration::from_secs(600));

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
    pub(crate) cs: CsSettings,
    pub(crate) limits: Limits,
    management: ManagementConfig,
    #[serde(rename = "face", skip_serializing_if = "Vec::is_empty")]
    pub(crate) faces: Vec<FaceConfig>,
    #[serde(rename = "route", skip_serializing_if = "Vec::is_empty")]
    pub(crate) routes: Vec<RouteConfig>,
    #[serde(rename = "strategy", skip_serializing_if = "Vec::is_empty")]
    pub(crate) strategies: Vec<StrategyConfig>,
    /// What `management` comes to, with its accounts looked up and its certificates read.
    #[serde(skip)]
    authority: Authority,
    #[serde(skip)]
    warnings: Vec<String>,
    /// The file to read again on SIGHUP.
    #[serde(skip)]
    pub(crate) source: Option<PathBuf>,
}

impl Config {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Ok(Self { source: Some(path.into()), ..Self::parse(&TextFile::read(path)?)? })
    }

    /// Reads TOML, or NFD's own format.
    pub fn parse(file: &TextFile) -> Result<Self, FileError> {
        let is_nfd_conf = nfd::is_nfd_conf(file);
        let mut config: Self = if is_nfd_conf { nfd::convert(file)? } else { file.parse_toml()? };
        config.check(file).map_err(|(key, problem)| match is_nfd_conf {
            true => FileError::new(file.path(), None, format!("{key}: {problem}")),
            false => file.error_at_key(&key, problem),
        })?;
        Ok(config)
    }

    /// The settings of an nfd.conf that have no effect here, each with its file and line.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Every setting, defaults included.
    pub fn to_toml(&self) -> Result<String, impl std::error::Error> {
        toml::to_string(self)
    }

    /// The tables that only a restart applies.
    pub(crate) fn fixed_tables(&self) -> toml::Table {
        let (cs, faces, routes, strategies) = Default::default();
        toml::Table::try_from(Self { cs, faces, routes, strategies, ..self.clone() }).unwrap_or_default()
    }

    pub(crate) fn engine_settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.cs = self.cs.clone();
        settings.name = self.router.name();
        settings.limits = self.limits.clone();
        settings.authority = self.authority.clone();
        settings.default_hop_limit = Some(self.router.default_hop_limit).filter(|&limit| limit > 0);
        settings.regions = self.router.regions.clone();
        settings
    }
}

/// The engine's own, and those that do its socket work.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(transparent)]
pub(crate) struct Threads(pub(crate) usize);

impl Default for Threads {
    fn default() -> Self {
        Self(1)
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RouterConfig {
    pub(crate) name: Option<NameBuf>,
    pub(crate) default_hop_limit: u8,
    pub(crate) regions: Vec<NameBuf>,
    pub(crate) congestion_marking: bool,
}

impl RouterConfig {
    pub(crate) fn name(&self) -> NameBuf {
        let from_host = || Name::default().with_text(&nix::unistd::gethostname().unwrap_or_default().to_string_lossy());
        self.name.clone().unwrap_or_else(from_host)
    }
}

impl Default for RouterConfig {
    fn default() -> Self {
        Self { name: None, default_hop_limit: 0, regions: Vec::new(), congestion_marking: true }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct UnixConfig {
    /// Empty for no socket.
    pub(crate) path: PathBuf,
}

impl Default for UnixConfig {
    fn default() -> Self {
        Self { path: SYSTEM_SOCKET.into() }
    }
}

fn every_address(port: u16) -> Vec<SocketAddr> {
    vec![(Ipv4Addr::UNSPECIFIED, port).into(), (Ipv6Addr::UNSPECIFIED, port).into()]
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct UdpConfig {
    pub(crate) listen: Vec<SocketAddr>,
    pub(crate) on_demand: bool,
    pub(crate) idle_timeout: Period,
    pub(crate) mtu: Option<usize>,
    pub(crate) multicast: MulticastConfig,
}

impl Default for UdpConfig {
    fn default() -> Self {
        Self {
            listen: every_address(DEFAULT_PORT),
            on_demand: true,
            idle_timeout: IDLE_TIMEOUT,
            mtu: None,
            multicast: MulticastConfig::default(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MulticastConfig {
    pub(crate) interfaces: Vec<Selector>,
    pub(crate) exclude: Vec<Selector>,
    pub(crate) optional: bool,
    pub(crate) groups: Vec<SocketAddr>,
    pub(crate) ad_hoc: bool,
}

impl Default for MulticastConfig {
    fn default() -> Self {
        let groups = vec![([224, 0, 23, 170], 56363).into(), ([0xff02, 0, 0, 0, 0, 0, 0, 0x1234], 56363).into()];
        Self { interfaces: Vec::new(), exclude: Vec::new(), optional: false, groups, ad_hoc: false }
    }
}

/// A listener that is off unless asked for.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ListenConfig {
    pub(crate) listen: Vec<SocketAddr>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TcpConfig {
    pub(crate) listen: Vec<SocketAddr>,
    pub(crate) local: Vec<IpNet>,
    pub(crate) not_local: Vec<IpNet>,
}

impl Default for TcpConfig {
    fn default() -> Self {
        let local =
            vec![IpNet::new_assert([127, 0, 0, 0].into(), 8), IpNet::new_assert(Ipv6Addr::LOCALHOST.into(), 128)];
        Self { listen: every_address(DEFAULT_PORT), local, not_local: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EthernetConfig {
    pub(crate) interfaces: Vec<Selector>,
    pub(crate) exclude: Vec<Selector>,
    pub(crate) optional: bool,
    pub(crate) on_demand: bool,
    pub(crate) idle_timeout: Period,
    pub(crate) multicast: bool,
    pub(crate) group: MacAddress,
    pub(crate) ad_hoc: bool,
}

impl Default for EthernetConfig {
    fn default() -> Self {
        Self {
            interfaces: Vec::new(),
            exclude: Vec::new(),
            optional: false,
            on_demand: true,
            idle_timeout: IDLE_TIMEOUT,
            multicast: true,
            group: MacAddress::NDN_GROUP,
            ad_hoc: false,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FaceConfig {
    pub(crate) uri: FaceUri,
    pub(crate) dev: Option<String>,
    pub(crate) mtu: Option<usize>,
    #[serde(default)]
    pub(crate) reliability: bool,
    pub(crate) congestion_marking: Option<bool>,
    #[serde(default)]
    pub(crate) cooperative: bool,
    #[serde(default)]
    pub(crate) sibling: bool,
    pub(crate) delay: Option<Period>,
    pub(crate) jitter: Option<Period>,
    pub(crate) loss: Option<Share>,
    pub(crate) rate: Option<BitRate>,
    pub(crate) queue: Option<usize>,
}

impl FaceConfig {
    pub(crate) fn plain(uri: FaceUri, dev: Option<String>) -> Self {
        Self {
            uri,
            dev,
            mtu: None,
            reliability: false,
            congestion_marking: None,
            cooperative: false,
            sibling: false,
            delay: None,
            jitter: None,
            loss: None,
            rate: None,
            queue: None,
        }
    }

    /// A face's `options` with what this entry sets.
    pub(crate) fn applied_to(&self, mut options: FaceOptions) -> FaceOptions {
        options.persistency = Persistency::Permanent;
        options.mtu = self.mtu.or(options.mtu);
        options.reliability |= self.reliability;
        options.cooperative |= self.cooperative || self.sibling;
        options.sibling |= self.sibling;
        let mut shape = Shape::default();
        (shape.delay, shape.jitter) = (self.delay.unwrap_or_default().0, self.jitter.unwrap_or_default().0);
        (shape.loss_ppm, shape.rate) = (Shape::ppm(self.loss.unwrap_or_default().0), self.rate.map(|rate| rate.0));
        shape.queue = self.queue.unwrap_or(shape.queue);
        options.shape = (shape != Shape::default()).then_some(shape).or(options.shape);
        options.congestion_marking = self.congestion_marking.unwrap_or(options.congestion_marking);
        options
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RouteConfig {
    pub(crate) prefix: NameBuf,
    pub(crate) via: FaceUri,
    pub(crate) dev: Option<String>,
    #[serde(default)]
    pub(crate) cost: u64,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StrategyConfig {
    pub(crate) prefix: NameBuf,
    pub(crate) name: StrategyChoice,
}
