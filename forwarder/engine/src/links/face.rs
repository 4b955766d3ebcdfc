//! One face's NDNLPv2 link service, between its frames and the pipelines' packets.
//!
//! On the way out, a packet gets its congestion mark and Sequence, is cut into fragments if it must be, is padded if
//! that makes a longer train, is kept for repeating if the link is reliable, and is held back if the link is shaped. On
//! the way in, repeats are discarded, fragments joined and probes answered. Whatever starts a timer also sets the
//! face's alarm, so no deadline is missed.

use std::time::Duration;

use ndnd_wire::mgmt::{LinkType, Persistency, Scope};
use ndnd_wire::{Frame, Headers, MAX_PACKET_SIZE};

use super::alarms::Alarm;
use super::congestion::Congestion;
use super::cooperation::Cooperation;
use super::fragment::Cut;
use super::health::{Health, Occasion, Watch};
use super::liveness::Next;
use super::other_address::OtherAddress;
use super::outbox::{FrameWriter, Outbox};
use super::probe::{self, Probe};
use super::reassembly::{Assembly, Reassembly};
use super::reliability::{Novelty, Reliability};
use super::shaper::Shaper;
use super::shared::Shared;
use super::spec::{FaceInfo, FaceOptions, FaceSpec, Medium};
use super::traffic::{FaceCounters, PacketKind};
use super::train::Train;
use crate::{DropReason, FaceId, Time};

/// Often enough to reach a peer that has just restarted.
const SEQUENCE_EVERY: Duration = Duration::from_millis(100);

/// What a frame turned out to hold.
pub(crate) enum Received {
    Nothing,
    WholePacket,
    LastFragment(Assembly),
}

pub(crate) struct Face {
    id: FaceId,
    spec: FaceSpec,
    health: Health,
    /// Added to the times in probes, so that they tell nothing and no other face's fit.
    stamp_offset: u64,
    counters: FaceCounters,
    /// Routing's share of those, once it has one.
    routing_counters: Option<Box<FaceCounters>>,
    last_heard: Time,
    next_sequence: u64,
    /// We chose the peer, so it is a forwarder; or it has sent a Sequence. Some applications never reassemble.
    peer_reassembles: bool,
    /// When a frame next carries a Sequence only to show the peer that we reassemble.
    sequence_due: Time,
    cooperation: Cooperation,
    other_address: OtherAddress,
    reassembly: Reassembly,
    reliability: Option<Box<Reliability>>,
    congestion: Congestion,
    shaper: Shaper,
    train: Train,
    alarm: Alarm,
}

impl Face {
    pub(super) fn new(id: FaceId, spec: FaceSpec, now: Time, first_sequence: u64, shared: &mut Shared) -> Self {
        let options = spec.options;
        let other_address = if spec.may_answer_from_elsewhere {
            OtherAddress::possible_for(id, &shared.token_secret)
        } else {
            OtherAddress::default()
        };
        let mut face = Self {
            id,
            spec,
            health: Health::new(id, now),
            stamp_offset: first_sequence,
            counters: FaceCounters::default(),
            routing_counters: None,
            last_heard: now,
            next_sequence: first_sequence,
            peer_reassembles: options.persistency != Persistency::OnDemand,
            sequence_due: Time::ZERO,
            cooperation: Cooperation::new(),
            other_address,
            reassembly: Reassembly::default(),
            reliability: None,
            congestion: Congestion::default(),
            shaper: Shaper::new(first_sequence),
            train: Train::default(),
            alarm: Alarm::new(id),
        };
        face.set_options(now, options, shared);
        face
    }

    /// Gives back all that it holds of `shared`.
    pub(super) fn close(mut self, shared: &mut Shared) {
        self.reassembly.clear(&mut shared.reassembly);
        shared.alarms.cancel(&mut self.alarm);
    }

    pub(crate) fn id(&self) -> FaceId {
        self.id
    }

    pub(crate) fn spec(&self) -> &FaceSpec {
        &self.spec
    }

    #[inline]
    pub(crate) fn is_up(&self) -> bool {
        self.health.is_up()
    }

    /// Whether it can send. One that is down only for its neighbour's sake still can.
    #[inline]
    pub(super) fn has_link(&self) -> bool {
        self.health.has_link()
    }

    pub(crate) fn times_down(&self) -> u64 {
        self.health.times_down()
    }

    #[inline]
    pub(super) fn is_unanswered_since(&self, time: Time) -> bool {
        self.health.is_unanswered_since(time)
    }

    pub(crate) fn counters(&self) -> FaceCounters {
        self.counters
    }

    pub(crate) fn routing_counters(&self) -> Option<FaceCounters> {
        self.routing_counters.as_deref().copied()
    }

    pub(super) fn count_for_routing(&mut self, counted: FaceCounters) {
        self.routing_counters.get_or_insert_default().add(counted);
    }

    #[inline]
    pub(crate) fn info(&self) -> FaceInfo {
        let spec = &self.spec;
        let is_cooperative = spec.options.cooperative && spec.link_type == LinkType::PointToPoint;
        FaceInfo {
            id: self.id,
            is_local: spec.scope == Scope::Local,
            link_type: spec.link_type,
            local_fields: spec.options.local_fields,
            is_application: spec.is_application,
            is_cooperative,
            takes_steering: is_cooperative && !self.cooperation.is_doubted(),
            is_offered_token: self.other_address.is_offering_token(),
        }
    }

    pub(super) fn other_address(&self) -> &OtherAddress {
        &self.other_address
    }

    pub(super) fn other_address_mut(&mut self) -> &mut OtherAddress {
        &mut self.other_address
    }

    /// The largest frame that this face sends.
    #[inline]
    pub(crate) fn mtu(&self) -> usize {
        self.mtu_under(&self.spec.options)
    }

    #[inline]
    pub(crate) fn mtu_under(&self, options: &FaceOptions) -> usize {
        let Medium::Datagram { mtu: link_mtu } = self.spec.medium else { return MAX_PACKET_SIZE };
        let wanted = match (options.mtu, self.spec.path_mtu) {
            (Some(configured), _) => configured,
            (None, Some(path_mtu)) if self.peer_reassembles => path_mtu,
            (None, _) => link_mtu,
        };
        wanted.min(link_mtu).min(MAX_PACKET_SIZE)
    }

    /// When the face closes unless it hears from its peer.
    pub(crate) fn idle_deadline(&self) -> Time {
        match self.spec.idle_timeout {
            Some(timeout) if self.spec.options.persistency == Persistency::OnDemand => self.last_heard + timeout,
            _ => Time::NEVER,
        }
    }

    pub(super) fn set_has_link(&mut self, now: Time, has_link: bool, shared: &mut Shared) {
        self.health.set_link(has_link, Occasion { now, uri: &self.spec.uri, shared });
        self.set_alarm(shared);
    }

    pub(super) fn on_refusal(&mut self, now: Time, shared: &mut Shared) {
        // A consumer that has left is not worth probing until its face times out.
        if self.spec.options.persistency == Persistency::OnDemand && self.counters.sent.interests == 0 {
            return;
        }
        self.health.on_refusal(Occasion { now, uri: &self.spec.uri, shared });
        self.set_alarm(shared);
    }

    pub(super) fn on_rival(&mut self, now: Time, shared: &mut Shared) {
        self.health.on_rival(now);
        self.set_alarm(shared);
    }

    pub(super) fn probe_now(&mut self, now: Time, shared: &mut Shared) {
        self.health.probe_now(now);
        self.set_alarm(shared);
    }

    pub(super) fn is_due_trial(&self, now: Time, shared: &Shared) -> bool {
        self.health.is_due_trial(now, shared)
    }

    pub(super) fn on_trial(&mut self, now: Time) {
        self.health.on_trial(now);
    }

    pub(super) fn on_silence(&mut self, now: Time, shared: &mut Shared) {
        self.health.on_silence(now, shared);
        self.set_alarm(shared);
    }

    /// Only a forwarder at the other end of a link of its own is probed.
    fn watch(&self) -> Watch {
        if !self.spec.options.liveness || self.spec.is_application {
            Watch::Not
        } else if self.spec.link_type == LinkType::PointToPoint {
            Watch::Neighbour
        } else {
            Watch::Link
        }
    }

    fn update_watch(&mut self, now: Time, shared: &mut Shared) {
        self.health.set_watch(self.watch(), Occasion { now, uri: &self.spec.uri, shared });
    }

    pub(super) fn set_options(&mut self, now: Time, options: FaceOptions, shared: &mut Shared) {
        if self.spec.options.persistency != options.persistency {
            self.last_heard = now;
        }
        self.spec.options = options;
        if !options.reliability {
            self.reliability = None;
        } else if self.reliability.is_none() {
            self.reliability = Some(Box::new(Reliability::new(self.next_sequence)));
        }
        self.update_watch(now, shared);
        self.set_alarm(shared);
    }

    pub(super) fn set_link(&mut self, local_uri: String, medium: Medium) {
        self.spec.local_uri = local_uri;
        self.spec.medium = medium;
    }

    pub(super) fn set_queued_bytes(&mut self, bytes: u64) {
        self.congestion.set_queued_bytes(bytes);
    }

    pub(super) fn set_path_mtu(&mut self, path_mtu: Option<usize>) {
        self.spec.path_mtu = path_mtu;
    }

    pub(super) fn mark_as_application(&mut self, now: Time, shared: &mut Shared) {
        self.spec.is_application = true;
        self.update_watch(now, shared);
    }

    pub(super) fn doubt_steering(&mut self, now: Time, shared: &mut Shared) {
        if self.info().takes_steering && !self.cooperation.is_proven() {
            tracing::warn!(
                "{} is marked cooperative but does not seem to be; is it an ndnd that says the same of us?",
                self.spec.uri
            );
            self.cooperation.doubt(now);
            self.set_alarm(shared);
        }
    }

    #[inline]
    pub(super) fn count_received(&mut self, kind: PacketKind) {
        self.counters.received.count(kind);
        if kind != PacketKind::Interest {
            self.other_address.on_own_answer();
        }
    }

    /// Whether an answer would be news to liveness.
    #[inline]
    pub(super) fn awaits_answer(&self) -> bool {
        !self.health.is_at_rest()
    }

    #[inline(never)]
    pub(super) fn on_answer(&mut self, now: Time, shared: &mut Shared) {
        self.health.take_timely_answer(now);
        if self.awaits_answer() {
            let next = self.health.on_answer(Occasion { now, uri: &self.spec.uri, shared });
            self.proceed(now, next, shared);
        }
    }

    fn proceed(&mut self, now: Time, next: Next, shared: &mut Shared) {
        if next == Next::SendProbe {
            let question = probe::question(now.as_nanos().wrapping_add(self.stamp_offset));
            self.send_uncounted(now, &Frame::new(&question, Headers::default()), shared);
        }
        self.set_alarm(shared);
    }

    #[cold]
    fn on_probe(&mut self, now: Time, probe: Probe, frame: &Frame<'_>, shared: &mut Shared) -> Received {
        match probe {
            Probe::Question if self.spec.link_type == LinkType::PointToPoint && self.has_link() => {
                self.send_uncounted(now, &probe::answer_to(frame), shared);
                self.health.on_probed(now);
                self.set_alarm(shared);
            }
            Probe::Question => {}
            Probe::Answer { stamp } => {
                let sent = Time::from_nanos(stamp.wrapping_sub(self.stamp_offset));
                let next = self.health.on_probe_answer(sent, Occasion { now, uri: &self.spec.uri, shared });
                self.proceed(now, next, shared);
            }
        }
        Received::Nothing
    }

    /// Probes and their answers are small, are not repeated, and are not the face's traffic.
    fn send_uncounted(&mut self, now: Time, frame: &Frame<'_>, shared: &mut Shared) {
        let mut wire = Vec::new();
        frame.encode(&mut wire);
        if wire.len() > MAX_PACKET_SIZE {
            return;
        }
        let Some(shape) = &self.spec.options.shape else { return shared.outbox.push_probe(self.id, &wire) };
        if let Ok(due) = self.shaper.probe_arrival(shape, now) {
            // If there is no room it is lost, as on any link, and is no drop of the face's.
            let _ = shared.delayed.hold(due, self.id, &wire);
        }
    }

    pub(super) fn count_sent(&mut self, kind: PacketKind) {
        self.counters.sent.count(kind);
    }

    /// Takes a frame that was `size` bytes on the wire.
    #[inline]
    pub(super) fn receive(
        &mut self,
        now: Time,
        sender: u64,
        size: usize,
        frame: &Frame<'_>,
        shared: &mut Shared,
    ) -> Result<Received, DropReason> {
        self.counters.received.frames += 1;
        self.counters.received.bytes += size as u64;
        self.peer_reassembles |= frame.sequence.is_some();
        if frame.headers.steering.is_some() {
            self.cooperation.prove();
        }
        self.last_heard = now;
        if self.reliability.is_some() && self.receive_reliably(now, sender, frame, shared) == Novelty::Repeat {
            return Ok(Received::Nothing);
        }
        if frame.payload.is_empty() {
            return Ok(Received::Nothing);
        }
        if frame.fragment.is_none() {
            let Some(probe) = probe::recognize(frame) else { return Ok(Received::WholePacket) };
            self.counters.received.frames -= 1;
            self.counters.received.bytes -= size as u64;
            return Ok(self.on_probe(now, probe, frame, shared));
        }
        let given_up = || shared.drops.count(self.id, DropReason::ReassemblyFull);
        let complete = self.reassembly.add(now, sender, frame, size, &mut shared.reassembly, given_up)?;
        self.set_alarm(shared);
        let Some(assembly) = complete else { return Ok(Received::Nothing) };
        let whole = assembly.frame();
        match probe::recognize(&whole) {
            Some(probe) => Ok(self.on_probe(now, probe, &whole, shared)),
            None => Ok(Received::LastFragment(assembly)),
        }
    }

    fn receive_reliably(&mut self, now: Time, sender: u64, frame: &Frame<'_>, shared: &mut Shared) -> Novelty {
        let first = shared.outbox.len();
        let mut writer = FrameWriter::new(self.id, self.mtu(), &mut shared.outbox);
        let Some(reliability) = &mut self.reliability else { return Novelty::New };
        let novelty = reliability.receive(now, frame, sender, &mut writer);
        self.count_unacknowledged(shared);
        self.dispatch(now, first, shared);
        self.set_alarm(shared);
        novelty
    }

    fn count_unacknowledged(&mut self, shared: &mut Shared) {
        let Some(reliability) = &mut self.reliability else { return };
        for _ in 0..reliability.take_given_up() {
            shared.drops.count(self.id, DropReason::Unacknowledged);
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, now: Time, kind: PacketKind, frame: &mut Frame<'_>, shared: &mut Shared) {
        self.transmit(now, kind, frame, shared);
        if kind == PacketKind::Interest {
            self.expect_answer(now, shared);
        }
    }

    /// Hellos get no answer, and a probe after each could wait behind a full queue until the face is down. So they start
    /// one only to find out whether the neighbour answers probes at all.
    pub(super) fn send_for_routing(&mut self, now: Time, kind: PacketKind, frame: &mut Frame<'_>, shared: &mut Shared) {
        self.transmit(now, kind, frame, shared);
        if kind == PacketKind::Interest && !self.health.is_proven() {
            self.expect_answer(now, shared);
        }
    }

    #[inline]
    pub(super) fn expect_answer(&mut self, now: Time, shared: &mut Shared) {
        self.health.on_interest(now, shared);
    }

    #[inline(always)]
    fn transmit(&mut self, now: Time, kind: PacketKind, frame: &mut Frame<'_>, shared: &mut Shared) {
        let first = shared.outbox.len();
        match self.encode(now, frame, &mut shared.outbox) {
            Ok(()) => self.counters.sent.count(kind),
            Err(reason) => shared.drops.count(self.id, reason),
        }
        self.dispatch(now, first, shared);
        if self.reliability.is_some() {
            self.set_alarm(shared);
        }
    }

    #[inline(always)]
    fn encode(&mut self, now: Time, frame: &mut Frame<'_>, outbox: &mut Outbox) -> Result<(), DropReason> {
        if !self.spec.options.local_fields {
            frame.headers.incoming_face = None;
        }
        self.congestion.mark_if_due(now, &self.spec.options, &mut frame.headers.congestion_mark);
        let mtu = self.mtu();
        let keeps_to_path = self.spec.path_mtu.is_some_and(|path_mtu| mtu <= path_mtu);
        if self.reliability.is_some() || keeps_to_path && now >= self.sequence_due {
            frame.sequence = Some(self.next_sequence);
            self.next_sequence = self.next_sequence.wrapping_add(1);
            self.sequence_due = now + SEQUENCE_EVERY;
        }
        let mut writer = FrameWriter::new(self.id, mtu, outbox);
        if frame.payload.len() > mtu || self.write(now, frame, &mut writer).is_err() {
            return self.write_oversize(now, frame, &mut writer);
        }
        if self.makes_trains()
            && let Some(size) = self.train.add(now, writer.last_size(), mtu.min(self.spec.path_mtu.unwrap_or(mtu)))
        {
            writer.unwrite();
            return writer.write(|out| frame.encode_padded(size, out));
        }
        Ok(())
    }

    /// Acknowledgements would undo the padding, and on a shaped link it would count against the rate.
    #[inline]
    fn makes_trains(&self) -> bool {
        let FaceSpec { sends_trains, is_application, options, .. } = &self.spec;
        *sends_trains && self.peer_reassembles && !is_application && !options.reliability && options.shape.is_none()
    }

    #[inline(never)]
    fn write_oversize(&mut self, now: Time, frame: &Frame<'_>, writer: &mut FrameWriter<'_>) -> Result<(), DropReason> {
        if self.spec.medium == Medium::Stream && !self.spec.options.cooperative {
            // Applications do not reassemble, and the packet matters more than its headers. A Nack is its header.
            if frame.headers.nack.is_some() {
                return Err(DropReason::OverMtu);
            }
            return self.write(now, &Frame::new(frame.payload, Headers::default()), writer);
        }
        let headers = writer.measure(|out| frame.headers.encode(out));
        if self.makes_trains()
            && let Some(cut) = Cut::even(frame.payload.len(), headers, writer.mtu(), self.train.frame_size(now))
        {
            self.train.set_frame_size(now, cut.frame_size());
            let mut parts = cut.split(frame, &mut self.next_sequence)?;
            return parts.try_for_each(|part| writer.write(|out| part.encode_padded(cut.frame_size(), out)));
        }
        let reserved = if self.reliability.is_some() { Frame::ACK_SIZE } else { 0 };
        let cut = Cut::greedy(headers, writer.mtu().saturating_sub(reserved));
        cut.split(frame, &mut self.next_sequence)?.try_for_each(|part| self.write(now, &part, writer))
    }

    #[inline(always)]
    fn write(&mut self, now: Time, frame: &Frame<'_>, writer: &mut FrameWriter<'_>) -> Result<(), DropReason> {
        match &mut self.reliability {
            Some(reliability) if frame.sequence.is_some() => reliability.send(now, frame, writer),
            _ => writer.write(|out| frame.encode(out)),
        }
    }

    /// Counts the frames that this face has added to the outbox since `first`, and holds back those of a shaped link.
    #[inline(always)]
    fn dispatch(&mut self, now: Time, first: usize, shared: &mut Shared) {
        self.counters.sent.frames += (shared.outbox.len() - first) as u64;
        self.counters.sent.bytes += shared.outbox.size_from(first) as u64;
        if self.spec.options.shape.is_some() {
            self.hold_back(now, first, shared);
        }
    }

    #[inline(never)]
    fn hold_back(&mut self, now: Time, first: usize, shared: &mut Shared) {
        let shape = self.spec.options.shape.unwrap_or_default();
        for (_, frame) in shared.outbox.frames().skip(first) {
            let arrival = self.shaper.arrival(&shape, now, frame.len());
            if let Err(reason) = arrival.and_then(|due| shared.delayed.hold(due, self.id, frame)) {
                shared.drops.count(self.id, reason);
            }
        }
        shared.outbox.truncate(first);
    }

    fn set_alarm(&mut self, shared: &mut Shared) {
        let reliability = self.reliability.as_ref().map_or(Time::NEVER, |reliability| reliability.next_deadline());
        let deadline = self
            .idle_deadline()
            .min(self.reassembly.next_deadline())
            .min(self.cooperation.next_deadline())
            .min(self.health.next_deadline())
            .min(reliability);
        shared.alarms.wake_by(&mut self.alarm, deadline);
    }

    pub(super) fn run_timers(&mut self, now: Time, shared: &mut Shared) {
        shared.alarms.cancel(&mut self.alarm);
        self.cooperation.run_timers(now);
        let first = shared.outbox.len();
        let mut writer = FrameWriter::new(self.id, self.mtu(), &mut shared.outbox);
        if let Some(reliability) = &mut self.reliability {
            reliability.run_timers(now, &mut writer);
        }
        self.count_unacknowledged(shared);
        self.dispatch(now, first, shared);
        for _ in 0..self.reassembly.expire(now, &mut shared.reassembly) {
            shared.drops.count(self.id, DropReason::ReassemblyTimeout);
        }
        let next = self.health.run_timers(self.last_heard, Occasion { now, uri: &self.spec.uri, shared });
        self.proceed(now, next, shared);
    }
}
