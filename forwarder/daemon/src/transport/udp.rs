//! UDP unicast faces.
//!
//! A face belongs to a shared port, and is known by that and its peer's address. One that we open takes a listening
//! port where one fits, so that both ends see one face, and gets a dedicated socket beside it. Whenever the host's
//! network changes, each face's zone, source address, MTU and route are looked at again.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::RawFd;

use ndnd_engine::{DropReason, FaceId, FaceSpec, Medium};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::Persistency;

use super::kernel_route::{KernelRoute, Reach, path_mtu};
use super::lent::{Lent, Opened};
use super::notice::Notice;
use super::peer::Peer;
use super::registry::{DatagramPath, SendPath};
use super::udp_dedicated::{DedicatedPorts, Reason};
use super::udp_shared::{SharedPort, any_address_like, bind};
use crate::StartError;
use crate::config::UdpConfig;
use crate::interfaces::IfAbsent;
use crate::listener::listen_on;
use crate::remote::{Remote, ip_uri};
use crate::task::Reporter;

const MEDIUM: Medium = Medium::Datagram { mtu: MAX_PACKET_SIZE };

struct UdpFace {
    remote: Remote,
    /// Its place among the shared ports.
    shared: usize,
    /// What `remote` last came to.
    address: SocketAddr,
    /// The local address that the peer first sent to, if it made the face.
    chosen_source: Option<IpAddr>,
    is_neighbour: bool,
    /// At the last look.
    reach: Reach,
}

pub(super) struct Udp {
    config: UdpConfig,
    ports: Vec<SharedPort>,
    dedicated: DedicatedPorts,
    faces: HashMap<FaceId, UdpFace>,
    by_remote: HashMap<(usize, Remote), FaceId>,
}

impl Udp {
    pub(super) fn listen(
        config: &UdpConfig,
        if_absent: IfAbsent,
        lent: &mut Lent<'_>,
        reporter: Reporter<Notice>,
    ) -> Result<Self, StartError> {
        let mut ports = Vec::new();
        for socket in listen_on("udp", &config.listen, if_absent, bind)? {
            ports.push(SharedPort::open(lent, socket, true).map_err(StartError::system("open a UDP socket"))?);
        }
        let dedicated = DedicatedPorts::new(reporter);
        Ok(Self { config: config.clone(), ports, dedicated, faces: HashMap::new(), by_remote: HashMap::new() })
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = String> {
        self.listeners().into_iter().map(|local| ip_uri("udp", local))
    }

    pub(super) fn listeners(&self) -> Vec<SocketAddr> {
        self.ports.iter().filter(|shared| shared.is_listening).map(|shared| shared.local).collect()
    }

    fn place_of(&self, port: RawFd) -> Option<usize> {
        self.ports.iter().position(|shared| shared.port.id() == port)
    }

    /// Makes a face for an `address` that has none, and has sent `frame` to the local address `to` of a `port`.
    pub(super) fn accept(
        &mut self,
        lent: &mut Lent<'_>,
        port: RawFd,
        address: SocketAddr,
        to: Option<IpAddr>,
        frame: &[u8],
    ) -> Result<FaceId, DropReason> {
        let shared = self.place_of(port).ok_or(DropReason::UnknownPeer)?;
        let remote = Remote::at(address);
        // Its interface has been made anew, and the news of that is still on its way.
        if let Some(&face) = self.by_remote.get(&(shared, remote.clone())) {
            self.update(lent, face);
            return Ok(face);
        }
        if !self.ports[shared].is_listening || !self.config.on_demand {
            return Err(DropReason::UnknownPeer);
        }
        lent.faces.check_datagram_peer(Some(address.ip()), frame)?;
        let chosen_source = to.or(self.dedicated.local_address_of(Peer::Udp(port, address)).map(|local| local.ip()));
        Ok(self.add_face(
            lent,
            UdpFace { remote, shared, address, chosen_source, is_neighbour: false, reach: Reach::Open },
        ))
    }

    pub(super) fn has_face_to(&self, remote: &Remote) -> bool {
        self.face_to(remote).is_some()
    }

    fn face_to(&self, remote: &Remote) -> Option<FaceId> {
        (0..self.ports.len()).find_map(|shared| self.by_remote.get(&(shared, remote.clone())).copied())
    }

    pub(super) fn open(&mut self, lent: &mut Lent<'_>, remote: Remote) -> Result<Opened, StartError> {
        if let Some(face) = self.face_to(&remote) {
            self.faces.entry(face).and_modify(|known| known.is_neighbour = true);
            self.update(lent, face);
            return Ok(Opened::Existing(face));
        }
        let address = remote.address().unwrap_or(remote.without_zone());
        let shared = self.port_for(lent, address).map_err(StartError::system("open a UDP socket"))?;
        let new = UdpFace { remote, shared, address, chosen_source: None, is_neighbour: true, reach: Reach::Open };
        Ok(Opened::New(self.add_face(lent, new)))
    }

    fn port_for(&mut self, lent: &mut Lent<'_>, address: SocketAddr) -> std::io::Result<usize> {
        let source = KernelRoute::to(address).ok().map(|route| route.source);
        let fits = self.ports.iter().enumerate().filter_map(|(at, shared)| Some((shared.fit(address, source)?, at)));
        if let Some((_, best)) = fits.min() {
            return Ok(best);
        }
        self.ports.push(SharedPort::open(lent, bind(any_address_like(address), IfAbsent::Refuse)?, false)?);
        Ok(self.ports.len() - 1)
    }

    fn add_face(&mut self, lent: &mut Lent<'_>, new: UdpFace) -> FaceId {
        let shared = &self.ports[new.shared];
        let route = KernelRoute::to(new.address).ok();
        let local = shared.local_for(new.chosen_source.or(route.map(|route| route.source)));
        let mut spec = FaceSpec::new(new.remote.uri("udp"), Remote::on(local, new.remote.zone()).uri("udp"), MEDIUM);
        spec.idle_timeout = Some(self.config.idle_timeout.0);
        spec.options.persistency = if new.is_neighbour { Persistency::Persistent } else { Persistency::OnDemand };
        spec.options.mtu = self.config.mtu;
        spec.may_answer_from_elsewhere = new.is_neighbour;
        spec.path_mtu = path_mtu(new.address.ip(), route, lent.interfaces);
        let peer = Peer::Udp(shared.port.id(), new.address);
        let port = self.dedicated.port_of(peer).unwrap_or(&shared.port);
        let source = if shared.local.ip().is_unspecified() { new.chosen_source } else { None };
        spec.sends_trains = port.sends_trains();
        let path = SendPath::Datagram(DatagramPath::udp(port, new.address, source));
        let face = lent.add_face(spec, Some(peer), |_| path);
        let is_neighbour = new.is_neighbour;
        self.by_remote.insert((new.shared, new.remote.clone()), face);
        self.faces.insert(face, new);
        if is_neighbour {
            self.update(lent, face);
        }
        face
    }

    pub(super) fn forget(&mut self, lent: &mut Lent<'_>, face: FaceId) {
        let Some(gone) = self.faces.remove(&face) else { return };
        self.dedicated.remove(lent, Peer::Udp(self.ports[gone.shared].port.id(), gone.address));
        self.by_remote.remove(&(gone.shared, gone.remote));
    }

    /// After a change in the host's network.
    pub(super) fn follow(&mut self, lent: &mut Lent<'_>) {
        for face in Vec::from_iter(self.faces.keys().copied()) {
            self.update(lent, face);
        }
    }

    /// Brings a face in line with what the kernel now says of its peer.
    pub(super) fn update(&mut self, lent: &mut Lent<'_>, face: FaceId) {
        let Some(known) = self.faces.get_mut(&face) else { return };
        let shared = &self.ports[known.shared];
        let found = known.remote.address();
        let address = found.unwrap_or(known.remote.without_zone());
        let peer = Peer::Udp(shared.port.id(), address);
        if address != known.address {
            self.dedicated.remove(lent, Peer::Udp(shared.port.id(), known.address));
            known.address = address;
            lent.registry().set_peer(face, peer);
            lent.registry().set_path(face, SendPath::Datagram(DatagramPath::udp(&shared.port, address, None)));
        }
        lent.engine.set_face_up(face, found.is_some());

        let looked_up = KernelRoute::from(Some(shared.local), address);
        let reach = Reach::of(&looked_up, lent.interfaces);
        if reach.cuts_off_since(known.reach) {
            lent.engine.report_unreachable(face);
        }
        known.reach = reach;

        let route = looked_up.ok();
        let mtu = path_mtu(address.ip(), route, lent.interfaces);
        if route.is_some() && lent.engine.face(face).is_some_and(|spec| spec.path_mtu != mtu) {
            lent.engine.set_path_mtu(face, mtu);
            lent.registry().try_segmenting_again(face);
        }

        let Some(route) = route else { return self.dedicated.remove(lent, peer) };
        let is_ours = |source: &IpAddr| lent.interfaces.iter().any(|interface| interface.has_address(*source));
        let local = shared.local_for(known.chosen_source.filter(is_ours).or(Some(route.source)));
        lent.engine.set_face_link(face, Remote::on(local, known.remote.zone()).uri("udp"), MEDIUM);
        if self.dedicated.local_address_of(peer).is_some_and(|bound| bound != local) {
            self.dedicated.remove(lent, peer);
        }
        if known.is_neighbour {
            self.dedicated.add(lent, &shared.port, local, address, Reason::Neighbour);
        }
    }

    /// `address`, which sends to the local address `to`, has made the receive queue of a `port` overflow.
    pub(super) fn on_overflow(&mut self, lent: &mut Lent<'_>, port: RawFd, address: SocketAddr, to: Option<IpAddr>) {
        let Some(at) = self.place_of(port) else { return };
        let shared = &self.ports[at];
        self.dedicated.add(lent, &shared.port, shared.local_for(to), address, Reason::Floods);
    }

    /// The face has found its shared port's send queue long.
    pub(super) fn on_crowded(&mut self, lent: &mut Lent<'_>, face: FaceId) {
        let Some(known) = self.faces.get(&face) else { return };
        let shared = &self.ports[known.shared];
        self.dedicated.add(lent, &shared.port, shared.local_for(known.chosen_source), known.address, Reason::Crowded);
    }
}

#[cfg(test)]
mod tests {
    use ndnd_engine::Limits;

    use super::*;
    use crate::task::Inbox;
    use crate::transport::lent::Lender;

    const IDLE_FRAME: &[u8] = &[100, 0];

    fn on_loopback(lender: &mut Lender) -> Udp {
        let config = UdpConfig { listen: vec!["127.0.0.1:0".parse().unwrap()], ..UdpConfig::default() };
        Udp::listen(&config, IfAbsent::Refuse, &mut lender.lend(), Inbox::new().reporter()).unwrap()
    }

    #[tokio::test]
    async fn a_peer_that_came_first_keeps_its_face_when_it_is_asked_for() {
        let mut lender = Lender::new(&Limits::default());
        let mut udp = on_loopback(&mut lender);
        let peer = "127.0.0.1:9".parse().unwrap();
        let face = udp.accept(&mut lender.lend(), udp.ports[0].port.id(), peer, None, IDLE_FRAME).unwrap();
        assert_eq!(udp.open(&mut lender.lend(), Remote::at(peer)).unwrap(), Opened::Existing(face));
        assert_eq!(lender.engine.face(face).unwrap().local_uri, udp.channels().next().unwrap());
    }

    #[tokio::test]
    async fn noise_and_peers_past_the_limit_get_no_face() {
        let mut limits = Limits::default();
        limits.on_demand_faces = 1;
        let mut lender = Lender::new(&limits);
        let mut udp = on_loopback(&mut lender);
        let mut accept = |port: u16, frame| {
            udp.accept(&mut lender.lend(), udp.ports[0].port.id(), ([127, 0, 0, 1], port).into(), None, frame)
        };
        assert!(matches!(accept(1, b"noise"), Err(DropReason::Malformed(_))));
        assert!(accept(2, IDLE_FRAME).is_ok());
        assert_eq!(accept(3, IDLE_FRAME), Err(DropReason::TooManyFaces));
    }
}
