//! Faces, and the NDNLPv2 link service between their frames and the pipelines' packets.

mod congestion;
mod fragment;
mod index;
mod outbox;
mod reassembly;
mod reliability;
mod shaper;
mod spec;
mod table;

use std::time::Duration;

use congestion::Congestion;
use ndnd_wire::mgmt::{LinkType, Persistency, Scope};
use ndnd_wire::{Frame, Headers, MAX_PACKET_SIZE};
pub use outbox::Outbox;
use reassembly::Reassembly;
use reliability::{Line, Reliability};
use shaper::DelayLine;
pub use shaper::{Shape, Shaper};
pub use spec::{FaceId, FaceOptions, FaceSpec, Medium};
pub(crate) use table::{Faces, Received};

use crate::drops::Drops;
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
    pub(crate) is_application: bool,
    pub(crate) is_cooperative: bool,
    /// Cooperative, and not suspected of dropping the steering field.
    pub(crate) takes_steering: bool,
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
    has_steered: bool,
    /// While this is set, the peer is taken for a forwarder that drops the steering field.
    doubted_until: Time,
    reassembly: Reassembly,
    reliability: Option<Box<Reliability>>,
    congestion: Congestion,
    shaper: Shaper,
    /// When the face table will next look at this face's timers.
    wake: Time,
}

impl Face {
    fn new(id: FaceId, spec: FaceSpec, now: Time, first_sequence: u64) -> Self {
        Self {
            id,
            peer_reassembles: spec.options.persistency != Persistency::OnDemand,
            next_hint: Time::ZERO,
            has_steered: false,
            doubted_until: Time::NEVER,
            reliability: spec.options.reliability.then(|| Box::new(Reliability::new(first_sequence))),
            congestion: Congestion::default(),
            shaper: Shaper::new(first_sequence),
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
        let is_cooperative = spec.options.cooperative && spec.link_type == LinkType::PointToPoint;
        Peer {
            id: self.id,
            is_local: spec.scope == Scope::Local,
            link_type: spec.link_type,
            local_fields: spec.options.local_fields,
            is_application: spec.is_application,
            is_cooperative,
            takes_steering: is_cooperative && self.doubted_until == Time::NEVER,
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

    pub(crate) fn set_queued_bytes(&mut self, bytes: u64) {
        self.congestion.queued_bytes = bytes;
    }

    fn next_deadline(&self) -> Time {
        let reliability = self.reliability.as_ref().map_or(Time::NEVER, |reliability| reliability.next_deadline());
        self.idle_deadline().min(self.reassembly.next_deadline()).min(reliability).min(self.doubted_until)
    }

    fn line<'a>(&self, now: Time, outbox: &'a mut Outbox) -> Line<'a> {
        Line { now, face: self.id, mtu: self.mtu(), outbox }
    }

    #[inline(always)]
    fn send(&mut self, now: Time, frame: &mut Frame<'_>, outbox: &mut Outbox) -> Result<(), DropReason> {
        if !self.spec.options.local_fields {
            frame.headers.incoming_face = None;
        }
        if self.congestion.marks_next(now, &self.spec.options) {
            frame.headers.congestion_mark = 1;
        }
        let mut line = self.line(now, outbox);
        if self.reliability.is_some()
            || self.spec.path_mtu.is_some_and(|path_mtu| line.mtu <= path_mtu) && now >= self.next_hint
        {
            (frame.sequence, self.next_hint) = (Some(self.next_sequence), now + HINT_EVERY);
            self.next_sequence = self.next_sequence.wrapping_add(1);
        }
        let fits = frame.payload.len() <= line.mtu && self.emit(frame, &mut line);
        if fits { Ok(()) } else { self.send_oversize(frame, &mut line) }
    }

    #[inline(never)]
    fn send_oversize(&mut self, frame: &Frame<'_>, line: &mut Line<'_>) -> Result<(), DropReason> {
        let sent = if self.spec.medium == Medium::Stream && !self.spec.options.cooperative {
            // Applications do not reassemble, and the packet matters more than its headers.
            frame.headers.nack.is_none() && self.emit(&Frame::new(frame.payload, Headers::default()), line)
        } else {
            let room = line.mtu.saturating_sub(if self.reliability.is_some() { Frame::ACK_SIZE } else { 0 });
            fragment::split(*frame, room, &mut self.next_sequence)?.all(|part| self.emit(&part, line))
        };
        sent.then_some(()).ok_or(DropReason::OverMtu)
    }

    /// Sends a frame if it fits.
    #[inline(always)]
    fn emit(&mut self, frame: &Frame<'_>, line: &mut Line<'_>) -> bool {
        match &mut self.reliability {
            Some(reliability) if frame.sequence.is_some() => reliability.send(frame, line),
            _ => line.outbox.push_within(line.face, line.mtu, |out| frame.encode(out)),
        }
    }

    /// Lets link reliability act, if it is on, and counts what that loses.
    #[inline]
    fn reliably<T>(
        &mut self,
        now: Time,
        outbox: &mut Outbox,
        drops: &mut Drops,
        act: impl FnOnce(&mut Reliability, &mut Line<'_>) -> T,
    ) -> Option<T> {
        let mut line = self.reliability.is_some().then(|| self.line(now, outbox))?;
        let reliability = self.reliability.as_mut()?;
        let outcome = act(reliability, &mut line);
        (0..std::mem::take(&mut reliability.given_up)).for_each(|_| drops.count(self.id, DropReason::Unacknowledged));
        Some(outcome)
    }

    /// Counts the frames that this face has added to the outbox since `first`, and holds back those of a shaped link.
    #[inline(always)]
    fn dispatch(&mut self, now: Time, first: usize, outbox: &mut Outbox, delayed: &mut DelayLine, drops: &mut Drops) {
        self.sent.bytes += outbox.size_from(first) as u64;
        if self.spec.options.shape.is_some() {
            self.hold_back(now, first, outbox, delayed, drops);
        }
    }

    fn hold_back(&mut self, now: Time, first: usize, outbox: &mut Outbox, delayed: &mut DelayLine, drops: &mut Drops) {
        let Some(shape) = &self.spec.options.shape else { return };
        for (_, frame) in outbox.frames().skip(first) {
            let held = self.shaper.arrival(shape, now, frame.len()).and_then(|due| delayed.hold(due, self.id, frame));
            held.unwrap_or_else(|reason| drops.count(self.id, reason));
        }
        outbox.truncate(first);
    }
}
