//! Reads a batch of datagrams from a port and finds their faces, on any thread.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::{IpAddr, SocketAddr};
use std::ops::Range;
use std::task::{Context, Poll, ready};

use ndnd_engine::FaceId;

use super::backlog::{Overflow, Sending};
use super::ethernet_frame::{self, HEADER_SIZE};
use super::peer::Peer;
use super::port::{Port, PortKind};
use super::registry::Registry;
use super::supply::Supply;
use crate::sys::{Message, ReceiveBatch};

/// In bytes. A full one has 64 KiB.
pub(super) const LONG_TRAIN: usize = 48 << 10;

/// One datagram of a batch, or one train.
pub(super) struct Arrival {
    pub(super) peer: Peer,
    /// Tells the peers on a shared link apart.
    pub(super) sender: u64,
    /// The local address that it came to, where the port has several.
    pub(super) to: Option<IpAddr>,
    /// As it was when the batch was read.
    pub(super) face: Option<FaceId>,
    index: usize,
    /// Where in the message its frames are.
    frames: Range<usize>,
    /// The size of each but the last.
    frame_size: usize,
}

impl Arrival {
    fn new(port: &Port, index: usize, message: &Message<'_>) -> Option<Self> {
        let mut sender = 0;
        let mut frames = 0..message.bytes.len();
        let peer = match port.kind() {
            PortKind::Udp => Peer::Udp(port.id(), message.from?),
            PortKind::UdpDedicated(shared) => Peer::Udp(shared.id(), message.from?),
            PortKind::UdpMulticast { group } => {
                sender = as_number(message.from?);
                Peer::Udp(port.id(), *group)
            }
            // The socket also hears what is for a VLAN, a macvlan or a bridge on top of its interface.
            PortKind::Ethernet(attachment) if message.for_interface != Some(attachment.index()) => return None,
            PortKind::Ethernet(_) => {
                let parsed = ethernet_frame::parse(message.bytes)?;
                sender = ethernet_frame::as_number(parsed.from);
                frames = HEADER_SIZE..HEADER_SIZE + parsed.size;
                Peer::Ethernet(port.id(), if parsed.to.is_multicast() { parsed.to } else { parsed.from })
            }
        };
        let frame_size = message.segment_size.unwrap_or(frames.len()).max(1);
        Some(Self { peer, sender, to: message.to, face: None, index, frames, frame_size })
    }

    /// Whether what comes of it is worth sending by itself.
    pub(super) fn is_long_train(&self) -> bool {
        self.frames.len() >= LONG_TRAIN
    }

    fn as_sending(&self) -> Sending {
        Sending { peer: self.peer, to: self.to, datagrams: self.datagrams() }
    }

    /// An empty datagram is one too.
    #[inline]
    fn datagrams(&self) -> usize {
        if self.frames.len() <= self.frame_size { 1 } else { self.frames.len().div_ceil(self.frame_size) }
    }
}

fn as_number(address: SocketAddr) -> u64 {
    let mut hasher = DefaultHasher::new();
    address.hash(&mut hasher);
    hasher.finish()
}

pub(super) struct Arrivals {
    batch: ReceiveBatch,
    found: Vec<Arrival>,
    overflow: Option<Overflow>,
}

impl Arrivals {
    pub(super) fn new() -> Self {
        Self { batch: ReceiveBatch::new(), found: Vec::new(), overflow: None }
    }

    pub(super) fn poll_receive(&mut self, cx: &mut Context<'_>, port: &Port, registry: &Registry) -> Poll<Supply> {
        let supply = ready!(port.poll_receive(cx, &mut self.batch));
        self.found.clear();
        for (index, message) in self.batch.messages().enumerate() {
            let Some(mut arrival) = Arrival::new(port, index, &message) else { continue };
            arrival.face = match self.found.last() {
                Some(last) if last.peer == arrival.peer => last.face,
                _ => registry.heard_from(&arrival.peer, port, arrival.to),
            };
            self.found.push(arrival);
        }
        let bytes = self.found.iter().map(|arrival| arrival.frames.len()).sum();
        port.note_batch(self.found.len(), self.found.iter().map(Arrival::datagrams).sum(), bytes);
        self.overflow = port.new_overflow(supply, self.found.iter().map(Arrival::as_sending));
        Poll::Ready(supply)
    }

    /// Each arrival with its frames.
    #[inline]
    pub(super) fn trains(&self) -> impl Iterator<Item = (&Arrival, impl Iterator<Item = &[u8]>)> {
        self.found.iter().map(|arrival| {
            let bytes = &self.batch.bytes(arrival.index)[arrival.frames.clone()];
            let size = arrival.frame_size;
            (arrival, (0..arrival.datagrams()).map(move |at| &bytes[at * size..bytes.len().min((at + 1) * size)]))
        })
    }

    /// What the kernel has had to drop before these.
    pub(super) fn overflow(&self) -> Option<Overflow> {
        self.overflow
    }

    /// Forgets them, and gives memory back if trains have filled much of it.
    pub(super) fn shrink(&mut self) {
        self.found.clear();
        self.batch.shrink();
    }
}
