//! UDP multicast faces: one socket for each group on each interface.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::net::{IpAddr, SocketAddr};

use ndnd_engine::{FaceSpec, Medium};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::{LinkType, Persistency};
use socket2::{Domain, InterfaceIndexOrAddress, Socket, Type};

use super::port::{Port, PortKind};
use super::registry::Peer;
use super::{Interface, ip_uri, udp};
use crate::StartError;
use crate::config::Selector;
use crate::daemon::Daemon;

/// A group on one interface, and the address that is sent from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Membership {
    pub(super) group: SocketAddr,
    interface: u32,
    source: IpAddr,
}

impl Membership {
    fn new(mut group: SocketAddr, interface: &Interface) -> Option<Self> {
        let addresses = interface.addresses.iter().filter(|address| address.is_ipv4() == group.is_ipv4());
        let source = *addresses
            .min_by_key(|address| !matches!(address, IpAddr::V6(address) if address.is_unicast_link_local()))?;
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
        Port::new(socket, PortKind::UdpMulticast(self))
    }
}

pub(super) fn sender(address: SocketAddr) -> u64 {
    let mut hasher = DefaultHasher::new();
    address.hash(&mut hasher);
    hasher.finish()
}

impl Port {
    fn membership(&self) -> Option<Membership> {
        if let PortKind::UdpMulticast(membership) = self.kind { Some(membership) } else { None }
    }
}

impl Daemon {
    pub(super) fn listen_udp_multicast(&mut self) -> Result<(), StartError> {
        let config = &self.config.udp.multicast;
        for name in config.interfaces.iter().filter_map(Selector::exact_name).filter(|_| !config.optional) {
            Interface::named("multicast interface", name, |interface| interface.can_multicast)?;
        }
        if config.interfaces.is_empty() { Ok(()) } else { self.watch_interfaces() }
    }

    /// Keeps a face for each group on each chosen interface that is up and has an address of its kind.
    pub(super) fn follow_udp_multicast(&mut self, interfaces: &[Interface]) {
        let config = self.config.udp.multicast.clone();
        let is_chosen = |interface: &&Interface| {
            interface.is_up
                && interface.can_multicast
                && Selector::picks(&config.interfaces, &config.exclude, interface)
        };
        let memberships = |interface| config.groups.iter().filter_map(move |&group| Membership::new(group, interface));
        let wanted: Vec<Membership> = interfaces.iter().filter(is_chosen).flat_map(memberships).collect();
        let unwanted =
            self.sockets.ports.extract_if(.., |port| port.membership().is_some_and(|held| !wanted.contains(&held)));
        for port in unwanted.collect::<Vec<_>>() {
            self.sockets.ports_changed = true;
            self.registry
                .select(|peer| matches!(peer, Peer::Udp(id, _) if *id == port.id()))
                .into_iter()
                .for_each(|face| self.close_face(face));
        }
        for membership in wanted {
            if self.sockets.ports.iter().all(|port| port.membership() != Some(membership))
                && let Err(error) = self.join(membership)
            {
                tracing::warn!("cannot join {} from {}: {error}", membership.group, membership.source);
            }
        }
    }

    fn join(&mut self, membership: Membership) -> io::Result<()> {
        let (port, Membership { group, source, .. }) = (self.sockets.add_port(membership.open()?), membership);
        let mut local = group;
        local.set_ip(source);
        let mut spec =
            FaceSpec::new(ip_uri("udp", group), ip_uri("udp", local), Medium::Datagram { mtu: MAX_PACKET_SIZE });
        spec.link_type = if self.config.udp.multicast.ad_hoc { LinkType::AdHoc } else { LinkType::MultiAccess };
        spec.options.persistency = Persistency::Permanent;
        self.add_face(spec, Some(Peer::Udp(port.id(), group)), |_, _| udp::path(&port, group, None));
        Ok(())
    }
}
