//! Joining a UDP multicast group on one interface.

use std::io;
use std::net::{IpAddr, SocketAddr};

use socket2::{InterfaceIndexOrAddress, Socket};

use crate::interfaces::Interface;

/// A group on one interface, and the address that is sent from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Membership {
    pub(crate) group: SocketAddr,
    pub(crate) interface: u32,
    pub(crate) source: IpAddr,
}

impl Membership {
    /// `None` if the interface has no address of the group's IP version.
    pub(crate) fn new(mut group: SocketAddr, interface: &Interface) -> Option<Self> {
        let is_link_local =
            |address: &IpAddr| matches!(address, IpAddr::V6(address) if address.is_unicast_link_local());
        let addresses = interface.addresses().filter(|address| address.is_ipv4() == group.is_ipv4());
        let source = addresses.min_by_key(|address| !is_link_local(address))?;
        if let SocketAddr::V6(group) = &mut group {
            group.set_scope_id(interface.index);
        }
        Some(Self { group, interface: interface.index, source })
    }

    /// Has a new UDP `socket` hear the group there, and send to it.
    pub(crate) fn join(self, socket: &Socket) -> io::Result<()> {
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
        socket.bind(&self.group.into())
    }
}
