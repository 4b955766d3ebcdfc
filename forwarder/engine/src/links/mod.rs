//! Links: the faces, their link service and liveness, and the outbox.
//!
//! [`Links`] turns frames into packets and packets into frames, and knows nothing of names or tables. A packet for a
//! service's internal face, or a face going down or up, is queued as [`News`] until the pipeline at work has finished.
//! Ids are never used again, so whatever still names a closed face finds nothing. Every drop is counted here.

mod alarms;
mod congestion;
mod cooperation;
mod damping;
mod delay_line;
mod face;
mod fragment;
mod health;
mod liveness;
mod other_address;
mod outbox;
mod probe;
mod reassembly;
mod reliability;
mod shaper;
mod shared;
mod spec;
mod tap;
mod traffic;
mod train;

use std::collections::VecDeque;

use alarms::Alarms;
use delay_line::DelayLine;
pub(crate) use face::{Face, Received};
use ndnd_wire::mgmt::Persistency;
use ndnd_wire::{Frame, Headers, NackReason, Packet};
use other_address::Token;
pub use outbox::Outbox;
pub use shaper::{Shape, Shaper};
use shared::Shared;
pub(crate) use shared::{InternalPacket, News};
pub(crate) use spec::FaceInfo;
pub use spec::{FaceOptions, FaceSpec, Medium};
pub(crate) use tap::Tap;
pub use tap::{Fate, Sighting};
pub use traffic::Traffic;
pub(crate) use traffic::{FaceCounters, PacketKind, WireSize};

use crate::budget::Budget;
use crate::drops::Drops;
use crate::face_map::FaceMap;
use crate::{DropReason, FaceId, Settings, Time};

pub(crate) struct Links {
    faces: FaceMap<Face>,
    last_id: FaceId,
    shared: Shared,
    /// What faces that are now closed received and sent.
    closed: FaceCounters,
    /// Routing's share of what all faces, past and present, have received and sent.
    routing: FaceCounters,
    siblings: Vec<FaceId>,
    /// Only while someone watches.
    tap: Option<Box<Tap>>,
}

impl Links {
    /// Starts with the reserved faces, and an internal one for each of `services`.
    pub(crate) fn new(settings: &Settings, services: &[FaceId], token_secret: [u8; 16]) -> Self {
        let limits = &settings.limits;
        let shared = Shared {
            outbox: Outbox::default(),
            delayed: DelayLine::new(limits.delayed_bytes.0 as usize),
            reassembly: Budget::new(limits.reassembly_bytes.0),
            alarms: Alarms::default(),
            drops: Drops::default(),
            news: VecDeque::new(),
            liveness: settings.liveness,
            unanswered: VecDeque::new(),
            token_secret,
        };
        let mut links = Self {
            faces: FaceMap::new(),
            last_id: FaceId::NULL,
            shared,
            closed: FaceCounters::default(),
            routing: FaceCounters::default(),
            siblings: Vec::new(),
            tap: None,
        };
        for &id in services {
            links.add_reserved(id, "internal://");
        }
        links.add_reserved(FaceId::CONTENT_STORE, "contentstore://");
        links.add_reserved(FaceId::NULL, "null://");
        links
    }

    fn add_reserved(&mut self, id: FaceId, uri: &str) {
        let mut spec = FaceSpec::application(uri, uri);
        spec.options.persistency = Persistency::Permanent;
        spec.options.local_fields = id.is_internal();
        self.faces.insert(id, Face::new(id, spec, Time::ZERO, 0, &mut self.shared));
    }

    pub(crate) fn add(&mut self, now: Time, spec: FaceSpec, first_sequence: u64) -> FaceId {
        self.last_id.0 += 1;
        let id = self.last_id;
        if spec.options.sibling {
            self.siblings.push(id);
        }
        self.faces.insert(id, Face::new(id, spec, now, first_sequence, &mut self.shared));
        id
    }

    pub(crate) fn remove(&mut self, id: FaceId) {
        let Some(face) = self.faces.remove(id) else { return };
        self.siblings.retain(|&sibling| sibling != id);
        self.closed.add(face.counters());
        face.close(&mut self.shared);
    }

    #[inline]
    pub(crate) fn get(&self, id: FaceId) -> Option<&Face> {
        self.faces.get(id)
    }

    #[inline]
    pub(crate) fn info(&self, id: FaceId) -> Option<FaceInfo> {
        self.get(id).map(Face::info)
    }

    /// Every face, by id.
    pub(crate) fn sorted(&self) -> Vec<&Face> {
        let mut faces: Vec<&Face> = self.faces.values().collect();
        faces.sort_unstable_by_key(|face| face.id());
        faces
    }

    /// The faces whose stores are asked on a miss.
    #[inline]
    pub(crate) fn siblings(&self) -> &[FaceId] {
        &self.siblings
    }

    /// What all faces, past and present, have received and sent.
    pub(crate) fn totals(&self) -> FaceCounters {
        let mut totals = self.closed;
        for face in self.faces.values() {
            totals.add(face.counters());
        }
        totals
    }

    pub(crate) fn routing_totals(&self) -> FaceCounters {
        self.routing
    }

    pub(crate) fn probe_now(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id) {
            face.probe_now(now, &mut self.shared);
        }
    }

    pub(crate) fn expect_answer(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id) {
            face.expect_answer(now, &mut self.shared);
        }
    }

    pub(crate) fn note_answer(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id).filter(|face| face.awaits_answer()) {
            face.on_answer(now, &mut self.shared);
            self.drop_answered();
        }
    }

    pub(crate) fn set_has_link(&mut self, now: Time, id: FaceId, has_link: bool) {
        if let Some(face) = self.faces.get_mut(id) {
            face.set_has_link(now, has_link, &mut self.shared);
        }
    }

    /// The kernel has said that the face's peer cannot be reached.
    pub(crate) fn on_refusal(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id) {
            face.on_refusal(now, &mut self.shared);
        }
    }

    /// These are the next hops of one prefix. An application's is mostly inherited, and no other way to the same Data.
    pub(crate) fn on_rivals(&mut self, now: Time, mut rivals: Vec<FaceId>) {
        rivals.retain(|&id| self.info(id).is_some_and(|face| !face.is_application));
        if rivals.len() < 2 {
            return;
        }
        for id in rivals {
            if let Some(face) = self.faces.get_mut(id) {
                face.on_rival(now, &mut self.shared);
            }
        }
    }

    /// Whether a face that is down should get a copy of an Interest, in case its neighbour only ignores probes.
    #[cold]
    pub(crate) fn is_due_trial(&self, now: Time, id: FaceId) -> bool {
        self.get(id).is_some_and(|face| face.is_due_trial(now, &self.shared))
    }

    pub(crate) fn on_trial(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id) {
            face.on_trial(now);
        }
    }

    pub(crate) fn set_path_mtu(&mut self, id: FaceId, path_mtu: Option<usize>) {
        if let Some(face) = self.faces.get_mut(id) {
            face.set_path_mtu(path_mtu);
        }
    }

    pub(crate) fn set_options(&mut self, now: Time, id: FaceId, options: FaceOptions) {
        let Some(face) = self.faces.get_mut(id) else { return };
        face.set_options(now, options, &mut self.shared);
        self.siblings.retain(|&sibling| sibling != id);
        if options.sibling {
            self.siblings.push(id);
        }
    }

    pub(crate) fn set_link(&mut self, id: FaceId, local_uri: String, medium: Medium) {
        if let Some(face) = self.faces.get_mut(id) {
            face.set_link(local_uri, medium);
        }
    }

    #[inline]
    pub(crate) fn set_queued_bytes(&mut self, id: FaceId, bytes: u64) {
        if let Some(face) = self.faces.get_mut(id) {
            face.set_queued_bytes(bytes);
        }
    }

    pub(crate) fn mark_as_application(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id) {
            face.mark_as_application(now, &mut self.shared);
        }
    }

    /// An answer that nothing waits for, from a cooperative peer that has never sent a steering field,
    /// is likely a steered request's answer through a stock forwarder. Such a peer is not steered to for a while.
    pub(crate) fn doubt_steering(&mut self, now: Time, id: FaceId) {
        if let Some(face) = self.faces.get_mut(id) {
            face.doubt_steering(now, &mut self.shared);
        }
    }

    #[cold]
    pub(crate) fn token_for(&self, id: FaceId) -> Option<Token> {
        self.get(id)?.other_address().token()
    }

    /// Whether an answer that came by `from`, with the PIT token `echoed`, is from the peer of `asked`.
    pub(crate) fn recognize_answer(&mut self, asked: FaceId, from: FaceId, echoed: Option<&[u8]>) -> bool {
        self.faces.get_mut(asked).is_some_and(|face| face.other_address_mut().recognize(from, echoed))
    }

    /// Whether the peer of `asked` is known to answer by `from`.
    pub(crate) fn answers_by(&self, asked: FaceId, from: FaceId) -> bool {
        self.get(asked).is_some_and(|face| face.other_address().is(from))
    }

    /// The link service's share of receiving a frame that was `size` bytes on the wire.
    #[inline]
    pub(crate) fn receive(
        &mut self,
        now: Time,
        id: FaceId,
        sender: u64,
        size: usize,
        frame: &Frame<'_>,
    ) -> Result<Received, DropReason> {
        let face = self.faces.get_mut(id).ok_or(DropReason::FaceDown)?;
        face.receive(now, sender, size, frame, &mut self.shared)
    }

    /// Counts a packet as received, and says from what kind of face.
    #[inline(always)]
    pub(crate) fn count_received(&mut self, now: Time, id: FaceId, kind: PacketKind) -> Result<FaceInfo, DropReason> {
        let face = self.faces.get_mut(id).ok_or(DropReason::FaceDown)?;
        face.count_received(kind);
        let info = face.info();
        if kind != PacketKind::Interest && face.awaits_answer() {
            face.on_answer(now, &mut self.shared);
            self.drop_answered();
        }
        Ok(info)
    }

    /// So that the next deadline is not that of an Interest which has been answered.
    #[inline(never)]
    fn drop_answered(&mut self) {
        while let Some(oldest) = self.shared.unanswered.front()
            && !self.faces.get(oldest.face).is_some_and(|face| face.is_unanswered_since(oldest.since))
        {
            self.shared.unanswered.pop_front();
        }
    }

    #[inline]
    fn silence_deadline(&self) -> Time {
        self.shared.unanswered.front().map_or(Time::NEVER, |oldest| oldest.since + self.shared.liveness.silence.0)
    }

    #[inline(always)]
    pub(crate) fn send(&mut self, now: Time, id: FaceId, kind: PacketKind, headers: Headers<'_>, packet: &[u8]) {
        // Built where the caller's headers are, which saves copying them.
        let frame = &mut Frame::new(packet, headers);
        if self.tap.is_some() { self.send_watched(now, id, kind, frame) } else { self.send_frame(now, id, kind, frame) }
    }

    #[cold]
    fn send_watched(&mut self, now: Time, id: FaceId, kind: PacketKind, frame: &mut Frame<'_>) {
        // Sending may cut the frame up.
        let whole = *frame;
        let earlier = self.shared.drops.noted().len();
        self.send_frame(now, id, kind, frame);
        if let Some(tap) = &mut self.tap {
            tap.add_departure(id, kind, &whole, &self.shared.drops.noted()[earlier..]);
        }
    }

    pub(crate) fn set_watched(&mut self, is_watched: bool) {
        self.tap = if is_watched { Some(self.tap.take().unwrap_or_default()) } else { None };
        self.shared.drops.set_noting(is_watched);
    }

    #[inline]
    pub(crate) fn tap(&mut self) -> Option<&mut Tap> {
        self.tap.as_deref_mut()
    }

    fn send_frame(&mut self, now: Time, id: FaceId, kind: PacketKind, frame: &mut Frame<'_>) {
        let Some(face) = self.faces.get_mut(id).filter(|face| face.has_link()) else {
            return self.shared.drops.count(id, DropReason::FaceDown);
        };
        if !id.is_reserved() {
            return face.send(now, kind, frame, &mut self.shared);
        }
        face.count_sent(kind);
        if id.is_internal() {
            let from = frame.headers.incoming_face.map_or(FaceId::NONE, FaceId);
            let nack = frame.headers.nack;
            let packet = InternalPacket { from, to: id, wire: frame.payload.to_vec(), nack, pit_token: None };
            self.shared.news.push_back(News::ForService(packet));
        }
    }

    /// Counts a packet as routing's, and queues it for that service.
    #[cold]
    pub(crate) fn receive_for_routing(
        &mut self,
        now: Time,
        id: FaceId,
        frame: &Frame<'_>,
        size: WireSize,
    ) -> Result<(), DropReason> {
        let kind = match Packet::parse(frame.payload)? {
            Packet::Interest(_) if frame.headers.nack.is_some() => PacketKind::Nack,
            Packet::Interest(_) => PacketKind::Interest,
            Packet::Data(_) => PacketKind::Data,
        };
        self.count_received(now, id, kind)?;
        let mut received = Traffic { frames: size.frames as u64, bytes: size.bytes as u64, ..Traffic::default() };
        received.count(kind);
        self.count_for_routing(id, FaceCounters { received, ..FaceCounters::default() });
        // Routing asks again by its own timers.
        if kind != PacketKind::Nack {
            let pit_token = frame.headers.pit_token.map(Vec::from);
            let packet =
                InternalPacket { from: id, to: FaceId::ROUTING, wire: frame.payload.to_vec(), nack: None, pit_token };
            self.shared.news.push_back(News::ForService(packet));
        }
        Ok(())
    }

    pub(crate) fn send_for_routing(&mut self, now: Time, id: FaceId, kind: PacketKind, mut frame: Frame<'_>) {
        let Some(face) = self.faces.get_mut(id).filter(|face| face.has_link()) else { return };
        if let Some(tap) = &mut self.tap {
            tap.add_departure(id, kind, &frame, &[]);
        }
        let before = face.counters().sent;
        face.send_for_routing(now, kind, &mut frame, &mut self.shared);
        let sent = face.counters().sent.since(before);
        self.count_for_routing(id, FaceCounters { sent, ..FaceCounters::default() });
    }

    fn count_for_routing(&mut self, id: FaceId, counted: FaceCounters) {
        self.routing.add(counted);
        if let Some(face) = self.faces.get_mut(id) {
            face.count_for_routing(counted);
        }
    }

    /// On a shared link one node's Nack would speak for all, so none is sent there.
    pub(crate) fn send_nack(&mut self, now: Time, id: FaceId, interest: &[u8], token: Option<&[u8]>, why: NackReason) {
        if self.info(id).is_some_and(FaceInfo::is_point_to_point) {
            let mut headers = Headers::default();
            headers.nack = Some(why);
            headers.pit_token = token;
            self.send(now, id, PacketKind::Nack, headers, interest);
        }
    }

    #[inline]
    pub(crate) fn outbox(&mut self) -> &mut Outbox {
        &mut self.shared.outbox
    }

    #[inline]
    pub(crate) fn has_news(&self) -> bool {
        !self.shared.news.is_empty()
    }

    pub(crate) fn take_news(&mut self) -> Option<News> {
        self.shared.news.pop_front()
    }

    pub(crate) fn drops(&self) -> &Drops {
        &self.shared.drops
    }

    #[inline]
    pub(crate) fn drops_mut(&mut self) -> &mut Drops {
        &mut self.shared.drops
    }

    #[inline]
    pub(crate) fn count_drop(&mut self, id: FaceId, reason: DropReason) {
        self.shared.drops.count(id, reason);
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.shared.alarms.next_deadline().min(self.shared.delayed.next_deadline()).min(self.silence_deadline())
    }

    /// Runs the timers that are due. It stops at a face that has been idle too long, which the caller must remove.
    pub(crate) fn run_timers(&mut self, now: Time) -> Option<FaceId> {
        self.shared.delayed.release(now, &mut self.shared.outbox);
        while self.silence_deadline() <= now
            && let Some(silent) = self.shared.unanswered.pop_front()
        {
            if let Some(face) = self.faces.get_mut(silent.face).filter(|face| face.is_unanswered_since(silent.since)) {
                face.on_silence(now, &mut self.shared);
            }
            self.drop_answered();
        }
        while let Some(id) = self.shared.alarms.first_due(now) {
            let face = self.faces.get_mut(id)?;
            if face.idle_deadline() <= now {
                return Some(id);
            }
            face.run_timers(now, &mut self.shared);
        }
        None
    }
}
