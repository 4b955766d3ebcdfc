//! Ethernet faces, on one packet socket for each interface.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ndnd_engine::{DropReason, FaceId, FaceSpec, Medium};
use ndnd_wire::mgmt::{FaceUri, LinkType, MacAddress, Persistency};
use ndnd_wire::tlv::Element;
use socket2::{Domain, Socket, Type};

use super::arrivals::Envelope;
use super::port::{Port, PortKind};
use super::registry::{DatagramPath, Peer, Transport};
use super::{Interface, Opened};
use crate::StartError;
use crate::config::Selector;
use crate::daemon::Daemon;
use crate::sys::{self, Datagram, Destination, NDN_ETHERTYPE};

pub(super) const HEADER_SIZE: usize = 14;
const MIN_PAYLOAD: usize = 46;

pub(super) fn padding(frame: &[u8]) -> &'static [u8] {
    &[0; MIN_PAYLOAD][frame.len().min(MIN_PAYLOAD)..]
}

fn as_number(MacAddress([a, b, c, d, e, f]): MacAddress) -> u64 {
    u64::from_be_bytes([0, 0, a, b, c, d, e, f])
}

pub(super) fn envelope(port: &Port, datagram: &Datagram<'_>) -> Option<Envelope> {
    let (header, payload) = datagram.bytes.split_first_chunk::<HEADER_SIZE>().filter(|_| !datagram.is_stray)?;
    let [to, from] = [0, 6].map(|start| MacAddress(std::array::from_fn(|at| header[start + at])));
    let size = Element::first(payload).map_or(payload.len(), |unpadded| unpadded.wire.len());
    let peer = Peer::Ethernet(port.id(), if to.is_multicast() { to } else { from });
    Some(Envelope { peer, sender: as_number(from), frame: HEADER_SIZE..HEADER_SIZE + size })
}

/// Goes by the interface's name, which outlasts its index and address when it is made anew.
pub(super) struct EthernetPort {
    name: String,
    own_address: AtomicU64,
    accepts: AtomicBool,
}

impl EthernetPort {
    pub(super) fn header_to(&self, MacAddress(peer): MacAddress) -> [u8; HEADER_SIZE] {
        let mut header = [0; HEADER_SIZE];
        header[..6].copy_from_slice(&peer);
        header[6..12].copy_from_slice(&self.own_address.load(Ordering::Relaxed).to_be_bytes()[2..]);
        header[12..].copy_from_slice(&NDN_ETHERTYPE.to_be_bytes());
        header
    }
}

impl Port {
    fn ethernet(&self) -> Option<&EthernetPort> {
        if let PortKind::Ethernet(ethernet) = &self.kind { Some(ethernet) } else { None }
    }

    fn attach_to(&self, interface: &Interface) -> io::Result<()> {
        if let Some((ethernet, address)) = self.ethernet().zip(interface.mac) {
            ethernet.own_address.store(as_number(address), Ordering::Relaxed);
        }
        sys::bind_to_interface(self.socket(), interface.index)
    }

    fn medium(&self, interface: &str) -> Medium {
        Medium::Datagram { mtu: sys::interface_mtu(self.socket(), interface).unwrap_or(1500) }
    }
}

impl Daemon {
    pub(super) fn listen_ethernet(&mut self) -> Result<(), StartError> {
        let config = &self.config.ethernet;
        for name in config.interfaces.iter().filter_map(Selector::exact_name).filter(|_| !config.optional) {
            ethernet_interface(name)?;
        }
        if config.interfaces.is_empty() { Ok(()) } else { self.watch_interfaces() }
    }

    /// Where Ethernet is optional, goes without it rather than fail for lack of privilege.
    pub(super) fn forgo_ethernet_if_barred(&mut self) {
        let config = &mut self.config.ethernet;
        if config.optional && !config.interfaces.is_empty() && Socket::new(Domain::PACKET, Type::RAW, None).is_err() {
            tracing::warn!("{}", StartError::NeedsNetRaw);
            config.interfaces.clear();
        }
    }

    /// Opens what the configuration asks for, and makes every Ethernet face follow its interface.
    pub(super) fn follow_ethernet(&mut self, interfaces: &[Interface]) -> Result<(), StartError> {
        let config = self.config.ethernet.clone();
        let is_wanted = |interface: &&Interface| {
            interface.mac.is_some() && Selector::picks(&config.interfaces, &config.exclude, interface)
        };
        for interface in interfaces.iter().filter(is_wanted) {
            let (port, channel) = (self.ethernet_port(interface)?, FaceUri::Dev(interface.name.clone()).to_string());
            port.ethernet().inspect(|ethernet| ethernet.accepts.store(config.on_demand, Ordering::Relaxed));
            if !self.sockets.channels.contains(&channel) {
                self.sockets.channels.push(channel);
                self.engine.set_channels(self.sockets.channels.clone());
            }
            if config.multicast && self.registry.face_of(&Peer::Ethernet(port.id(), config.group)).is_none() {
                self.add_ethernet_face(&port, &interface.name, config.group, Persistency::Permanent);
            }
        }
        for port in self.sockets.ports.clone() {
            let Some(EthernetPort { name, .. }) = port.ethernet() else { continue };
            let interface =
                interfaces.iter().find(|interface| interface.name == *name && port.attach_to(interface).is_ok());
            for face in self.registry.select(|peer| matches!(peer, Peer::Ethernet(id, _) if *id == port.id())) {
                self.follow_link(face, &port, interface);
            }
        }
        Ok(())
    }

    fn follow_link(&mut self, face: FaceId, port: &Port, interface: Option<&Interface>) {
        self.engine.set_face_up(face, interface.is_some_and(|interface| interface.is_up));
        let Some(interface) = interface else { return };
        self.engine.set_face_link(face, FaceUri::Dev(interface.name.clone()).to_string(), port.medium(&interface.name));
        if let Some(Peer::Ethernet(_, group)) = self.registry.peer_of(face)
            && group.is_multicast()
            && let Err(error) = sys::join_ethernet_group(port.socket(), interface.index, group)
        {
            tracing::warn!("cannot join {group} on {}: {error}", interface.name);
        }
    }

    fn ethernet_port(&mut self, interface: &Interface) -> Result<Arc<Port>, StartError> {
        let is_open = |port: &&Arc<Port>| port.ethernet().is_some_and(|ethernet| ethernet.name == interface.name);
        if let Some(port) = self.sockets.ports.iter().find(is_open) {
            return Ok(Arc::clone(port));
        }
        let ethernet = EthernetPort { name: interface.name.clone(), own_address: 0.into(), accepts: false.into() };
        // Without a protocol the socket hears nothing until it is bound, so no other interface's frames slip in.
        let port = Socket::new(Domain::PACKET, Type::RAW, None)
            .and_then(|socket| Port::new(socket, PortKind::Ethernet(ethernet)));
        match port.and_then(|port| port.attach_to(interface).map(|()| port)) {
            Ok(port) => Ok(self.sockets.add_port(port)),
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Err(StartError::NeedsNetRaw),
            Err(cause) => Err(StartError::System("open an Ethernet socket", cause)),
        }
    }

    fn add_ethernet_face(
        &mut self,
        port: &Arc<Port>,
        name: &str,
        peer: MacAddress,
        persistency: Persistency,
    ) -> FaceId {
        let mut spec = FaceSpec::new(FaceUri::Ether(peer), FaceUri::Dev(name.into()), port.medium(name));
        spec.idle_timeout = Some(self.config.ethernet.idle_timeout.0);
        spec.options.persistency = persistency;
        if peer.is_multicast() {
            spec.link_type = if self.config.ethernet.ad_hoc { LinkType::AdHoc } else { LinkType::MultiAccess };
        }
        let path =
            DatagramPath { port: Arc::clone(port), to: Destination { address: None, source: None, segment_limit: 0 } };
        self.add_face(spec, Some(Peer::Ethernet(port.id(), peer)), |_, _| Transport::Datagram(path))
    }

    pub(super) fn open_ethernet(&mut self, name: &str, peer: MacAddress) -> Result<(FaceId, Opened), StartError> {
        let interface = ethernet_interface(name)?;
        let port = self.ethernet_port(&interface)?;
        self.watch_interfaces()?;
        if let Some(face) = self.registry.face_of(&Peer::Ethernet(port.id(), peer)) {
            return Ok((face, Opened::Existing));
        }
        let persistency = if peer.is_multicast() { Persistency::Permanent } else { Persistency::Persistent };
        let face = self.add_ethernet_face(&port, &interface.name, peer, persistency);
        self.follow_link(face, &port, Some(&interface));
        Ok((face, Opened::New))
    }

    pub(super) fn accept_ethernet(&mut self, port: &Arc<Port>, peer: MacAddress, frame: &[u8]) -> Option<FaceId> {
        let Some(ethernet) =
            port.ethernet().filter(|ethernet| ethernet.accepts.load(Ordering::Relaxed) && !peer.is_multicast())
        else {
            self.engine.count_drop(FaceId::NONE, DropReason::UnknownPeer);
            return None;
        };
        self.admits_peer(None, frame).then(|| self.add_ethernet_face(port, &ethernet.name, peer, Persistency::OnDemand))
    }
}

fn ethernet_interface(name: &str) -> Result<Interface, StartError> {
    Interface::named("Ethernet interface", name, |interface| interface.mac.is_some())
}
