//! Faces, and the NDNLPv2 link service between their frames and the pipelines' packets.

mod fragment;
mod outbox;
mod reassembly;
mod spec;
mod table;

use std::time::Duration;

use ndnd_wire::mgmt::{LinkType, Persistency, Scope};
use ndnd_wire::{Frame, Headers, MAX_PACKET_SIZE};
pub use outbox::Outbox;
use reassembly::Reassembly;
pub use spec::{FaceId, FaceOptions, FaceSpec, Medium};
pub(crate) use table::{Faces, Received};

use crate::table::PitShare;
use crate::{DropReason, Time};

/// Often enough to reach a peer that has just restarted.
const HINT_EVERY: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Interest,
    Data,
    Nack,
}

/// Counters for one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    pub interests: u64,
    pub data: u64,
    pub nacks: u64,
    /// Of frames, with their link headers.
    pub bytes: u64,
}

impl Traffic {
    fn count(&mut self, kind: Kind) {
        match kind {
            Kind::Interest => self.interests += 1,
            Kind::Data => self.data += 1,
            Kind::Nack => self.nacks += 1,
        }
    }

    fn add(&mut self, other: Self) {
        self.interests += other.interests;
        self.data += other.data;
        self.nacks += other.nacks;
        self.bytes += other.bytes;
    }
}

/// What the pipelines need to know about a face, small enough to copy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peer {
    pub(crate) id: FaceId,
    pub(crate) is_local: bool,
    pub(crate) link_type: LinkType,
    pub(crate) local_fields: bool,
}

impl Peer {
    pub(crate) fn is_point_to_point(self) -> bool {
        self.link_type == LinkType::PointToPoint
    }

    /// Whether a packet from `ingress` may leave here: only an ad hoc link takes back what it brought.
    pub(crate) fn takes_from(self, ingress: FaceId) -> bool {
        self.id != ingress || self.link_type == LinkType::AdHoc
    }
}

pub(crate) struct Face {
    pub(crate) id: FaceId,
    pub(crate) spec: FaceSpec,
    pub(crate) up: bool,
    pub(crate) received: Traffic,
    pub(crate) sent: Traffic,
    pub(crate) pit_share: PitShare,
    last_heard: Time,
    next_sequence: u64,
    /// We chose the peer, so it is a forwarder; or it has sent a Sequence. Some applications never reassemble.
    peer_reassembles: bool,
    /// When a frame next carries a Sequence only to show the peer that we reassemble.
    next_hint: Time,
    reassembly: Reassembly,
    /// When the face table will next look at this face's timers.
    wake: Time,
}

impl Face {
    fn new(id: FaceId, spec: FaceSpec, now: Time, first_sequence: u64) -> Self {
        Self {
            id,
            peer_reassembles: spec.options.persistency != Persistency::OnDemand,
            next_hint: Time::ZERO,
            spec,
            up: true,
            received: Traffic::default(),
            sent: Traffic::default(),
            pit_share: PitShare::default(),
            last_heard: now,
            next_sequence: first_sequence,
            reassembly: Reassembly::default(),
            wake: Time::NEVER,
        }
    }

    #[inline]
    pub(crate) fn peer(&self) -> Peer {
        let spec = &self.spec;
        Peer {
            id: self.id,
            is_local: spec.scope == Scope::Local,
            link_type: spec.link_type,
            local_fields: spec.options.local_fields,
        }
    }

    /// The largest frame that this face sends.
    pub(crate) fn mtu(&self) -> usize {
        match self.spec.medium {
            Medium::Stream => MAX_PACKET_SIZE,
            Medium::Datagram { mtu } => {
                let wanted = self.spec.options.mtu.or(self.spec.path_mtu.filter(|_| self.peer_reassembles));
                mtu.min(wanted.unwrap_or(mtu)).min(MAX_PACKET_SIZE)
            }
        }
    }

    /// When the face closes unless it hears from its peer.
    pub(crate) fn idle_deadline(&self) -> Time {
        let timeout = self.spec.idle_timeout.filter(|_| self.spec.options.persistency == Persistency::OnDemand);
        timeout.map_or(Time::NEVER, |timeout| self.last_heard + timeout)
    }

    fn next_deadline(&self) -> Time {
        self.idle_deadline().min(self.reassembly.next_deadline())
    }

    fn send(
        &mut self,
        now: Time,
        mut headers: Headers<'_>,
        packet: &[u8],
        outbox: &mut Outbox,
    ) -> Result<(), DropReason> {
        if !self.spec.options.local_fields {
            headers.incoming_face = None;
        }
        let (id, mtu) = (self.id, self.mtu());
        let mut frame = Frame::new(packet, headers);
        if self.spec.path_mtu.is_some_and(|path_mtu| mtu <= path_mtu) && now >= self.next_hint {
            (frame.sequence, self.next_hint) = (Some(self.next_sequence), now + HINT_EVERY);
            self.next_sequence = self.next_sequence.wrapping_add(1);
        }
        if packet.len() <= mtu && outbox.push_within(id, mtu, |out| frame.encode(out)) {
            return Ok(());
        }
        if self.spec.medium != Medium::Stream {
            let mut frames = fragment::split(frame, mtu, &mut self.next_sequence)?;
            return frames
                .all(|part| outbox.push_within(id, mtu, |out| part.encode(out)))
                .then_some(())
                .ok_or(DropReason::OverMtu);
        }
        // Applications do not reassemble, and the packet matters more than its headers.
        let bare = headers.nack.is_none() && outbox.push_within(id, mtu, |out| out.extend_from_slice(packet));
        bare.then_some(()).ok_or(DropReason::OverMtu)
    }
}
