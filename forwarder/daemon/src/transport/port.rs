//! Datagram sockets, which any number of faces share, and which any thread may use.

use std::io;
use std::net::SocketAddr;
use std::os::fd::{AsRawFd, RawFd};
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use nix::sys::socket::{getsockopt, setsockopt, sockopt};
use socket2::{Domain, Socket, Type};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use super::backlog::{Backlog, Overflow, Sending};
use super::ethernet_frame::Attachment;
use super::supply::Supply;
use crate::sys::{self, MAX_MESSAGES, ReceiveBatch};

/// Holds a burst of some thousand packets. Without CAP_NET_ADMIN, net.core.rmem_max and wmem_max cap it.
const SOCKET_BUFFER: usize = 4 << 20;
/// Asking the kernel about a queue costs a system call, so it is not done every time.
const EMPTY_QUEUE_TRUSTED: u8 = 32;
const FULL_BATCHES_PER_CHECK: u8 = 4;
/// A port's turn, if its datagrams come in trains. Each then costs about half as much as a single one.
const DATAGRAMS_IN_TRAINS: usize = 2 * MAX_MESSAGES;
/// More would have left the processor's cache before the engine came to them.
const BYTES_IN_TRAINS: usize = 192 << 10;

/// For the IP version of `address`. Routers on the way may fragment what it sends, as NFD lets them:
/// their word that a hop is narrow may be filtered, and the datagram would be lost every time.
pub(super) fn udp_socket(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv4() {
        sys::allow_fragmenting(&socket)?;
    }
    Ok(socket)
}

/// What it takes to tell a datagram's face, and to address one.
pub(super) enum PortKind {
    Udp,
    /// Serves one peer in place of this shared port, which its face still belongs to.
    UdpDedicated(Arc<Port>),
    UdpMulticast {
        group: SocketAddr,
    },
    Ethernet(Attachment),
}

pub(super) struct Port {
    socket: AsyncFd<Socket>,
    kind: PortKind,
    sends_trains: bool,
    /// How many more times an empty send queue is taken on trust.
    unchecked: AtomicU8,
    full_batches: AtomicU8,
    /// The kernel's count of messages that found the receive queue full, when last seen.
    overflows: AtomicU32,
    messages_per_batch: AtomicUsize,
    /// Only its one reader locks it.
    received: Mutex<Backlog>,
}

impl Port {
    pub(super) fn new(socket: Socket, kind: PortKind) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        if setsockopt(&socket, sockopt::RcvBufForce, &SOCKET_BUFFER).is_err() {
            socket.set_recv_buffer_size(SOCKET_BUFFER)?;
        }
        if setsockopt(&socket, sockopt::SndBufForce, &SOCKET_BUFFER).is_err() {
            socket.set_send_buffer_size(SOCKET_BUFFER)?;
        }
        Ok(Self {
            socket: sys::watch(socket)?,
            kind,
            sends_trains: false,
            unchecked: 0.into(),
            full_batches: 0.into(),
            overflows: 0.into(),
            messages_per_batch: MAX_MESSAGES.into(),
            received: Mutex::default(),
        })
    }

    /// It takes trains whole only if the daemon also sends them, or else its turns would be long.
    fn udp(socket: Socket, kind: PortKind, uses_trains: bool) -> io::Result<Self> {
        if uses_trains && let Err(error) = sys::receive_trains(&socket) {
            tracing::debug!("the kernel will hand over datagrams one by one, since it has no UDP GRO: {error}");
        }
        // A kernel without GSO would ignore the request, and send a whole run as one datagram.
        let sends_trains = uses_trains && getsockopt(&socket, sockopt::UdpGsoSegment).is_ok();
        Ok(Self { sends_trains, ..Self::new(socket, kind)? })
    }

    pub(super) fn sends_trains(&self) -> bool {
        self.sends_trains
    }

    pub(super) fn socket(&self) -> &Socket {
        self.socket.get_ref()
    }

    pub(super) fn kind(&self) -> &PortKind {
        &self.kind
    }

    pub(super) fn id(&self) -> RawFd {
        self.socket.as_raw_fd()
    }

    /// What the kernel has dropped since it was last asked. Call it after each batch, with what that held.
    pub(super) fn new_overflow(&self, left: Supply, batch: impl Iterator<Item = Sending>) -> Option<Overflow> {
        let mut received = self.received.lock().unwrap_or_else(PoisonError::into_inner);
        if left == Supply::Exhausted {
            received.clear();
            return None;
        }
        received.add(batch);
        if !self.full_batches.fetch_add(1, Ordering::Relaxed).is_multiple_of(FULL_BATCHES_PER_CHECK) {
            return None;
        }
        let total = sys::receive_drops(self.socket()).ok()?;
        let drops = total.wrapping_sub(self.overflows.swap(total, Ordering::Relaxed));
        (drops > 0).then(|| received.overflow_of(drops))
    }

    /// The bytes in the kernel's send queue.
    pub(super) fn backlog(&self) -> usize {
        let unchecked = self.unchecked.load(Ordering::Relaxed);
        if unchecked > 0 {
            self.unchecked.store(unchecked - 1, Ordering::Relaxed);
            return 0;
        }
        let bytes = sys::queued_bytes(self.socket()).unwrap_or(0);
        if bytes == 0 {
            self.unchecked.store(EMPTY_QUEUE_TRUSTED, Ordering::Relaxed);
        }
        bytes
    }

    /// Waits for errors that the kernel has queued, such as those of ICMP, and returns their numbers.
    pub(super) async fn next_errors(&self) -> io::Result<Vec<i32>> {
        let mut readiness = self.socket.ready(Interest::ERROR).await?;
        let errnos = std::iter::from_fn(|| sys::take_queued_error(self.socket())).collect();
        readiness.clear_ready();
        Ok(errnos)
    }

    /// Sizes the next batch by the trains in the last one.
    pub(super) fn note_batch(&self, messages: usize, datagrams: usize, bytes: usize) {
        let mut fitting = MAX_MESSAGES;
        if datagrams > messages {
            fitting = (DATAGRAMS_IN_TRAINS * messages / datagrams).min(BYTES_IN_TRAINS * messages / bytes.max(1));
        }
        if messages > 0 {
            // One lone datagram does not mean that the trains have ended.
            let most = MAX_MESSAGES.min(2 * self.messages_per_batch.load(Ordering::Relaxed));
            self.messages_per_batch.store(fitting.clamp(2, most), Ordering::Relaxed);
        }
    }

    /// Fills `batch`.
    pub(super) fn poll_receive(&self, cx: &mut Context<'_>, batch: &mut ReceiveBatch) -> Poll<Supply> {
        let Ok(mut readiness) = ready!(self.socket.poll_read_ready(cx)) else { return Poll::Pending };
        let most = self.messages_per_batch.load(Ordering::Relaxed);
        let is_empty = match batch.receive(self.socket(), most) {
            // A short batch emptied the socket, which saves the call that would only say so.
            Ok(received) => received < most,
            // An error, such as that of a link going down, is reported once and may have datagrams behind it.
            Err(error) => error.kind() == io::ErrorKind::WouldBlock,
        };
        if is_empty {
            readiness.clear_ready();
            if self.socket.poll_read_ready(cx).is_pending() {
                return Poll::Ready(Supply::Exhausted);
            }
        }
        Poll::Ready(Supply::MayHaveMore)
    }
}

/// The ports that are to be read.
pub(super) struct Ports {
    open: Vec<Arc<Port>>,
    have_changed: bool,
    /// The `udp.gso` setting.
    use_trains: bool,
}

impl Ports {
    pub(super) fn new(use_trains: bool) -> Self {
        Self { open: Vec::new(), have_changed: false, use_trains }
    }

    pub(super) fn all(&self) -> &[Arc<Port>] {
        &self.open
    }

    pub(super) fn add(&mut self, port: Port) -> Arc<Port> {
        let port = Arc::new(port);
        self.open.push(Arc::clone(&port));
        self.have_changed = true;
        port
    }

    pub(super) fn add_udp(&mut self, socket: Socket, kind: PortKind) -> io::Result<Arc<Port>> {
        Ok(self.add(Port::udp(socket, kind, self.use_trains)?))
    }

    pub(super) fn remove(&mut self, port: &Arc<Port>) {
        self.open.retain(|other| !Arc::ptr_eq(other, port));
        self.have_changed = true;
    }

    /// All of them, if any has come or gone since the last call.
    pub(super) fn take_change(&mut self) -> Option<&[Arc<Port>]> {
        if std::mem::take(&mut self.have_changed) { Some(&self.open) } else { None }
    }
}
