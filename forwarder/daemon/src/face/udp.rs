//! UDP unicast faces.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use ndnd_engine::{DropReason, FaceId, FaceOptions, FaceSpec, Medium};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::Persistency;
use nix::sys::socket::{getsockopt, setsockopt, sockopt};
use socket2::{Domain, Socket, Type};

use super::port::{Port, PortKind};
use super::registry::{DatagramPath, Peer, Transport};
use super::{Opened, ip_uri, listen_on};
use crate::StartError;
use crate::daemon::Daemon;
use crate::sys::{self, Destination};

fn open_port(address: SocketAddr, accepts: bool) -> io::Result<Port> {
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
    let local = socket.local_addr()?.as_socket().unwrap_or(address);
    Port::new(socket, PortKind::Udp { local, accepts })
}

fn any_address_like(peer: SocketAddr) -> SocketAddr {
    if peer.is_ipv4() { (Ipv4Addr::UNSPECIFIED, 0).into() } else { (Ipv6Addr::UNSPECIFIED, 0).into() }
}

/// The local address and the MTU of the kernel's route to `peer`. Nothing is sent.
fn route_to(peer: SocketAddr) -> io::Result<(IpAddr, usize)> {
    let socket = Socket::new(Domain::for_address(peer), Type::DGRAM, None)?;
    socket.connect(&peer.into())?;
    let local = socket.local_addr()?.as_socket().unwrap_or(any_address_like(peer));
    Ok((local.ip(), sys::path_mtu(&socket, peer.is_ipv6())?))
}

/// How to reach `address` through `port`.
pub(super) fn path(port: &Arc<Port>, address: SocketAddr, source: Option<IpAddr>) -> Transport {
    // A kernel without GSO would ignore the request, and send a whole run as one datagram.
    let segment_limit = if getsockopt(port.socket(), sockopt::UdpGsoSegment).is_ok() { usize::MAX } else { 0 };
    let to = Destination { address: Some(address.into()), source, segment_limit };
    Transport::Datagram(DatagramPath { port: Arc::clone(port), to })
}

impl Daemon {
    pub(super) fn listen_udp(&mut self) -> Result<(), StartError> {
        let accepts = self.config.udp.on_demand;
        for port in listen_on("udp", &self.config.udp.listen, |address| open_port(address, accepts))? {
            if let PortKind::Udp { local, .. } = self.sockets.add_port(port).kind {
                self.sockets.channels.push(ip_uri("udp", local));
            }
        }
        Ok(())
    }

    pub(super) fn accept_udp(
        &mut self,
        port: &Arc<Port>,
        from: SocketAddr,
        to: Option<IpAddr>,
        frame: &[u8],
    ) -> Option<FaceId> {
        if !matches!(port.kind, PortKind::Udp { accepts: true, .. }) {
            self.engine.count_drop(FaceId::NONE, DropReason::UnknownPeer);
            return None;
        }
        self.admits_peer(Some(from.ip()), frame).then(|| self.add_udp_face(port, from, to, Persistency::OnDemand))
    }

    fn add_udp_face(
        &mut self,
        port: &Arc<Port>,
        peer: SocketAddr,
        source: Option<IpAddr>,
        persistency: Persistency,
    ) -> FaceId {
        let local =
            port.socket().local_addr().ok().and_then(|local| local.as_socket()).unwrap_or(any_address_like(peer));
        let (routed_source, link_mtu) = route_to(peer).ok().unzip();
        let ip = source.or(routed_source).filter(|_| local.ip().is_unspecified()).unwrap_or(local.ip());
        let medium = Medium::Datagram { mtu: MAX_PACKET_SIZE };
        let mut spec = FaceSpec::new(ip_uri("udp", peer), ip_uri("udp", (ip, local.port()).into()), medium);
        spec.idle_timeout = Some(self.config.udp.idle_timeout.0);
        spec.options.persistency = persistency;
        spec.options.mtu = self.config.udp.mtu;
        let path_mtu = link_mtu.unwrap_or(1500).saturating_sub(if peer.is_ipv4() { 28 } else { 48 });
        spec.path_mtu = (path_mtu < MAX_PACKET_SIZE).then_some(path_mtu.max(FaceOptions::MIN_MTU));
        self.add_face(spec, Some(Peer::Udp(port.id(), peer)), |_, _| path(port, peer, source))
    }

    pub(super) fn open_udp(&mut self, peer: SocketAddr) -> Result<(FaceId, Opened), StartError> {
        let ports = &self.sockets.ports;
        if let Some(face) = ports.iter().find_map(|port| self.registry.face_of(&Peer::Udp(port.id(), peer))) {
            return Ok((face, Opened::Existing));
        }
        // A listening port comes first, so that both ends see one face.
        let source = route_to(peer).ok().map(|(source, _)| source);
        let fitness = |port: &Port| match port.kind {
            PortKind::Udp { local, .. } if local.is_ipv4() != peer.is_ipv4() => None,
            PortKind::Udp { local, .. } if Some(local.ip()) == source => Some(0),
            PortKind::Udp { local, .. } if local.ip().is_unspecified() => Some(1),
            PortKind::Udp { local, .. } if local.ip().is_loopback() == peer.ip().is_loopback() => Some(2),
            _ => None,
        };
        let port = match ports.iter().filter(|port| fitness(port).is_some()).min_by_key(|port| fitness(port)) {
            Some(port) => Arc::clone(port),
            None => self
                .sockets
                .add_port(open_port(any_address_like(peer), false).map_err(StartError::system("open a UDP socket"))?),
        };
        Ok((self.add_udp_face(&port, peer, None, Persistency::Persistent), Opened::New))
    }
}
