//! What the kernel already knows of the way to a peer. Nothing is sent.

use std::io;
use std::net::{IpAddr, SocketAddr};

use ndnd_engine::FaceOptions;
use ndnd_wire::MAX_PACKET_SIZE;
use socket2::{Domain, Socket, Type};

use crate::interfaces::Interface;
use crate::sys;

const USUAL_MTU: usize = 1500;
/// What every IPv6 link carries (RFC 8200, 5).
const IPV6_MIN_MTU: usize = 1280;

#[derive(Clone, Copy)]
pub(super) struct KernelRoute {
    pub(super) source: IpAddr,
    mtu: usize,
}

impl KernelRoute {
    pub(super) fn to(peer: SocketAddr) -> io::Result<Self> {
        Self::from(None, peer)
    }

    /// A routing rule may go by the `source`.
    pub(super) fn from(source: Option<SocketAddr>, peer: SocketAddr) -> io::Result<Self> {
        let socket = Socket::new(Domain::for_address(peer), Type::DGRAM, None)?;
        if let Some(mut source) = source {
            source.set_port(0);
            socket.bind(&source.into())?;
        }
        socket.connect(&peer.into())?;
        let local = socket.local_addr()?.as_socket().ok_or(io::ErrorKind::AddrNotAvailable)?;
        Ok(Self { source: local.ip(), mtu: sys::path_mtu(&socket, peer.is_ipv6())? })
    }

    /// The kernel keeps a route whose interface has lost its carrier, and drops what is sent there without a word.
    fn has_carrier(self, interfaces: &[Interface]) -> bool {
        let mut owners = interfaces.iter().filter(|interface| interface.has_address(self.source)).peekable();
        owners.peek().is_none() || owners.any(|interface| interface.is_up)
    }
}

/// What the kernel says of the way to a peer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Open,
    /// A guess, from the interface that has our address. An answer may disprove it.
    NoCarrier,
    NoRoute,
}

impl Reach {
    pub(super) fn of(route: &io::Result<KernelRoute>, interfaces: &[Interface]) -> Self {
        match route {
            Ok(route) if !route.has_carrier(interfaces) => Self::NoCarrier,
            Err(error) if error.raw_os_error().is_some_and(says_unreachable) => Self::NoRoute,
            _ => Self::Open,
        }
    }

    /// Whether the engine must hear of it. A missing route always counts, since the face may have come up between two
    /// looks. The guess counts only when it is new.
    pub(super) fn cuts_off_since(self, earlier: Self) -> bool {
        self == Self::NoRoute || self == Self::NoCarrier && earlier != Self::NoCarrier
    }
}

/// The largest frame that UDP carries whole to `peer`, where that is less than any packet.
pub(super) fn path_mtu(peer: IpAddr, route: Option<KernelRoute>, interfaces: &[Interface]) -> Option<usize> {
    let mut mtu = route.map_or(USUAL_MTU, |route| route.mtu);
    // IPv6 routers do not fragment, and their word that a hop is narrow may be filtered.
    if peer.is_ipv6() && !interfaces.iter().any(|interface| interface.is_on_link(peer)) {
        mtu = mtu.min(IPV6_MIN_MTU);
    }
    let payload = mtu.saturating_sub(if peer.is_ipv4() { 28 } else { 48 });
    if payload < MAX_PACKET_SIZE { Some(payload.max(FaceOptions::MIN_MTU)) } else { None }
}

/// Whether a send that failed, or an ICMP error, says that the peer cannot be reached.
/// A firewall's EPERM does not, since a rule may drop only some.
pub(super) fn says_unreachable(errno: i32) -> bool {
    // EINVAL and EACCES are what `blackhole` and `prohibit` routes give.
    [
        libc::ECONNREFUSED,
        libc::EHOSTUNREACH,
        libc::EHOSTDOWN,
        libc::ENETUNREACH,
        libc::ENETDOWN,
        libc::ENODEV,
        libc::ENXIO,
        libc::EADDRNOTAVAIL,
        libc::EINVAL,
        libc::EACCES,
    ]
    .contains(&errno)
}
