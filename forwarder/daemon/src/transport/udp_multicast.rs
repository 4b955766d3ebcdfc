//! UDP multicast faces: one socket for each group on each interface.
//!
//! A face goes by its interface's name, and is down while that is down, has no address or is not there. Its socket is
//! opened anew each time. It closes only once its interface has gone and nobody has asked for it or routed over it.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::os::fd::RawFd;
use std::sync::Arc;

use ndnd_engine::{FaceId, FaceSpec, Medium};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::{LinkType, Persistency};

use super::lent::{Lent, Opened};
use super::peer::Peer;
use super::port::{Port, PortKind, udp_socket};
use super::registry::{DatagramPath, SendPath};
use super::udp_shared::any_address_like;
use crate::StartError;
use crate::config::{MulticastConfig, Selector};
use crate::interfaces::{IfAbsent, Interface, Need};
use crate::membership::Membership;
use crate::remote::Remote;

/// In place of a descriptor, while a face has no socket.
const NO_PORT: RawFd = -1;
const MEDIUM: Medium = Medium::Datagram { mtu: MAX_PACKET_SIZE };

struct GroupFace {
    group: SocketAddr,
    interface: String,
    face: FaceId,
    /// By a route or a command, rather than by `udp.multicast.interfaces`.
    was_asked_for: bool,
    joined: Option<(Membership, Arc<Port>)>,
}

impl GroupFace {
    fn add(lent: &mut Lent<'_>, config: &MulticastConfig, group: SocketAddr, interface: &str) -> Self {
        let found = lent.interfaces.iter().find(|found| found.is_called(interface));
        let source = found.and_then(|found| Membership::new(group, found)).map(|membership| membership.source);
        let uri = Remote::on(group, Some(interface)).uri("udp");
        let mut spec = FaceSpec::new(uri, local_uri(group, source, interface), MEDIUM);
        spec.link_type = if config.ad_hoc { LinkType::AdHoc } else { LinkType::MultiAccess };
        spec.options.persistency = Persistency::Permanent;
        let face = lent.add_face(spec, Some(Peer::Udp(NO_PORT, group)), |_| SendPath::None);
        Self { group, interface: interface.into(), face, was_asked_for: false, joined: None }
    }

    fn interface<'a>(&self, interfaces: &'a [Interface]) -> Option<&'a Interface> {
        interfaces.iter().find(|interface| interface.is_called(&self.interface))
    }

    fn update(&mut self, lent: &mut Lent<'_>) {
        let interface = self.interface(lent.interfaces).filter(|interface| interface.is_up);
        let wanted = interface.and_then(|interface| Membership::new(self.group, interface));
        if wanted != self.joined.as_ref().map(|&(membership, _)| membership) {
            self.leave(lent);
            if let Some(membership) = wanted
                && let Err(error) = self.join(lent, membership)
            {
                tracing::warn!("cannot join {} from {}: {error}", membership.group, membership.source);
            }
        }
        lent.engine.set_face_up(self.face, self.joined.is_some());
    }

    fn join(&mut self, lent: &mut Lent<'_>, membership: Membership) -> io::Result<()> {
        let socket = udp_socket(membership.group)?;
        membership.join(&socket)?;
        let kind = PortKind::UdpMulticast { group: membership.group };
        let port = lent.ports.add_udp(socket, kind)?;
        lent.registry().set_peer(self.face, Peer::Udp(port.id(), membership.group));
        lent.registry().set_path(self.face, SendPath::Datagram(DatagramPath::udp(&port, membership.group, None)));
        lent.engine.set_face_link(self.face, local_uri(self.group, Some(membership.source), &self.interface), MEDIUM);
        self.joined = Some((membership, port));
        Ok(())
    }

    fn leave(&mut self, lent: &mut Lent<'_>) {
        if let Some((_, port)) = self.joined.take() {
            lent.registry().set_peer(self.face, Peer::Udp(NO_PORT, self.group));
            lent.registry().set_path(self.face, SendPath::None);
            lent.ports.remove(&port);
        }
    }
}

fn local_uri(group: SocketAddr, source: Option<IpAddr>, interface: &str) -> String {
    let source = source.unwrap_or(any_address_like(group).ip());
    Remote::on(SocketAddr::new(source, group.port()), Some(interface)).uri("udp")
}

pub(super) struct UdpMulticast {
    config: MulticastConfig,
    faces: Vec<GroupFace>,
}

impl UdpMulticast {
    pub(super) fn new(config: &MulticastConfig, if_absent: IfAbsent) -> Result<Self, StartError> {
        if !config.optional {
            for name in config.interfaces.iter().filter_map(Selector::exact_name) {
                Interface::expect(Need::Multicast, name, if_absent)?;
            }
        }
        Ok(Self { config: config.clone(), faces: Vec::new() })
    }

    pub(super) fn follows_interfaces(&self) -> bool {
        !self.config.interfaces.is_empty()
    }

    fn chooses(&self, interface: &Interface) -> bool {
        interface.can_multicast && Selector::picks(&self.config.interfaces, &self.config.exclude, interface)
    }

    pub(super) fn has_face_to(&self, group: SocketAddr, interface: &str) -> bool {
        self.faces.iter().any(|known| known.group == group && known.interface == interface)
    }

    /// `interface` is a name, or a MAC address while there is no such interface.
    pub(super) fn open(&mut self, lent: &mut Lent<'_>, group: SocketAddr, interface: &str) -> Opened {
        if let Some(known) = self.faces.iter_mut().find(|known| known.group == group && known.interface == interface) {
            known.was_asked_for = true;
            return Opened::Existing(known.face);
        }
        let mut new = GroupFace::add(lent, &self.config, group, interface);
        new.was_asked_for = true;
        new.update(lent);
        let face = new.face;
        self.faces.push(new);
        Opened::New(face)
    }

    pub(super) fn forget(&mut self, lent: &mut Lent<'_>, face: FaceId) {
        for mut gone in self.faces.extract_if(.., |known| known.face == face) {
            gone.leave(lent);
        }
    }

    /// Makes a face for each group on each chosen interface that is up and has an address of its kind, and has every
    /// face follow its interface.
    pub(super) fn follow(&mut self, lent: &mut Lent<'_>) {
        let interfaces = lent.interfaces;
        for known in &mut self.faces {
            if let Some(interface) = known.interface(interfaces) {
                known.interface.clone_from(&interface.name);
            }
        }
        for interface in interfaces.iter().filter(|interface| interface.is_up) {
            for &group in &self.config.groups {
                let can_join = self.chooses(interface) && Membership::new(group, interface).is_some();
                if can_join && !self.has_face_to(group, &interface.name) {
                    self.faces.push(GroupFace::add(lent, &self.config, group, &interface.name));
                }
            }
        }
        for mut known in std::mem::take(&mut self.faces) {
            let is_chosen = known.interface(interfaces).is_some_and(|interface| self.chooses(interface));
            if is_chosen || known.was_asked_for || lent.engine.has_routes(known.face) {
                known.update(lent);
                self.faces.push(known);
            } else {
                known.leave(lent);
                lent.close_face(known.face);
            }
        }
    }
}
