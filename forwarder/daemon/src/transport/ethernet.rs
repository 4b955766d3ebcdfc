//! Ethernet faces, on one packet socket for each interface.
//!
//! A socket goes by its interface's name, which outlasts the index and the address when the interface is made anew. So
//! a socket is never closed: after each change it is bound again, and its faces go down and up with the link.

use std::io;
use std::os::fd::RawFd;
use std::sync::Arc;

use ndnd_engine::{DropReason, FaceId, FaceSpec, Medium};
use ndnd_wire::mgmt::{FaceUri, LinkType, MacAddress, Persistency};
use socket2::{Domain, Socket, Type};

use super::ethernet_frame::Attachment;
use super::lent::{Lent, Opened};
use super::peer::Peer;
use super::port::{Port, PortKind};
use super::registry::{DatagramPath, SendPath};
use crate::StartError;
use crate::config::{EthernetConfig, Selector};
use crate::interfaces::{IfAbsent, Interface, Need};
use crate::sys::{self, Destination};

/// The socket of one interface.
struct Device {
    /// A MAC address, until an interface that was asked for by that has come.
    name: String,
    port: Arc<Port>,
    /// The configuration chose it, rather than only a face on it.
    is_channel: bool,
}

fn attach(port: &Port, interface: &Interface) -> io::Result<()> {
    if let PortKind::Ethernet(attachment) = port.kind()
        && let Some(address) = interface.mac
    {
        attachment.set(address, interface.index);
    }
    sys::bind_to_interface(port.socket(), interface.index)?;
    // The kernel keeps word that the interface went down for the next send, however long ago that was.
    port.socket().take_error().map(drop)
}

/// A socket stays bound to an interface that is renamed, but its frames are then for the socket of the new name.
fn detach(port: &Port) {
    if let PortKind::Ethernet(attachment) = port.kind() {
        attachment.set(MacAddress([0; 6]), 0);
    }
}

fn open_port() -> io::Result<Port> {
    // Without a protocol the socket hears nothing until it is bound, so no other interface's frames slip in.
    let socket = Socket::new(Domain::PACKET, Type::RAW, None)?;
    Port::new(socket, PortKind::Ethernet(Attachment::default()))
}

impl Device {
    fn uri(&self) -> String {
        FaceUri::Dev(self.name.clone()).to_string()
    }

    fn medium(&self) -> Medium {
        Medium::Datagram { mtu: sys::interface_mtu(self.port.socket(), &self.name).unwrap_or(1500) }
    }

    fn face_to(&self, lent: &Lent<'_>, peer: MacAddress) -> Option<FaceId> {
        lent.registry().face_of(&Peer::Ethernet(self.port.id(), peer))
    }

    /// Binds it to its interface, if that is there.
    fn attach_among<'a>(&self, interfaces: &'a [Interface]) -> Option<&'a Interface> {
        let Some(interface) = interfaces.iter().find(|interface| interface.name == self.name) else {
            detach(&self.port);
            return None;
        };
        attach(&self.port, interface).ok()?;
        Some(interface)
    }

    /// Brings one of its faces in line with the interface, or with its absence.
    fn update_face(&self, lent: &mut Lent<'_>, face: FaceId, interface: Option<&Interface>) {
        lent.engine.set_face_up(face, interface.is_some_and(|interface| interface.is_up));
        let Some(interface) = interface else { return };
        lent.engine.set_face_link(face, self.uri(), self.medium());
        if let Some(Peer::Ethernet(_, group)) = lent.registry().peer_of(face)
            && group.is_multicast()
            && let Err(error) = sys::join_ethernet_group(self.port.socket(), interface.index, group)
        {
            tracing::warn!("cannot join {group} on {}: {error}", self.name);
        }
    }
}

pub(super) struct Ethernet {
    config: EthernetConfig,
    devices: Vec<Device>,
}

impl Ethernet {
    pub(super) fn new(config: &EthernetConfig, if_absent: IfAbsent) -> Result<Self, StartError> {
        let mut config = config.clone();
        if !config.optional {
            for name in config.interfaces.iter().filter_map(Selector::exact_name) {
                Interface::expect(Need::Ethernet, name, if_absent)?;
            }
        } else if !config.interfaces.is_empty() && Socket::new(Domain::PACKET, Type::RAW, None).is_err() {
            tracing::warn!("{}", StartError::NeedsNetRaw);
            config.interfaces.clear();
        }
        Ok(Self { config, devices: Vec::new() })
    }

    pub(super) fn follows_interfaces(&self) -> bool {
        !self.config.interfaces.is_empty()
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = String> {
        self.devices.iter().filter(|device| device.is_channel).map(Device::uri)
    }

    pub(super) fn group(&self) -> MacAddress {
        self.config.group
    }

    /// Opens what the configuration asks for, and makes every face follow its interface.
    pub(super) fn follow(&mut self, lent: &mut Lent<'_>) -> Result<(), StartError> {
        let interfaces = lent.interfaces;
        for device in &mut self.devices {
            if let Some(interface) = interfaces.iter().find(|interface| interface.is_called(&device.name)) {
                device.name.clone_from(&interface.name);
            }
        }
        for interface in interfaces.iter().filter(|interface| interface.mac.is_some()) {
            if !Selector::picks(&self.config.interfaces, &self.config.exclude, interface) {
                continue;
            }
            let at = self.open_device(lent, &interface.name)?;
            self.devices[at].is_channel = true;
            if self.config.multicast && self.devices[at].face_to(lent, self.config.group).is_none() {
                self.add_face(lent, &self.devices[at], self.config.group, Persistency::Permanent);
            }
        }
        for device in &self.devices {
            let attached = device.attach_among(interfaces);
            for face in lent.registry().faces_behind(&device.port) {
                device.update_face(lent, face, attached);
            }
        }
        Ok(())
    }

    /// The place in `devices` of the interface's socket, which is opened if need be.
    fn open_device(&mut self, lent: &mut Lent<'_>, name: &str) -> Result<usize, StartError> {
        if let Some(at) = self.devices.iter().position(|device| device.name == name) {
            return Ok(at);
        }
        let port = match open_port() {
            Ok(port) => lent.ports.add(port),
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => return Err(StartError::NeedsNetRaw),
            Err(cause) => return Err(StartError::System("open an Ethernet socket", cause)),
        };
        self.devices.push(Device { name: name.into(), port, is_channel: false });
        Ok(self.devices.len() - 1)
    }

    fn add_face(&self, lent: &mut Lent<'_>, device: &Device, peer: MacAddress, persistency: Persistency) -> FaceId {
        let mut spec = FaceSpec::new(FaceUri::Ether(peer), device.uri(), device.medium());
        spec.idle_timeout = Some(self.config.idle_timeout.0);
        spec.options.persistency = persistency;
        if peer.is_multicast() {
            spec.link_type = if self.config.ad_hoc { LinkType::AdHoc } else { LinkType::MultiAccess };
        }
        let to = Destination { address: None, source: None, segment_limit: 0 };
        let path = SendPath::Datagram(DatagramPath { port: Arc::clone(&device.port), to });
        lent.add_face(spec, Some(Peer::Ethernet(device.port.id(), peer)), |_| path)
    }

    pub(super) fn has_face_to(&self, lent: &Lent<'_>, name: &str, peer: MacAddress) -> bool {
        self.devices.iter().any(|device| device.name == name && device.face_to(lent, peer).is_some())
    }

    pub(super) fn open(&mut self, lent: &mut Lent<'_>, name: &str, peer: MacAddress) -> Result<Opened, StartError> {
        let at = self.open_device(lent, name)?;
        let device = &self.devices[at];
        if let Some(face) = device.face_to(lent, peer) {
            return Ok(Opened::Existing(face));
        }
        let persistency = if peer.is_multicast() { Persistency::Permanent } else { Persistency::Persistent };
        let face = self.add_face(lent, device, peer, persistency);
        device.update_face(lent, face, device.attach_among(lent.interfaces));
        Ok(Opened::New(face))
    }

    /// Makes a face for a `peer` that has none, and has sent `frame` to a `port`.
    pub(super) fn accept(
        &self,
        lent: &mut Lent<'_>,
        port: RawFd,
        peer: MacAddress,
        frame: &[u8],
    ) -> Result<FaceId, DropReason> {
        let device = self.devices.iter().find(|device| device.port.id() == port).ok_or(DropReason::UnknownPeer)?;
        if !device.is_channel || !self.config.on_demand || peer.is_multicast() {
            return Err(DropReason::UnknownPeer);
        }
        lent.faces.check_datagram_peer(None, frame)?;
        Ok(self.add_face(lent, device, peer, Persistency::OnDemand))
    }
}
