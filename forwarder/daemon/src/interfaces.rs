//! The host's network interfaces, and news of their changes.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::os::fd::{AsRawFd, OwnedFd};

use ipnet::IpNet;
use ndnd_text::UnknownName;
use ndnd_wire::mgmt::MacAddress;
use nix::ifaddrs::{InterfaceAddress, getifaddrs};
use nix::net::if_::{InterfaceFlags, if_nametoindex};
use nix::sys::socket::{self, AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType, SockaddrStorage};
use tokio::io::unix::AsyncFd;

use crate::StartError;

#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    pub(crate) name: String,
    pub(crate) index: u32,
    /// Only on an Ethernet interface.
    pub(crate) mac: Option<MacAddress>,
    /// Its addresses, each with the length of its subnet.
    subnets: Vec<IpNet>,
    /// Switched on, and with a carrier.
    pub(crate) is_up: bool,
    pub(crate) can_multicast: bool,
}

/// What an interface must be able to do.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    Any,
    Ethernet,
    Multicast,
}

/// What to do about an interface or an address that is not there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum IfAbsent {
    /// Go on without it, and use it when it comes.
    Wait,
    #[default]
    Refuse,
}

fn ip_of(address: Option<SockaddrStorage>) -> Option<IpAddr> {
    let address = address?;
    let v4 = address.as_sockaddr_in().map(|address| address.ip().into());
    v4.or(address.as_sockaddr_in6().map(|address| address.ip().into()))
}

impl Interface {
    pub(crate) fn all() -> Result<Vec<Self>, StartError> {
        let mut found = BTreeMap::<String, Self>::new();
        let entries = getifaddrs().map_err(StartError::system("list the network interfaces"))?;
        let (addresses, links): (Vec<_>, Vec<_>) = entries.partition(|entry| ip_of(entry.address).is_some());
        for link in links {
            found.insert(link.interface_name.clone(), Self::of_link(link));
        }
        for entry in addresses {
            // An address with a label, such as eth0:1, is listed as if that were an interface.
            let name = entry.interface_name.split(':').next().unwrap_or_default();
            if let Some(interface) = found.get_mut(name)
                && let Some(ip) = ip_of(entry.address)
            {
                let subnet = ip_of(entry.netmask).and_then(|mask| IpNet::with_netmask(ip, mask).ok());
                interface.subnets.push(subnet.unwrap_or(ip.into()));
            }
        }
        Ok(found.into_values().collect())
    }

    fn of_link(entry: InterfaceAddress) -> Self {
        let flags = entry.flags;
        let link = entry.address.and_then(|address| address.as_link_addr().copied());
        let index = match link {
            Some(link) => link.ifindex() as u32,
            None => if_nametoindex(&*entry.interface_name).unwrap_or(0),
        };
        Self {
            name: entry.interface_name,
            index,
            mac: link.filter(|link| link.hatype() == libc::ARPHRD_ETHER).and_then(|link| link.addr()).map(MacAddress),
            subnets: Vec::new(),
            // IFF_RUNNING can lag the carrier by a second.
            is_up: flags.contains(InterfaceFlags::IFF_UP | InterfaceFlags::IFF_LOWER_UP),
            can_multicast: flags.contains(InterfaceFlags::IFF_MULTICAST)
                && !flags.contains(InterfaceFlags::IFF_LOOPBACK),
        }
    }

    /// The interface with that name or MAC address.
    pub(crate) fn named(need: Need, name: &str) -> Result<Self, StartError> {
        let mut suitable = Self::all()?;
        let what = match need {
            Need::Any => "interface",
            Need::Ethernet => "Ethernet interface",
            Need::Multicast => "multicast interface",
        };
        suitable.retain(|interface| match need {
            Need::Any => true,
            Need::Ethernet => interface.mac.is_some(),
            Need::Multicast => interface.can_multicast,
        });
        match suitable.iter().find(|interface| interface.is_called(name)) {
            Some(interface) => Ok(interface.clone()),
            None => Err(UnknownName::new(what, name, suitable.iter().map(|interface| &*interface.name)).into()),
        }
    }

    /// For one that the configuration names.
    pub(crate) fn expect(need: Need, name: &str, if_absent: IfAbsent) -> Result<(), StartError> {
        match Self::named(need, name) {
            Ok(_) => {}
            Err(StartError::Interface(unknown)) if if_absent == IfAbsent::Wait => {
                tracing::warn!("waiting for {name}: {unknown}");
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    pub(crate) fn is_called(&self, name: &str) -> bool {
        self.name == name || name.parse().is_ok_and(|mac| self.mac == Some(mac))
    }

    pub(crate) fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.subnets.iter().map(IpNet::addr)
    }

    pub(crate) fn has_address(&self, ip: IpAddr) -> bool {
        self.addresses().any(|own| own == ip)
    }

    /// Whether `ip` is reached without a router.
    pub(crate) fn is_on_link(&self, ip: IpAddr) -> bool {
        self.subnets.iter().any(|subnet| subnet.contains(&ip))
    }
}

/// The kernel's news of interfaces, addresses and routes.
pub(crate) struct InterfaceNews(AsyncFd<OwnedFd>);

impl InterfaceNews {
    pub(crate) fn subscribe() -> io::Result<Self> {
        let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
        let news = socket::socket(AddressFamily::Netlink, SockType::Raw, flags, SockProtocol::NetlinkRoute)?;
        let groups = libc::RTMGRP_LINK
            | libc::RTMGRP_IPV4_IFADDR
            | libc::RTMGRP_IPV6_IFADDR
            | libc::RTMGRP_IPV4_ROUTE
            | libc::RTMGRP_IPV6_ROUTE;
        socket::bind(news.as_raw_fd(), &NetlinkAddr::new(0, groups as u32))?;
        crate::sys::watch(news).map(Self)
    }

    /// Waits for a change. The news only prompts a fresh look, so none that is lost or unparsed can mislead.
    pub(crate) async fn changed(&self) -> io::Result<()> {
        let mut readiness = self.0.readable().await?;
        while let Ok(_) | Err(nix::Error::ENOBUFS) = socket::recv(self.0.as_raw_fd(), &mut [0], MsgFlags::empty()) {}
        readiness.clear_ready();
        Ok(())
    }
}
