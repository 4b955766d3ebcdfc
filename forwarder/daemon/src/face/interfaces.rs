//! The host's network interfaces, and news of their changes.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::os::fd::AsRawFd;

use ndnd_text::UnknownName;
use ndnd_wire::mgmt::MacAddress;
use nix::ifaddrs::getifaddrs;
use nix::net::if_::InterfaceFlags;
use nix::sys::socket::{self, AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType};
use tokio::io::unix::AsyncFd;

use crate::StartError;
use crate::daemon::{Daemon, Message};
use crate::task::Task;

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
    fn all() -> Result<Vec<Self>, StartError> {
        let mut found = BTreeMap::<String, Self>::new();
        for entry in getifaddrs().map_err(StartError::system("list the network interfaces"))? {
            let interface = found.entry(entry.interface_name.clone()).or_default();
            interface.name = entry.interface_name;
            // IFF_RUNNING can lag the carrier by a second.
            interface.is_up = entry.flags.contains(InterfaceFlags::IFF_UP | InterfaceFlags::IFF_LOWER_UP);
            interface.can_multicast = entry.flags & (InterfaceFlags::IFF_MULTICAST | InterfaceFlags::IFF_LOOPBACK)
                == InterfaceFlags::IFF_MULTICAST;
            let Some(address) = entry.address else { continue };
            if let Some(link) = address.as_link_addr() {
                interface.index = link.ifindex() as u32;
                interface.mac = link.addr().filter(|_| link.hatype() == libc::ARPHRD_ETHER).map(MacAddress);
            }
            interface.addresses.extend(address.as_sockaddr_in().map(|address| IpAddr::from(address.ip())));
            interface.addresses.extend(address.as_sockaddr_in6().map(|address| IpAddr::from(address.ip())));
        }
        Ok(found.into_values().collect())
    }

    pub(super) fn named(
        what: &'static str,
        name: &str,
        is_suitable: impl Fn(&Self) -> bool,
    ) -> Result<Self, StartError> {
        let suitable: Vec<Self> = Self::all()?.into_iter().filter(is_suitable).collect();
        let found = suitable
            .iter()
            .find(|interface| interface.name == name || name.parse().is_ok_and(|mac| interface.mac == Some(mac)))
            .cloned();
        found.ok_or_else(|| UnknownName::new(what, name, suitable.iter().map(|interface| &*interface.name)).into())
    }
}

fn subscribe() -> std::io::Result<AsyncFd<std::os::fd::OwnedFd>> {
    let flags = SockFlag::SOCK_NONBLOCK | SockFlag::SOCK_CLOEXEC;
    let news = socket::socket(AddressFamily::Netlink, SockType::Raw, flags, SockProtocol::NetlinkRoute)?;
    let groups = libc::RTMGRP_LINK | libc::RTMGRP_IPV4_IFADDR | libc::RTMGRP_IPV6_IFADDR;
    socket::bind(news.as_raw_fd(), &NetlinkAddr::new(0, groups as u32))?;
    crate::sys::watch(news)
}

impl Daemon {
    /// Starts following the interfaces, if nothing has yet.
    pub(super) fn watch_interfaces(&mut self) -> Result<(), StartError> {
        if self.sockets.is_watching_interfaces {
            return Ok(());
        }
        let (news, inbox) =
            (subscribe().map_err(StartError::system("watch the network interfaces"))?, self.inbox.clone());
        self.sockets.is_watching_interfaces = true;
        self.tasks.push(Task::spawn(async move {
            while let Ok(mut readiness) = news.readable().await {
                // The news only prompts a fresh look, so none that is lost or unparsed can mislead.
                while matches!(
                    socket::recv(news.as_raw_fd(), &mut [0], MsgFlags::empty()),
                    Ok(_) | Err(nix::Error::ENOBUFS)
                ) {}
                readiness.clear_ready();
                let _ = inbox.send(Message::InterfacesChanged).await;
            }
        }));
        self.follow_interfaces()
    }

    pub(crate) fn follow_interfaces(&mut self) -> Result<(), StartError> {
        let interfaces = Interface::all()?;
        self.follow_udp_multicast(&interfaces);
        self.follow_ethernet(&interfaces)
    }
}
