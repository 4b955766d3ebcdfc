use std::net::{IpAddr, SocketAddr};
use std::os::fd::RawFd;

use ndnd_wire::mgmt::MacAddress;

/// A remote address, with the port that it is reached through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Peer {
    Udp(RawFd, SocketAddr),
    Ethernet(RawFd, MacAddress),
    Tcp(SocketAddr),
    WebSocket(SocketAddr),
}

impl Peer {
    pub(super) fn host(self) -> Option<IpAddr> {
        match self {
            Self::Udp(_, address) | Self::Tcp(address) | Self::WebSocket(address) => Some(address.ip()),
            Self::Ethernet(..) => None,
        }
    }

    pub(super) fn is_behind(self, port: RawFd) -> bool {
        matches!(self, Self::Udp(id, _) | Self::Ethernet(id, _) if id == port)
    }
}
