//! The configuration file. `docs/configuration.md` describes each key.
//!
//! Serde reads TOML straight into the tables' types, and NFD's format is converted into the same. What a type cannot
//! state is checked afterwards, so a [`Config`] that has loaded needs no further checks but the host's own.

mod changes;
mod check;
mod entries;
mod keys;
mod load;
mod management;
mod model;
mod nfd;
mod paths;
mod problem;
mod propagation;
mod route_list;
mod routing;
mod sections;
mod selector;
mod slips;
mod validator;

pub(crate) use changes::changes_between;
pub(crate) use entries::{FaceConfig, RouteConfig, StrategyConfig};
pub(crate) use load::Source;
pub(crate) use management::ManagementConfig;
pub use model::Config;
pub(crate) use route_list::RouteList;
pub(crate) use routing::RoutingConfig;
pub(crate) use sections::{
    EthernetConfig, ListenConfig, MulticastConfig, ProcessConfig, TcpConfig, UdpConfig, UnixConfig,
};
pub(crate) use selector::Selector;
pub use slips::slip_in;
