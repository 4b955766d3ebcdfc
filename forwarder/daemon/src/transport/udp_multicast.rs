//! UDP multicast faces: one socket for each group on each interface.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use ndnd_engine::{FaceId, FaceSpec, Medium};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::{LinkType, Persistency};
use socket2::{Domain, InterfaceIndexOrAddress, Socket, Type};

use super::address::ip_uri;
use super::lent::Lent;
use super::port::{Port, PortKind};
use super::registry::{DatagramPath, Peer, SendPath};
use crate::StartError;
use crate::config::{MulticastConfig, Selector};
use crate::interfaces::Interface;

/// A group on one interface, and the address that is sent from.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Membership {
    group: SocketAddr,
    interface: u32,
    source: IpAddr,
}

impl Membership {
    /// `None` if the interface has no address of the group's IP version.
    fn new(mut group: SocketAddr, interface: &Interface) -> Option<Self> {
        let is_link_local =
            |address: &IpAddr| matches!(address, IpAddr::V6(address) if address.is_unicast_link_local());
        let addresses = interface.addresses.iter().filter(|address| address.is_ipv4() == group.is_ipv4());
        let source = *addresses.min_by_key(|address| !is_link_local(address))?;
        if let SocketAddr::V6(group) = &mut group {
            group.set_scope_id(interface.index);
        }
        Some(Self { group, interface: interface.index, source })
    }

    fn open(self) -> io::Result<Port> {
        let socket = Socket::new(Domain::for_address(self.group), Type::DGRAM, None)?;
        socket.set_reuse_address(true)?;
        // Otherwise a socket hears the group on every interface where any socket has joined it.
        match (self.group.ip(), self.source) {
            (IpAddr::V4(group), IpAddr::V4(source)) => {
                socket.set_multicast_all_v4(false)?;
                socket.set_multicast_loop_v4(false)?;
                socket.set_multicast_if_v4(&source)?;
                socket.join_multicast_v4_n(&group, &InterfaceIndexOrAddress::Index(self.interface))?;
            }
            (IpAddr::V6(group), _) => {
                socket.bind_device_by_index_v6(self.interface.try_into().ok())?;
                socket.set_multicast_loop_v6(false)?;
                socket.set_multicast_if_v6(self.interface)?;
                socket.join_multicast_v6(&group, self.interface)?;
            }
            _ => return Err(io::ErrorKind::InvalidInput.into()),
        }
        socket.bind(&self.group.into())?;
        Port::new(socket, PortKind::UdpMulticast { group: self.group })
    }
}

struct Joined {
    membership: Membership,
    port: Arc<Port>,
    face: FaceId,
}

pub(super) struct UdpMulticast {
    config: MulticastConfig,
    joined: Vec<Joined>,
}

impl UdpMulticast {
    pub(super) fn new(config: &MulticastConfig) -> Result<Self, StartError> {
        if !config.optional {
            for name in config.interfaces.iter().filter_map(Selector::exact_name) {
                Interface::named("multicast interface", name, |interface| interface.can_multicast)?;
            }
        }
        Ok(Self { config: config.clone(), joined: Vec::new() })
    }

    pub(super) fn follows_interfaces(&self) -> bool {
        !self.config.interfaces.is_empty()
    }

    /// Keeps a face for each group on each chosen interface that is up and has an address of its kind.
    pub(super) fn follow(&mut self, lent: &mut Lent<'_>, interfaces: &[Interface]) {
        let config = &self.config;
        let mut wanted = Vec::new();
        for interface in interfaces.iter().filter(|interface| interface.is_up && interface.can_multicast) {
            if Selector::picks(&config.interfaces, &config.exclude, interface) {
                wanted.extend(config.groups.iter().filter_map(|&group| Membership::new(group, interface)));
            }
        }
        for left in self.joined.extract_if(.., |joined| !wanted.contains(&joined.membership)) {
            lent.ports.remove(&left.port);
            lent.close_face(left.face);
        }
        for membership in wanted {
            if self.joined.iter().all(|joined| joined.membership != membership)
                && let Err(error) = self.join(lent, membership)
            {
                tracing::warn!("cannot join {} from {}: {error}", membership.group, membership.source);
            }
        }
    }

    fn join(&mut self, lent: &mut Lent<'_>, membership: Membership) -> io::Result<()> {
        let port = lent.ports.add(membership.open()?);
        let group = membership.group;
        let mut local = group;
        local.set_ip(membership.source);
        let medium = Medium::Datagram { mtu: MAX_PACKET_SIZE };
        let mut spec = FaceSpec::new(ip_uri("udp", group), ip_uri("udp", local), medium);
        spec.link_type = if self.config.ad_hoc { LinkType::AdHoc } else { LinkType::MultiAccess };
        spec.options.persistency = Persistency::Permanent;
        let path = SendPath::Datagram(DatagramPath::udp(&port, group, None));
        let face = lent.add_face(spec, Some(Peer::Udp(port.id(), group)), |_| path);
        self.joined.push(Joined { membership, port, face });
        Ok(())
    }
}
