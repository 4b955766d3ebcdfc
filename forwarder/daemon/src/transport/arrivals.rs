//! Reads a batch of datagrams from a port and finds their faces, on any thread.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::{IpAddr, SocketAddr};
use std::ops::Range;
use std::task::{Context, Poll, ready};

use ndnd_engine::FaceId;

use super::ethernet_frame::{self, HEADER_SIZE};
use super::peer::Peer;
use super::port::{Port, PortKind};
use super::registry::Registry;
use super::supply::Supply;
use crate::sys::{Datagram, ReceiveBatch};

/// One datagram of a batch.
pub(super) struct Arrival {
    pub(super) peer: Peer,
    /// Tells the peers on a shared link apart.
    pub(super) sender: u64,
    /// The local address that it came to, where the port has several.
    pub(super) to: Option<IpAddr>,
    /// As it was when the batch was read.
    pub(super) face: Option<FaceId>,
    index: usize,
    /// Where in the datagram the frame is.
    frame: Range<usize>,
}

impl Arrival {
    fn new(port: &Port, index: usize, datagram: &Datagram<'_>) -> Option<Self> {
        let mut sender = 0;
        let mut frame = 0..datagram.bytes.len();
        let peer = match port.kind() {
            PortKind::Udp => Peer::Udp(port.id(), datagram.from?),
            PortKind::UdpDedicated(shared) => Peer::Udp(shared.id(), datagram.from?),
            PortKind::UdpMulticast { group } => {
                sender = as_number(datagram.from?);
                Peer::Udp(port.id(), *group)
            }
            // The socket also hears what is for a VLAN, a macvlan or a bridge on top of its interface.
            PortKind::Ethernet(attachment) if datagram.for_interface != Some(attachment.index()) => return None,
            PortKind::Ethernet(_) => {
                let parsed = ethernet_frame::parse(datagram.bytes)?;
                sender = ethernet_frame::as_number(parsed.from);
                frame = HEADER_SIZE..HEADER_SIZE + parsed.size;
                Peer::Ethernet(port.id(), if parsed.to.is_multicast() { parsed.to } else { parsed.from })
            }
        };
        Some(Self { peer, sender, to: datagram.to, face: None, index, frame })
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
    overflows: u32,
}

impl Arrivals {
    pub(super) fn new() -> Self {
        Self { batch: ReceiveBatch::new(), found: Vec::new(), overflows: 0 }
    }

    pub(super) fn poll_receive(&mut self, cx: &mut Context<'_>, port: &Port, registry: &Registry) -> Poll<Supply> {
        let supply = ready!(port.poll_receive(cx, &mut self.batch));
        self.found.clear();
        self.overflows = if supply == Supply::MayHaveMore { port.new_overflows() } else { 0 };
        for (index, datagram) in self.batch.datagrams().enumerate() {
            let Some(mut arrival) = Arrival::new(port, index, &datagram) else { continue };
            arrival.face = match self.found.last() {
                Some(last) if last.peer == arrival.peer => last.face,
                _ => registry.heard_from(&arrival.peer, port, arrival.to),
            };
            self.found.push(arrival);
        }
        Poll::Ready(supply)
    }

    pub(super) fn frames(&self) -> impl Iterator<Item = (&Arrival, &[u8])> {
        self.found.iter().map(|arrival| (arrival, &self.batch.bytes(arrival.index)[arrival.frame.clone()]))
    }

    /// How many datagrams the kernel has had to drop before these.
    pub(super) fn overflows(&self) -> u32 {
        self.overflows
    }

    /// A datagram from a peer that sent over a quarter of the batch.
    pub(super) fn of_heavy_sender(&self) -> Option<&Arrival> {
        let share = |one: &Arrival| self.found.iter().filter(|other| other.peer == one.peer).count();
        self.found.iter().find(|arrival| 4 * share(arrival) > self.found.len())
    }
}
