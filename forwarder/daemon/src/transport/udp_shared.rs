//! The UDP ports that faces share, one for each local address.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use nix::sys::socket::{setsockopt, sockopt};
use socket2::Socket;

use super::lent::Lent;
use super::port::{Port, PortKind, udp_socket};
use crate::interfaces::IfAbsent;
use crate::listener::bind_address;

pub(super) struct SharedPort {
    pub(super) port: Arc<Port>,
    pub(super) local: SocketAddr,
    pub(super) is_listening: bool,
}

/// How well a port suits a peer, best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    OnTheRoute,
    Wildcard,
    SameSideOfLoopback,
}

impl SharedPort {
    pub(super) fn open(lent: &mut Lent<'_>, socket: Socket, is_listening: bool) -> io::Result<Self> {
        let local = socket.local_addr()?.as_socket().ok_or(io::ErrorKind::InvalidInput)?;
        let port = lent.ports.add_udp(socket, PortKind::Udp)?;
        Ok(Self { port, local, is_listening })
    }

    /// The address that a peer sees, where the route or the peer's own choice gives `source`.
    pub(super) fn local_for(&self, source: Option<IpAddr>) -> SocketAddr {
        match source {
            Some(source) if self.local.ip().is_unspecified() => SocketAddr::new(source, self.local.port()),
            _ => self.local,
        }
    }

    /// `source` is the local address of the kernel's route to `peer`.
    pub(super) fn fit(&self, peer: SocketAddr, source: Option<IpAddr>) -> Option<Fit> {
        let ip = self.local.ip();
        if ip.is_ipv4() != peer.is_ipv4() {
            None
        } else if Some(ip) == source {
            Some(Fit::OnTheRoute)
        } else if ip.is_unspecified() {
            Some(Fit::Wildcard)
        } else if ip.is_loopback() == peer.ip().is_loopback() {
            Some(Fit::SameSideOfLoopback)
        } else {
            None
        }
    }
}

pub(super) fn bind(address: SocketAddr, if_absent: IfAbsent) -> io::Result<Socket> {
    let socket = udp_socket(address)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    // On a host with several addresses, answers must come from the one that the peer used.
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?,
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &true)?,
        _ => {}
    }
    bind_address(&socket, address, if_absent)?;
    Ok(socket)
}

pub(super) fn any_address_like(peer: SocketAddr) -> SocketAddr {
    if peer.is_ipv4() { (Ipv4Addr::UNSPECIFIED, 0).into() } else { (Ipv6Addr::UNSPECIFIED, 0).into() }
}
