//! The file's tables that stand once, each with its defaults.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use ipnet::IpNet;
use ndnd_text::Period;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{DEFAULT_PORT, MacAddress, SYSTEM_SOCKET};
use serde::{Deserialize, Serialize};

use super::management::Account;
use super::selector::Selector;

pub(super) const IDLE_TIMEOUT: Period = Period(Duration::from_secs(600));

/// The engine's own, and those that do its socket work.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(transparent)]
pub(crate) struct Threads(pub(super) usize);

impl Threads {
    pub(crate) fn workers(self) -> usize {
        self.0.saturating_sub(1)
    }
}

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
    pub(crate) retry_after_nack: bool,
    pub(crate) readvertise_nlsr: bool,
    /// By default, the one that `ndnd key` uses.
    pub(super) keychain: Option<PathBuf>,
}

impl Default for RouterConfig {
    fn default() -> Self {
        Self {
            name: None,
            default_hop_limit: 0,
            regions: Vec::new(),
            congestion_marking: true,
            retry_after_nack: true,
            readvertise_nlsr: false,
            keychain: None,
        }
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

pub(super) fn every_address(port: u16) -> Vec<SocketAddr> {
    vec![(Ipv4Addr::UNSPECIFIED, port).into(), (Ipv6Addr::UNSPECIFIED, port).into()]
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct UdpConfig {
    pub(crate) listen: Vec<SocketAddr>,
    pub(crate) on_demand: bool,
    pub(crate) idle_timeout: Period,
    pub(crate) mtu: Option<usize>,
    pub(crate) gso: bool,
    pub(crate) multicast: MulticastConfig,
}

impl Default for UdpConfig {
    fn default() -> Self {
        Self {
            listen: every_address(DEFAULT_PORT),
            on_demand: true,
            idle_timeout: IDLE_TIMEOUT,
            mtu: None,
            gso: true,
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

impl TcpConfig {
    pub(crate) fn counts_as_local(&self, address: IpAddr) -> bool {
        let is_in = |subnets: &[IpNet]| subnets.iter().any(|subnet| subnet.contains(&address));
        is_in(&self.local) && !is_in(&self.not_local)
    }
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

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ProcessConfig {
    pub(super) user: Option<Account>,
    pub(super) group: Option<Account>,
}

impl ProcessConfig {
    pub(crate) fn user_id(&self) -> Result<Option<u32>, String> {
        self.user.as_ref().map(Account::user_id).transpose()
    }

    pub(crate) fn group_id(&self) -> Result<Option<u32>, String> {
        self.group.as_ref().map(Account::group_id).transpose()
    }
}
