//! UDP peers share their port's receive queue. One that makes it overflow gets a queue of its own, and from then on
//! loses only its own datagrams.

use std::collections::VecDeque;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use socket2::{Domain, Socket, Type};

use super::Sockets;
use super::port::{Port, PortKind};

/// Beyond this many, the peer that was set apart first shares the port again.
const MAX_APART: usize = 16;

#[derive(Default)]
pub(super) struct PeersApart(VecDeque<(SocketAddr, Arc<Port>)>);

/// The kernel hands a connected socket its peer's datagrams. The address is open to sharing only for this moment.
fn open_beside(shared: &Port, local: SocketAddr, peer: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(local), Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    shared.socket().set_reuse_address(true)?;
    let bound = socket.bind(&local.into());
    shared.socket().set_reuse_address(false)?;
    socket.set_reuse_address(false)?;
    bound.and_then(|()| socket.connect(&peer.into())).map(|()| socket)
}

impl Sockets {
    /// `to` is the local address that the peer sends to, where the port has several.
    pub(super) fn set_apart(&mut self, shared: &Arc<Port>, peer: SocketAddr, to: Option<IpAddr>) -> io::Result<()> {
        let PortKind::Udp { mut local, .. } = shared.kind else { return Ok(()) };
        if self.apart.0.iter().any(|(known, port)| *known == peer && Arc::ptr_eq(port.shared(), shared)) {
            return Ok(());
        }
        local.set_ip(to.unwrap_or(local.ip()));
        if let (SocketAddr::V6(local), SocketAddr::V6(peer)) = (&mut local, peer) {
            local.set_scope_id(peer.scope_id());
        }
        let port = Port::new(open_beside(shared, local, peer)?, PortKind::UdpApart(Arc::clone(shared)))?;
        let port = self.add_port(port);
        self.apart.0.push_back((peer, port));
        if self.apart.0.len() > MAX_APART
            && let Some((_, oldest)) = self.apart.0.pop_front()
        {
            self.ports.retain(|port| !Arc::ptr_eq(port, &oldest));
        }
        tracing::warn!("{peer} sends faster than it can be served, and now has a receive queue of its own");
        Ok(())
    }
}
