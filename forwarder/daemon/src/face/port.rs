use std::io;
use std::net::SocketAddr;
use std::os::fd::{AsRawFd, RawFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering};
use std::task::{Context, Poll, ready};

use nix::sys::socket::{setsockopt, sockopt};
use socket2::Socket;
use tokio::io::unix::AsyncFd;

use super::ethernet::EthernetPort;
use super::udp_multicast::Membership;
use crate::sys::{self, ReceiveBatch};

/// Holds a burst of some thousand packets. Without CAP_NET_ADMIN, net.core.rmem_max and wmem_max cap it.
const SOCKET_BUFFER: usize = 4 << 20;

pub(super) enum PortKind {
    Udp {
        local: SocketAddr,
        accepts: bool,
    },
    /// Receives from one peer in place of this port, which its face still belongs to.
    UdpApart(Arc<Port>),
    UdpMulticast(Membership),
    Ethernet(EthernetPort),
}

/// A datagram socket, which any number of faces share.
pub(crate) struct Port {
    socket: AsyncFd<Socket>,
    pub(super) kind: PortKind,
    /// How many more times an empty send queue is taken on trust.
    unchecked: AtomicU8,
    full_batches: AtomicU8,
    /// The kernel's count of datagrams that found the receive queue full, when last seen.
    overflows: AtomicU32,
}

impl Port {
    pub(super) fn new(socket: Socket, kind: PortKind) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        setsockopt(&socket, sockopt::RcvBufForce, &SOCKET_BUFFER)
            .or_else(|_| socket.set_recv_buffer_size(SOCKET_BUFFER))?;
        setsockopt(&socket, sockopt::SndBufForce, &SOCKET_BUFFER)
            .or_else(|_| socket.set_send_buffer_size(SOCKET_BUFFER))?;
        Ok(Self { socket: sys::watch(socket)?, kind, unchecked: 0.into(), full_batches: 0.into(), overflows: 0.into() })
    }

    pub(super) fn socket(&self) -> &Socket {
        self.socket.get_ref()
    }

    pub(super) fn id(&self) -> RawFd {
        self.socket.as_raw_fd()
    }

    /// The port that its peers' faces belong to.
    pub(super) fn shared(self: &Arc<Self>) -> &Arc<Self> {
        if let PortKind::UdpApart(shared) = &self.kind { shared } else { self }
    }

    /// How many datagrams the kernel has dropped since the last call. It is asked after every few full batches.
    pub(super) fn new_overflows(&self) -> u32 {
        let is_due = self.full_batches.fetch_add(1, Ordering::Relaxed).is_multiple_of(4);
        let total = is_due.then(|| sys::receive_drops(self.socket()).ok()).flatten();
        total.map_or(0, |total| total.wrapping_sub(self.overflows.swap(total, Ordering::Relaxed)))
    }

    /// The bytes in the kernel's send queue. Asking costs a system call, so an empty queue is only sampled.
    pub(super) fn backlog(&self) -> usize {
        let unchecked = self.unchecked.load(Ordering::Relaxed);
        let bytes = if unchecked == 0 { sys::queued_bytes(self.socket()).unwrap_or(0) } else { 0 };
        self.unchecked.store(unchecked.checked_sub(1).unwrap_or(if bytes == 0 { 32 } else { 0 }), Ordering::Relaxed);
        bytes
    }

    /// Fills `batch`. When ready, says whether to call again without waiting for a wake-up.
    pub(crate) fn poll_receive(&self, cx: &mut Context<'_>, batch: &mut ReceiveBatch) -> Poll<bool> {
        let Ok(mut readiness) = ready!(self.socket.poll_read_ready(cx)) else { return Poll::Pending };
        // An error, such as that of a link going down, is reported once and may have datagrams behind it.
        if batch.receive(self.socket()).unwrap_or_else(|error| error.kind() != io::ErrorKind::WouldBlock) {
            return Poll::Ready(true);
        }
        // A short batch emptied the socket, which saves the call that would only say so.
        readiness.clear_ready();
        Poll::Ready(self.socket.poll_read_ready(cx).is_ready())
    }
}
