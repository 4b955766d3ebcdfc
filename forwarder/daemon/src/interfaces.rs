//! The host's network interfaces, and news of their changes.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::os::fd::{AsRawFd, OwnedFd};

use ndnd_text::UnknownName;
use ndnd_wire::mgmt::MacAddress;
use nix::ifaddrs::getifaddrs;
use nix::net::if_::InterfaceFlags;
use nix::sys::socket::{self, AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType};
use tokio::io::unix::AsyncFd;

use crate::StartError;

#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    pub(crate) name: String,
    pub(crate) index: u32,
    /// Only on an Ethernet interface.
    pub(crate) mac: Option<MacAddress>,
    pub(crate) addresses: Vec<IpAddr>,
    /// Switched on, and with a carrier.
    pub(crate) is_up: bool,
    pub(crate) can_multicast: bool,
}

impl Interface {
    pub(crate) fn all() -> Result<Vec<Self>, StartError> {
        let mut found = BTreeMap::<String, Self>::new();
        for entry in getifaddrs().map_err(StartError::system("list the network interfaces"))? {
            let interface = found.entry(entry.interface_name.clone()).or_default();
            interface.name = entry.interface_name;
            // IFF_RUNNING can lag the carrier by a second.
            interface.is_up = entry.flags.contains(InterfaceFlags::IFF_UP | InterfaceFlags::IFF_LOWER_UP);
            interface.can_multicast = entry.flags.contains(InterfaceFlags::IFF_MULTICAST)
                && !entry.flags.contains(InterfaceFlags::IFF_LOOPBACK);
            let Some(address) = entry.address else { continue };
            if let Some(link) = address.as_link_addr() {
                interface.index = link.ifindex() as u32;
                if link.hatype() == libc::ARPHRD_ETHER {
                    interface.mac = link.addr().map(MacAddress);
                }
            } else if let Some(address) = address.as_sockaddr_in() {
                interface.addresses.push(address.ip().into());
            } else if let Some(address) = address.as_sockaddr_in6() {
                interface.addresses.push(address.ip().into());
            }
        }
        Ok(found.into_values().collect())
    }

    /// The suitable interface with that name, or MAC address. `what` says in an error which are suitable.
    pub(crate) fn named(
        what: &'static str,
        name: &str,
        is_suitable: impl Fn(&Self) -> bool,
    ) -> Result<Self, StartError> {
        let suitable: Vec<Self> = Self::all()?.into_iter().filter(is_suitable).collect();
        match suitable.iter().find(|interface| interface.is_called(name)) {
            Some(interface) => Ok(interface.clone()),
            None => Err(UnknownName::new(what, name, suitable.iter().map(|interface| &*interface.name)).into()),
        }
    }

    fn is_called(&self, name: &str) -> bool {
        self.name == name || name.parse().is_ok_and(|mac| self.mac == Some(mac))
    }
}

/// The kernel's news of interfaces and addresses.
pub(crate) struct InterfaceNews(AsyncFd<OwnedFd>);

impl InterfaceNews {
    pub(crate) fn subscribe() -> io::Result<Self> {
        let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
        let news = socket::socket(AddressFamily::Netlink, SockType::Raw, flags, SockProtocol::NetlinkRoute)?;
        let groups = libc::RTMGRP_LINK | libc::RTMGRP_IPV4_IFADDR | libc::RTMGRP_IPV6_IFADDR;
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
