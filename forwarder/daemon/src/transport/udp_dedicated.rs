//! Sockets that serve one UDP peer, beside the shared port whose address they have.
//!
//! Peers on one port share its queues in the kernel: one that floods it crowds out the others' datagrams, and one that
//! is switched off fills it with datagrams that wait for its link address. A socket of its own confines either, and
//! hears of ICMP errors. Each costs a descriptor and a poll, so their number is bounded.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use nix::sys::socket::{setsockopt, sockopt};
use socket2::Socket;

use super::kernel_route::says_unreachable;
use super::lent::Lent;
use super::notice::Notice;
use super::peer::Peer;
use super::port::{Port, PortKind, udp_socket};
use crate::task::{Reporter, Task};

const MAX_FOR_NEIGHBOURS: usize = 64;
const MAX_FOR_TROUBLE: usize = 32;
/// Longer than the kernel keeps datagrams for an address that it cannot resolve.
const KEPT_WHILE_CROWDED: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// We opened the face.
    Neighbour,
    /// It has made the shared receive queue overflow.
    Floods,
    /// It has found the shared send queue long, through its own fault or another's.
    Crowded,
}

struct Dedicated {
    peer: Peer,
    local: SocketAddr,
    port: Arc<Port>,
    shared: Arc<Port>,
    reason: Reason,
    opened: Instant,
    _error_reader: Task,
}

pub(super) struct DedicatedPorts {
    oldest_first: Vec<Dedicated>,
    reporter: Reporter<Notice>,
}

/// The kernel hands a connected socket its peer's datagrams. The shared port is open to sharing only for this moment.
fn open_beside(shared: &Port, mut local: SocketAddr, peer: SocketAddr) -> io::Result<Socket> {
    let socket = udp_socket(local)?;
    if let (SocketAddr::V6(local), SocketAddr::V6(peer)) = (&mut local, peer) {
        local.set_scope_id(peer.scope_id());
        setsockopt(&socket, sockopt::Ipv6RecvErr, &true)?;
    } else {
        setsockopt(&socket, sockopt::Ipv4RecvErr, &true)?;
    }
    socket.set_reuse_address(true)?;
    shared.socket().set_reuse_address(true)?;
    let bound = socket.bind(&local.into());
    shared.socket().set_reuse_address(false)?;
    bound?;
    socket.connect(&peer.into())?;
    Ok(socket)
}

async fn read_errors(port: Arc<Port>, peer: Peer, reporter: Reporter<Notice>) {
    while let Ok(errnos) = port.next_errors().await {
        if errnos.iter().any(|&errno| says_unreachable(errno)) {
            reporter.report(Notice::Unreachable(peer)).await;
        }
        if errnos.contains(&libc::EMSGSIZE) {
            reporter.report(Notice::PathNarrowed(peer)).await;
        }
    }
}

impl DedicatedPorts {
    pub(super) fn new(reporter: Reporter<Notice>) -> Self {
        Self { oldest_first: Vec::new(), reporter }
    }

    fn find(&self, peer: Peer) -> Option<&Dedicated> {
        self.oldest_first.iter().find(|dedicated| dedicated.peer == peer)
    }

    pub(super) fn port_of(&self, peer: Peer) -> Option<&Arc<Port>> {
        self.find(peer).map(|dedicated| &dedicated.port)
    }

    pub(super) fn local_address_of(&self, peer: Peer) -> Option<SocketAddr> {
        self.find(peer).map(|dedicated| dedicated.local)
    }

    /// Gives a peer of `shared` a socket at `local`, unless it has one or there is no room.
    pub(super) fn add(
        &mut self,
        lent: &mut Lent<'_>,
        shared: &Arc<Port>,
        local: SocketAddr,
        address: SocketAddr,
        reason: Reason,
    ) {
        let peer = Peer::Udp(shared.id(), address);
        if self.find(peer).is_some() {
            return;
        }
        self.make_room(lent, reason);
        if !self.has_room(reason) {
            return;
        }
        let kind = PortKind::UdpDedicated(Arc::clone(shared));
        let port = match open_beside(shared, local, address).and_then(|socket| lent.ports.add_udp(socket, kind)) {
            Ok(port) => port,
            Err(error) => return tracing::debug!("cannot give {address} a socket of its own: {error}"),
        };
        lent.registry().send_through(&peer, &port);
        if reason == Reason::Floods {
            tracing::warn!("{address} sends faster than it can be served, and now has a receive queue of its own");
        }
        self.oldest_first.push(Dedicated {
            _error_reader: Task::spawn(read_errors(Arc::clone(&port), peer, self.reporter.clone())),
            shared: Arc::clone(shared),
            opened: Instant::now(),
            peer,
            local,
            port,
            reason,
        });
    }

    fn has_room(&self, reason: Reason) -> bool {
        let neighbours = self.oldest_first.iter().filter(|dedicated| dedicated.reason == Reason::Neighbour).count();
        match reason {
            Reason::Neighbour => neighbours < MAX_FOR_NEIGHBOURS,
            Reason::Floods | Reason::Crowded => self.oldest_first.len() - neighbours < MAX_FOR_TROUBLE,
        }
    }

    fn make_room(&mut self, lent: &mut Lent<'_>, reason: Reason) {
        if reason == Reason::Neighbour || self.has_room(reason) {
            return;
        }
        // On a link that is merely busy every face finds the queue long, and they must not push each other out.
        if let Some(oldest) = self.oldest_first.iter().find(|dedicated| dedicated.reason != Reason::Neighbour)
            && (reason == Reason::Floods || oldest.opened.elapsed() >= KEPT_WHILE_CROWDED)
        {
            self.remove(lent, oldest.peer);
        }
    }

    /// The peer shares its port again.
    pub(super) fn remove(&mut self, lent: &mut Lent<'_>, peer: Peer) {
        for gone in self.oldest_first.extract_if(.., |dedicated| dedicated.peer == peer) {
            lent.registry().send_through(&peer, &gone.shared);
            lent.ports.remove(&gone.port);
        }
    }
}
