//! UDP unicast faces.
//!
//! All faces of one local address share its port, and are told apart by their peers' addresses. A face that we open
//! sends from a listening port where one fits, so that both ends see one face.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::RawFd;
use std::sync::Arc;

use ndnd_engine::{DropReason, FaceId, FaceOptions, FaceSpec, Medium};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::Persistency;
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Socket, Type};

use super::address::ip_uri;
use super::lent::{Lent, Opened};
use super::port::{Port, PortKind};
use super::registry::{DatagramPath, Peer, SendPath};
use super::udp_overflow::DedicatedPorts;
use crate::StartError;
use crate::config::UdpConfig;
use crate::listener::listen_on;
use crate::sys;

struct SharedPort {
    port: Arc<Port>,
    local: SocketAddr,
    is_listening: bool,
}

/// How well a port suits a peer, best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    OnTheRoute,
    Wildcard,
    SameSideOfLoopback,
}

impl SharedPort {
    fn open(lent: &mut Lent<'_>, socket: Socket, is_listening: bool) -> io::Result<Self> {
        let local = socket.local_addr()?.as_socket().ok_or(io::ErrorKind::InvalidInput)?;
        Ok(Self { port: lent.ports.add(Port::new(socket, PortKind::Udp)?), local, is_listening })
    }

    /// `source` is the local address of the kernel's route to `peer`.
    fn fit(&self, peer: SocketAddr, source: Option<IpAddr>) -> Option<Fit> {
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

fn bind(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    // On a host with several addresses, answers must come from the one that the peer used.
    match address.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?,
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &true)?,
        _ => {}
    }
    socket.bind(&address.into())?;
    Ok(socket)
}

fn any_address_like(peer: SocketAddr) -> SocketAddr {
    if peer.is_ipv4() { (Ipv4Addr::UNSPECIFIED, 0).into() } else { (Ipv6Addr::UNSPECIFIED, 0).into() }
}

#[derive(Clone, Copy)]
struct KernelRoute {
    source: IpAddr,
    mtu: usize,
}

/// Nothing is sent.
fn route_to(peer: SocketAddr) -> io::Result<KernelRoute> {
    let socket = Socket::new(Domain::for_address(peer), Type::DGRAM, None)?;
    socket.connect(&peer.into())?;
    let local = socket.local_addr()?.as_socket().unwrap_or(any_address_like(peer));
    Ok(KernelRoute { source: local.ip(), mtu: sys::path_mtu(&socket, peer.is_ipv6())? })
}

/// The largest frame that IP carries whole to `peer`, where that is less than any packet.
fn path_mtu(peer: SocketAddr, route: Option<KernelRoute>) -> Option<usize> {
    let headers = if peer.is_ipv4() { 28 } else { 48 };
    let mtu = route.map_or(1500, |route| route.mtu).saturating_sub(headers);
    if mtu < MAX_PACKET_SIZE { Some(mtu.max(FaceOptions::MIN_MTU)) } else { None }
}

pub(super) struct Udp {
    config: UdpConfig,
    ports: Vec<SharedPort>,
    dedicated: DedicatedPorts,
}

impl Udp {
    pub(super) fn listen(config: &UdpConfig, lent: &mut Lent<'_>) -> Result<Self, StartError> {
        let mut ports = Vec::new();
        for socket in listen_on("udp", &config.listen, bind)? {
            ports.push(SharedPort::open(lent, socket, true).map_err(StartError::system("open a UDP socket"))?);
        }
        Ok(Self { config: config.clone(), ports, dedicated: DedicatedPorts::default() })
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = String> {
        self.ports.iter().filter(|shared| shared.is_listening).map(|shared| ip_uri("udp", shared.local))
    }

    fn shared_port(&self, id: RawFd) -> Option<&SharedPort> {
        self.ports.iter().find(|shared| shared.port.id() == id)
    }

    /// Makes a face for a `peer` that has none, and has sent `frame` to the local address `to` of a `port`.
    pub(super) fn accept(
        &self,
        lent: &mut Lent<'_>,
        port: RawFd,
        peer: SocketAddr,
        to: Option<IpAddr>,
        frame: &[u8],
    ) -> Result<FaceId, DropReason> {
        let shared = self.shared_port(port).ok_or(DropReason::UnknownPeer)?;
        if !shared.is_listening || !self.config.on_demand {
            return Err(DropReason::UnknownPeer);
        }
        lent.faces.check_datagram_peer(Some(peer.ip()), frame)?;
        Ok(self.add_face(lent, shared, peer, to, Persistency::OnDemand))
    }

    pub(super) fn open(&mut self, lent: &mut Lent<'_>, peer: SocketAddr) -> Result<Opened, StartError> {
        for shared in &self.ports {
            if let Some(face) = lent.registry().face_of(&Peer::Udp(shared.port.id(), peer)) {
                return Ok(Opened::Existing(face));
            }
        }
        let source = route_to(peer).ok().map(|route| route.source);
        let fits = self.ports.iter().enumerate().filter_map(|(at, shared)| Some((shared.fit(peer, source)?, at)));
        let at = match fits.min() {
            Some((_, at)) => at,
            None => {
                let opened = bind(any_address_like(peer)).and_then(|socket| SharedPort::open(lent, socket, false));
                self.ports.push(opened.map_err(StartError::system("open a UDP socket"))?);
                self.ports.len() - 1
            }
        };
        Ok(Opened::New(self.add_face(lent, &self.ports[at], peer, None, Persistency::Persistent)))
    }

    fn add_face(
        &self,
        lent: &mut Lent<'_>,
        shared: &SharedPort,
        peer: SocketAddr,
        source: Option<IpAddr>,
        persistency: Persistency,
    ) -> FaceId {
        let route = route_to(peer).ok();
        let mut local = SocketAddr::new(shared.local.ip(), shared.local.port());
        if local.ip().is_unspecified()
            && let Some(source) = source.or(route.map(|route| route.source))
        {
            local.set_ip(source);
        }
        let medium = Medium::Datagram { mtu: MAX_PACKET_SIZE };
        let mut spec = FaceSpec::new(ip_uri("udp", peer), ip_uri("udp", local), medium);
        spec.idle_timeout = Some(self.config.idle_timeout.0);
        spec.options.persistency = persistency;
        spec.options.mtu = self.config.mtu;
        spec.path_mtu = path_mtu(peer, route);
        let path = SendPath::Datagram(DatagramPath::udp(&shared.port, peer, source));
        lent.add_face(spec, Some(Peer::Udp(shared.port.id(), peer)), |_| path)
    }

    /// `peer`, which sends to the local address `to`, has made the receive queue of a `port` overflow.
    pub(super) fn on_overflow(&mut self, lent: &mut Lent<'_>, port: RawFd, peer: SocketAddr, to: Option<IpAddr>) {
        let Some(shared) = self.ports.iter().find(|shared| shared.port.id() == port) else { return };
        let mut local = shared.local;
        local.set_ip(to.unwrap_or(local.ip()));
        if let Err(error) = self.dedicated.add(lent.ports, &shared.port, local, peer) {
            tracing::debug!("cannot give {peer} a receive queue of its own: {error}");
        }
    }
}

#[cfg(test)]
mod tests {
    use ndnd_engine::Limits;

    use super::*;
    use crate::transport::lent::Lender;

    const IDLE_FRAME: &[u8] = &[100, 0];

    fn on_loopback(lender: &mut Lender) -> Udp {
        let config = UdpConfig { listen: vec!["127.0.0.1:0".parse().unwrap()], ..UdpConfig::default() };
        Udp::listen(&config, &mut lender.lend()).unwrap()
    }

    #[tokio::test]
    async fn a_peer_that_came_first_keeps_its_face_when_it_is_asked_for() {
        let mut lender = Lender::new(&Limits::default());
        let mut udp = on_loopback(&mut lender);
        let peer = "127.0.0.1:9".parse().unwrap();
        let face = udp.accept(&mut lender.lend(), udp.ports[0].port.id(), peer, None, IDLE_FRAME).unwrap();
        assert_eq!(udp.open(&mut lender.lend(), peer).unwrap(), Opened::Existing(face));
        assert_eq!(lender.engine.face(face).unwrap().local_uri, udp.channels().next().unwrap());
    }

    #[tokio::test]
    async fn noise_and_peers_past_the_limit_get_no_face() {
        let mut limits = Limits::default();
        limits.on_demand_faces = 1;
        let mut lender = Lender::new(&limits);
        let udp = on_loopback(&mut lender);
        let mut accept = |port: u16, frame| {
            udp.accept(&mut lender.lend(), udp.ports[0].port.id(), ([127, 0, 0, 1], port).into(), None, frame)
        };
        assert!(matches!(accept(1, b"noise"), Err(DropReason::Malformed(_))));
        assert!(accept(2, IDLE_FRAME).is_ok());
        assert_eq!(accept(3, IDLE_FRAME), Err(DropReason::TooManyFaces));
    }
}
