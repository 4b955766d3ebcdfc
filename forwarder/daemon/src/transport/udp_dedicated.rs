//! UDP peers share their port's receive queue. One that makes it overflow gets a queue of its own, and from then on
//! loses only its own datagrams.

use std::collections::VecDeque;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use socket2::{Domain, Socket, Type};

use super::port::{Port, PortKind, Ports};
use super::registry::Peer;

/// Beyond this many, the peer that got its own first shares the port again.
const MAX_DEDICATED: usize = 16;

#[derive(Default)]
pub(super) struct DedicatedPorts {
    oldest_first: VecDeque<(Peer, Arc<Port>)>,
}

/// The kernel hands a connected socket its peer's datagrams. The address is open to sharing only for this moment.
fn open_beside(shared: &Port, mut local: SocketAddr, peer: SocketAddr) -> io::Result<Socket> {
    if let (SocketAddr::V6(local), SocketAddr::V6(peer)) = (&mut local, peer) {
        local.set_scope_id(peer.scope_id());
    }
    let socket = Socket::new(Domain::for_address(local), Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    shared.socket().set_reuse_address(true)?;
    let bound = socket.bind(&local.into());
    shared.socket().set_reuse_address(false)?;
    socket.set_reuse_address(false)?;
    bound?;
    socket.connect(&peer.into())?;
    Ok(socket)
}

impl DedicatedPorts {
    /// For a `peer` that sends to `shared` at the address `local`.
    pub(super) fn add(
        &mut self,
        ports: &mut Ports,
        shared: &Arc<Port>,
        local: SocketAddr,
        peer: SocketAddr,
    ) -> io::Result<()> {
        let key = Peer::Udp(shared.id(), peer);
        if self.oldest_first.iter().any(|(known, _)| *known == key) {
            return Ok(());
        }
        let port = Port::new(open_beside(shared, local, peer)?, PortKind::UdpDedicated(Arc::clone(shared)))?;
        self.oldest_first.push_back((key, ports.add(port)));
        if self.oldest_first.len() > MAX_DEDICATED
            && let Some((_, oldest)) = self.oldest_first.pop_front()
        {
            ports.remove(&oldest);
        }
        tracing::warn!("{peer} sends faster than it can be served, and now has a receive queue of its own");
        Ok(())
    }
}
