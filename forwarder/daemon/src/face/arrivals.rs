//! Takes a batch of datagrams from a port to their faces.

use std::net::IpAddr;
use std::ops::Range;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use ndnd_engine::{DropReason, FaceId};

use super::port::{Port, PortKind};
use super::registry::{Peer, Registry};
use super::{ethernet, udp_multicast};
use crate::daemon::Daemon;
use crate::sys::{Datagram, ReceiveBatch};

/// What a datagram's addresses say.
pub(super) struct Envelope {
    pub(super) peer: Peer,
    /// Tells the peers on a shared link apart.
    pub(super) sender: u64,
    /// Where in the datagram the frame is.
    pub(super) frame: Range<usize>,
}

struct Arrival {
    index: usize,
    envelope: Envelope,
    to: Option<IpAddr>,
    face: Option<FaceId>,
}

pub(crate) struct Arrivals {
    batch: ReceiveBatch,
    found: Vec<Arrival>,
    overflows: u32,
}

fn envelope(port: &Port, datagram: &Datagram<'_>) -> Option<Envelope> {
    let (port, peer, sender) = match port.kind {
        PortKind::Udp { .. } => (port, datagram.from?, 0),
        PortKind::UdpApart(ref shared) => (&**shared, datagram.from?, 0),
        PortKind::UdpMulticast(membership) => (port, membership.group, udp_multicast::sender(datagram.from?)),
        PortKind::Ethernet(_) => return ethernet::envelope(port, datagram),
    };
    Some(Envelope { peer: Peer::Udp(port.id(), peer), sender, frame: 0..datagram.bytes.len() })
}

impl Arrivals {
    pub(crate) fn new() -> Self {
        Self { batch: ReceiveBatch::new(), found: Vec::new(), overflows: 0 }
    }

    /// Reads a batch and finds its faces, on any thread. When ready, says whether more may be waiting.
    pub(crate) fn poll_receive(&mut self, cx: &mut Context<'_>, port: &Port, registry: &Registry) -> Poll<bool> {
        let has_more = ready!(port.poll_receive(cx, &mut self.batch));
        self.found.clear();
        self.overflows = if has_more { port.new_overflows() } else { 0 };
        for (index, datagram) in self.batch.datagrams().enumerate() {
            let Some(envelope) = envelope(port, &datagram) else { continue };
            let face = match self.found.last().filter(|last| last.envelope.peer == envelope.peer) {
                Some(last) => last.face,
                None => registry.face_of(&envelope.peer).inspect(|&face| registry.answer_from(face, datagram.to)),
            };
            self.found.push(Arrival { index, envelope, to: datagram.to, face });
        }
        Poll::Ready(has_more)
    }

    fn frames(&self) -> impl Iterator<Item = (&Arrival, &[u8])> {
        self.found.iter().map(|arrival| (arrival, &self.batch.bytes(arrival.index)[arrival.envelope.frame.clone()]))
    }
}

impl Daemon {
    pub(crate) fn on_arrivals(&mut self, port: &Arc<Port>, arrivals: &Arrivals) {
        if arrivals.overflows > 0 {
            self.on_overflow(port, arrivals);
        }
        arrivals.frames().for_each(|(_, frame)| self.engine.prefetch(frame));
        for (arrival, frame) in arrivals.frames() {
            // Since the batch was read, its face may have closed, or an earlier frame may have made one.
            let open = arrival.face.filter(|&face| self.engine.face(face).is_some());
            if let Some(face) = open.or_else(|| self.face_for(port.shared(), arrival, frame)) {
                self.engine.receive(face, arrival.envelope.sender, frame);
            }
        }
    }

    #[cold]
    fn on_overflow(&mut self, port: &Arc<Port>, Arrivals { found, overflows, .. }: &Arrivals) {
        self.engine.count_drops(DropReason::ReceiveQueueFull, (*overflows).into());
        let share = |one: &Arrival| found.iter().filter(|other| other.envelope.peer == one.envelope.peer).count();
        if let Some(Arrival { envelope: Envelope { peer: Peer::Udp(_, peer), .. }, to, .. }) =
            found.iter().find(|arrival| 4 * share(arrival) > found.len())
            && let Err(error) = self.sockets.set_apart(port, *peer, *to)
        {
            tracing::debug!("cannot give {peer} a receive queue of its own: {error}");
        }
    }

    #[cold]
    fn face_for(&mut self, port: &Arc<Port>, arrival: &Arrival, frame: &[u8]) -> Option<FaceId> {
        self.registry.face_of(&arrival.envelope.peer).or_else(|| match arrival.envelope.peer {
            Peer::Udp(_, from) => self.accept_udp(port, from, arrival.to, frame),
            Peer::Ethernet(_, from) => self.accept_ethernet(port, from, frame),
            Peer::Tcp(_) | Peer::WebSocket(_) => None,
        })
    }
}
