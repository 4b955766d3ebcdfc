//! Between face URIs and socket addresses.
//!
//! The kernel knows an IPv6 zone by its interface's index, which changes when the interface is made anew. So a zone is
//! kept as the interface's name, however it was written, and looked up each time that it is needed.

use std::net::{IpAddr, SocketAddr};

use ndnd_wire::mgmt::FaceUri;
use nix::net::if_::{if_indextoname, if_nametoindex};

fn name_of_interface(index: u32) -> Option<String> {
    let name = if_indextoname(index).ok()?.into_string().ok()?;
    if name.is_empty() { None } else { Some(name) }
}

/// The name of the interface that `zone` gives by any of its names or by its index; `zone` itself if there is none.
fn zone_name(zone: &str) -> String {
    let index = if_nametoindex(zone).ok().or_else(|| zone.parse().ok());
    index.and_then(name_of_interface).unwrap_or_else(|| zone.into())
}

/// `uri` as a forwarder on this host lists it, with its IPv6 zone as the interface's name.
pub fn with_zone_name(uri: &FaceUri) -> FaceUri {
    let mut named = uri.clone();
    if let FaceUri::Udp { host, .. } | FaceUri::Tcp { host, .. } = &mut named
        && let Some((address, zone)) = host.split_once('%')
    {
        *host = format!("{address}%{}", zone_name(zone));
    }
    named
}

/// An IP address and port, with the zone that a link-local one needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Remote {
    ip: IpAddr,
    port: u16,
    zone: Option<String>,
}

impl Remote {
    /// `None` unless `uri` is a canonical one of UDP or TCP.
    pub(crate) fn of(uri: &FaceUri) -> Option<Self> {
        let (_, host, port) = uri.endpoint()?;
        match host.split_once('%') {
            Some((address, zone)) => Some(Self { ip: address.parse().ok()?, port, zone: Some(zone_name(zone)) }),
            None => Some(Self { ip: host.parse().ok()?, port, zone: None }),
        }
    }

    /// The same, but only for a UDP multicast group.
    pub(crate) fn group_of(uri: &FaceUri) -> Option<Self> {
        let remote = Self::of(uri)?;
        if remote.ip.is_multicast() && matches!(uri, FaceUri::Udp { .. }) { Some(remote) } else { None }
    }

    pub(crate) fn at(address: SocketAddr) -> Self {
        let zone = match address {
            SocketAddr::V6(scoped) if scoped.scope_id() != 0 => Some(zone_name(&scoped.scope_id().to_string())),
            _ => None,
        };
        Self { ip: address.ip(), port: address.port(), zone }
    }

    /// The same on an `interface`, if it is an address that takes a zone.
    pub(crate) fn on(address: SocketAddr, interface: Option<&str>) -> Self {
        let ip = address.ip();
        let takes_zone = matches!(ip, IpAddr::V6(ip) if ip.is_unicast_link_local() || ip.is_multicast());
        Self { ip, port: address.port(), zone: if takes_zone { interface.map(String::from) } else { None } }
    }

    pub(crate) fn zone(&self) -> Option<&str> {
        self.zone.as_deref()
    }

    pub(crate) fn without_zone(&self) -> SocketAddr {
        SocketAddr::new(self.ip, self.port)
    }

    /// Why it cannot be the address of one host, if it cannot.
    pub(crate) fn problem(&self) -> Option<String> {
        match self.ip {
            ip if ip.is_multicast() || ip.is_unspecified() || ip == std::net::Ipv4Addr::BROADCAST => {
                Some("this is not the address of one host".into())
            }
            IpAddr::V6(ip) if ip.is_unicast_link_local() && self.zone.is_none() => {
                Some(format!("a link-local address needs its interface, as in [{ip}%eth0]"))
            }
            _ => None,
        }
    }

    /// `None` while its zone's interface is not there.
    pub(crate) fn address(&self) -> Option<SocketAddr> {
        let mut address = self.without_zone();
        if let (SocketAddr::V6(scoped), Some(zone)) = (&mut address, self.zone()) {
            scoped.set_scope_id(if_nametoindex(zone).ok()?);
        }
        Some(address)
    }

    /// Its canonical URI under `scheme`, which gains the IP version.
    pub(crate) fn uri(&self, scheme: &str) -> String {
        let Self { ip, port, zone } = self;
        match zone {
            _ if ip.is_ipv4() => format!("{scheme}4://{ip}:{port}"),
            Some(zone) => format!("{scheme}6://[{ip}%{zone}]:{port}"),
            None => format!("{scheme}6://[{ip}]:{port}"),
        }
    }
}

pub(crate) fn ip_uri(scheme: &str, address: SocketAddr) -> String {
    Remote::at(address).uri(scheme)
}
