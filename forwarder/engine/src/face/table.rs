use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use ndnd_wire::mgmt::Persistency;
use ndnd_wire::{Frame, Headers};

use super::index::FaceIndex;
use super::reassembly::Assembly;
use super::reliability::Reliability;
use super::shaper::DelayLine;
use super::{Face, FaceId, FaceOptions, FaceSpec, Kind, Outbox, Peer, Traffic};
use crate::budget::Budget;
use crate::drops::Drops;
use crate::{DropReason, Limits, Time};

const DOUBTED_FOR: Duration = Duration::from_secs(30);

/// What a frame turned out to hold.
pub(crate) enum Received {
    Nothing,
    WholePacket,
    LastFragment(Assembly),
}

/// Wakes faces for their timers. A face is woken early rather than rescheduled for each packet.
#[derive(Default)]
struct Alarms(BTreeSet<(Time, FaceId)>);

impl Alarms {
    fn arm(&mut self, face: &mut Face) {
        let deadline = face.next_deadline();
        if deadline < face.wake {
            self.0.remove(&(face.wake, face.id));
            self.0.insert((deadline, face.id));
            face.wake = deadline;
        }
    }
}

pub(crate) struct Faces {
    table: FaceIndex,
    last_id: FaceId,
    alarms: Alarms,
    delayed: DelayLine,
    reassembly: Budget,
    /// What faces that are now closed received and sent.
    closed: (Traffic, Traffic),
    pub(crate) siblings: Vec<FaceId>,
    pub(crate) outbox: Outbox,
    /// Packets for management, each with the face that it came from.
    pub(crate) internal: VecDeque<(FaceId, Vec<u8>)>,
    pub(crate) drops: Drops,
}

impl Faces {
    pub(crate) fn new(limits: &Limits) -> Self {
        let reserved =
            [(FaceId::INTERNAL, "internal://"), (FaceId::CONTENT_STORE, "contentstore://"), (FaceId::NULL, "null://")];
        let mut table = FaceIndex::new();
        for (id, uri) in reserved {
            let mut spec = FaceSpec::application(uri, uri);
            spec.options =
                FaceOptions { local_fields: id == FaceId::INTERNAL, ..FaceOptions::new(Persistency::Permanent) };
            table.insert(Box::new(Face::new(id, spec, Time::ZERO, 0)));
        }
        Self {
            table,
            last_id: FaceId::NULL,
            alarms: Alarms::default(),
            delayed: DelayLine::new(limits.delayed_bytes.0 as usize),
            reassembly: Budget::new(limits.reassembly_bytes.0),
            closed: Default::default(),
            siblings: Vec::new(),
            outbox: Outbox::default(),
            internal: VecDeque::new(),
            drops: Drops::default(),
        }
    }

    pub(crate) fn add(&mut self, now: Time, spec: FaceSpec, first_sequence: u64) -> FaceId {
        self.last_id.0 += 1;
        let mut face = Box::new(Face::new(self.last_id, spec, now, first_sequence));
        self.siblings.extend(face.spec.options.sibling.then_some(face.id));
        self.alarms.arm(&mut face);
        self.table.insert(face);
        self.last_id
    }

    pub(crate) fn remove(&mut self, id: FaceId) {
        let Some(mut face) = self.table.remove(id) else { return };
        while face.reassembly.expire_one(Time::NEVER, &mut self.reassembly) {}
        self.alarms.0.remove(&(face.wake, id));
        self.siblings.retain(|&sibling| sibling != id);
        self.closed.0.add(face.received);
        self.closed.1.add(face.sent);
    }

    #[inline]
    pub(crate) fn get(&self, id: FaceId) -> Option<&Face> {
        self.table.get(id)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, id: FaceId) -> Option<&mut Face> {
        self.table.get_mut(id)
    }

    #[inline]
    pub(crate) fn peer(&self, id: FaceId) -> Option<Peer> {
        self.get(id).map(Face::peer)
    }

    /// Every face, by id.
    pub(crate) fn sorted(&self) -> Vec<&Face> {
        let mut faces: Vec<&Face> = self.table.iter().collect();
        faces.sort_unstable_by_key(|face| face.id);
        faces
    }

    /// What all faces, past and present, have received and sent.
    pub(crate) fn totals(&self) -> (Traffic, Traffic) {
        let (mut received, mut sent) = self.closed;
        for face in self.table.iter() {
            received.add(face.received);
            sent.add(face.sent);
        }
        (received, sent)
    }

    pub(crate) fn set_options(&mut self, now: Time, id: FaceId, options: FaceOptions) {
        let Some(face) = self.table.get_mut(id) else { return };
        if face.spec.options.persistency != options.persistency {
            face.last_heard = now;
        }
        face.spec.options = options;
        self.siblings.retain(|&sibling| sibling != id);
        self.siblings.extend(options.sibling.then_some(id));
        if options.reliability != face.reliability.is_some() {
            face.reliability = options.reliability.then(|| Box::new(Reliability::new(face.next_sequence)));
        }
        self.alarms.arm(face);
    }

    /// The link service's share of receiving.
    #[inline]
    pub(crate) fn receive(
        &mut self,
        now: Time,
        id: FaceId,
        sender: u64,
        size: usize,
        frame: &Frame<'_>,
    ) -> Result<Received, DropReason> {
        let face = self.table.get_mut(id).ok_or(DropReason::FaceDown)?;
        face.received.bytes += size as u64;
        face.peer_reassembles |= frame.sequence.is_some();
        if frame.headers.steering.is_some() {
            (face.has_steered, face.doubted_until) = (true, Time::NEVER);
        }
        face.last_heard = now;
        let first = self.outbox.len();
        if let Some(is_new) =
            face.reliably(now, &mut self.outbox, &mut self.drops, |link, line| link.receive(frame, sender, line))
        {
            face.dispatch(now, first, &mut self.outbox, &mut self.delayed, &mut self.drops);
            self.alarms.arm(face);
            if !is_new {
                return Ok(Received::Nothing);
            }
        }
        let position = match frame.fragment {
            _ if frame.payload.is_empty() => return Ok(Received::Nothing),
            None => return Ok(Received::WholePacket),
            Some(position) => position,
        };
        let given_up = || self.drops.count(id, DropReason::ReassemblyFull);
        let complete = face.reassembly.add(now, sender, position, frame, &mut self.reassembly, given_up)?;
        self.alarms.arm(face);
        Ok(complete.map_or(Received::Nothing, Received::LastFragment))
    }

    /// An answer that nothing waits for, from a cooperative peer that has never sent a steering field,
    /// is likely a steered request's answer through a stock forwarder. Such a peer is not steered to for a while.
    pub(crate) fn doubt_steering(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.table.get_mut(id).filter(|face| face.peer().takes_steering && !face.has_steered) {
            tracing::warn!(
                "{} is marked cooperative but does not seem to be; is it an ndnd that says the same of us?",
                face.spec.uri
            );
            face.doubted_until = now + DOUBTED_FOR;
            self.alarms.arm(face);
        }
    }

    /// Counts a packet as received, and says from what kind of face.
    #[inline]
    pub(crate) fn arrived(&mut self, id: FaceId, kind: Kind) -> Result<Peer, DropReason> {
        let face = self.get_mut(id).ok_or(DropReason::FaceDown)?;
        face.received.count(kind);
        Ok(face.peer())
    }

    #[inline(always)]
    pub(crate) fn send(&mut self, now: Time, id: FaceId, kind: Kind, headers: Headers<'_>, packet: &[u8]) {
        // Built where the caller's headers are, which saves copying them.
        self.send_frame(now, id, kind, &mut Frame::new(packet, headers));
    }

    fn send_frame(&mut self, now: Time, id: FaceId, kind: Kind, frame: &mut Frame<'_>) {
        let Some(face) = self.table.get_mut(id).filter(|face| face.up) else {
            return self.drops.count(id, DropReason::FaceDown);
        };
        if id.is_reserved() {
            if id == FaceId::INTERNAL && kind != Kind::Nack {
                self.internal.push_back((FaceId(frame.headers.incoming_face.unwrap_or(0)), frame.payload.to_vec()));
            }
            return face.sent.count(kind);
        }
        let first = self.outbox.len();
        match face.send(now, frame, &mut self.outbox) {
            Ok(()) => face.sent.count(kind),
            Err(reason) => self.drops.count(id, reason),
        }
        face.dispatch(now, first, &mut self.outbox, &mut self.delayed, &mut self.drops);
        if face.reliability.is_some() {
            self.alarms.arm(face);
        }
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.alarms.0.first().map_or(Time::NEVER, |&(at, _)| at).min(self.delayed.next_deadline())
    }

    /// Runs the timers that are due, stopping at a face that has been idle too long.
    pub(crate) fn run_timers(&mut self, now: Time) -> Option<FaceId> {
        self.delayed.release(now, &mut self.outbox);
        while self.alarms.0.first().is_some_and(|&(at, _)| at <= now) {
            let (_, id) = self.alarms.0.pop_first()?;
            let face = self.table.get_mut(id)?;
            face.wake = Time::NEVER;
            if face.idle_deadline() <= now {
                return Some(id);
            }
            if face.doubted_until <= now {
                face.doubted_until = Time::NEVER;
            }
            let first = self.outbox.len();
            face.reliably(now, &mut self.outbox, &mut self.drops, Reliability::run_timers);
            face.dispatch(now, first, &mut self.outbox, &mut self.delayed, &mut self.drops);
            while face.reassembly.expire_one(now, &mut self.reassembly) {
                self.drops.count(id, DropReason::ReassemblyTimeout);
            }
            self.alarms.arm(face);
        }
        None
    }
}
