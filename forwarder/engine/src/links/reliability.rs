//! NDNLPv2's best-effort reliability: frames are acknowledged hop by hop, and repeated a few times.
//!
//! Each transmission has a TxSequence of its own, which the peer sends back as an Ack, on a frame that goes its way
//! or on one of its own. A repeat keeps its Sequence, by which the peer knows that it has seen it. Neither side
//! remembers more than [`WINDOW`] frames.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use ndnd_wire::Frame;

use super::outbox::FrameWriter;
use crate::{DropReason, RttEstimator, Time};

const RETRIES: u8 = 3;
/// A frame is lost once this many later ones are acknowledged.
const LATER_ACKS: u8 = 3;
const MIN_TIMEOUT: Duration = Duration::from_millis(200);
/// How long Acks wait for a frame to ride on, and how many may.
const ACK_DELAY: Duration = Duration::from_millis(5);
const MAX_WAITING_ACKS: usize = 64;
const WINDOW: usize = 4096;
/// Brief, so that a peer that restarts and reuses its numbers is heard.
const REMEMBERED: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Novelty {
    New,
    Repeat,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FrameKey {
    sender: u64,
    sequence: u64,
}

struct Unacked {
    /// Without TxSequence and Acks, which differ each time.
    wire: Vec<u8>,
    sent: Time,
    retries: u8,
    later_acks: u8,
}

#[derive(Default)]
pub(super) struct Reliability {
    next_tx_sequence: u64,
    unacked: BTreeMap<u64, Unacked>,
    rtt: RttEstimator,
    acks: Vec<u64>,
    acks_due: Time,
    seen: BTreeSet<FrameKey>,
    seen_order: VecDeque<(Time, FrameKey)>,
    given_up: u32,
}

impl Reliability {
    pub(super) fn new(random: u64) -> Self {
        // In the lower half, the numbers never wrap.
        Self { next_tx_sequence: random >> 1, ..Self::default() }
    }

    /// How many frames have run out of retries since the last call.
    pub(super) fn take_given_up(&mut self) -> u32 {
        std::mem::take(&mut self.given_up)
    }

    /// Sends a frame that has a Sequence, unless it leaves no room for a TxSequence.
    pub(super) fn send(
        &mut self,
        now: Time,
        frame: &Frame<'_>,
        writer: &mut FrameWriter<'_>,
    ) -> Result<(), DropReason> {
        let mut wire = Vec::new();
        frame.encode(&mut wire);
        self.transmit(Unacked { wire, sent: now, retries: 0, later_acks: 0 }, writer)
    }

    fn transmit(&mut self, unacked: Unacked, writer: &mut FrameWriter<'_>) -> Result<(), DropReason> {
        let mut frame = Frame::parse(&unacked.wire)?;
        frame.tx_sequence = Some(self.next_tx_sequence);
        // The length before the fields may grow by two bytes.
        let room = writer.mtu().saturating_sub(unacked.wire.len() + Frame::ACK_SIZE + 2) / Frame::ACK_SIZE;
        let riding = room.min(self.acks.len());
        writer.write(|out| frame.encode_acking(&self.acks[..riding], out))?;
        self.acks.drain(..riding);
        if self.unacked.len() >= WINDOW {
            self.unacked.pop_first();
            self.given_up += 1;
        }
        self.unacked.insert(self.next_tx_sequence, unacked);
        self.next_tx_sequence += 1;
        Ok(())
    }

    fn repeat(&mut self, now: Time, tx_sequence: u64, writer: &mut FrameWriter<'_>) {
        let Some(Unacked { wire, retries, .. }) = self.unacked.remove(&tx_sequence) else { return };
        let again = Unacked { wire, sent: now, retries: retries + 1, later_acks: 0 };
        if retries >= RETRIES || self.transmit(again, writer).is_err() {
            self.given_up += 1;
        }
    }

    /// Takes a frame's Acks and TxSequence.
    pub(super) fn receive(
        &mut self,
        now: Time,
        frame: &Frame<'_>,
        sender: u64,
        writer: &mut FrameWriter<'_>,
    ) -> Novelty {
        for ack in frame.acks() {
            self.on_ack(now, ack, writer);
        }
        let Some(tx_sequence) = frame.tx_sequence else { return Novelty::New };
        if self.acks.is_empty() {
            self.acks_due = now + ACK_DELAY;
        }
        self.acks.push(tx_sequence);
        if self.acks.len() >= MAX_WAITING_ACKS {
            self.send_acks(writer);
        }
        match frame.sequence {
            Some(sequence) => self.remember(now, FrameKey { sender, sequence }),
            None => Novelty::New,
        }
    }

    fn on_ack(&mut self, now: Time, ack: u64, writer: &mut FrameWriter<'_>) {
        let Some(acked) = self.unacked.remove(&ack) else { return };
        self.rtt.add(now - acked.sent);
        let mut lost = Vec::new();
        for (&tx_sequence, earlier) in self.unacked.range_mut(..ack) {
            earlier.later_acks += 1;
            if earlier.later_acks >= LATER_ACKS {
                lost.push(tx_sequence);
            }
        }
        for tx_sequence in lost {
            self.repeat(now, tx_sequence, writer);
        }
    }

    fn remember(&mut self, now: Time, key: FrameKey) -> Novelty {
        while let Some(&(seen_at, oldest)) = self.seen_order.front()
            && (now - seen_at > REMEMBERED || self.seen.len() >= WINDOW)
        {
            self.seen.remove(&oldest);
            self.seen_order.pop_front();
        }
        if !self.seen.insert(key) {
            return Novelty::Repeat;
        }
        self.seen_order.push_back((now, key));
        Novelty::New
    }

    fn send_acks(&mut self, writer: &mut FrameWriter<'_>) {
        let per_frame = (writer.mtu().saturating_sub(4) / Frame::ACK_SIZE).max(1);
        for acks in self.acks.chunks(per_frame) {
            // Only an MTU too small for one Ack refuses them, and the peer then repeats.
            let _ = writer.write(|out| Frame::default().encode_acking(acks, out));
        }
        self.acks.clear();
    }

    fn timeout_of(&self, unacked: &Unacked) -> Time {
        unacked.sent + self.rtt.timeout(4, MIN_TIMEOUT)
    }

    pub(super) fn next_deadline(&self) -> Time {
        let repeat_due = self.unacked.first_key_value().map_or(Time::NEVER, |(_, oldest)| self.timeout_of(oldest));
        if self.acks.is_empty() { repeat_due } else { repeat_due.min(self.acks_due) }
    }

    pub(super) fn run_timers(&mut self, now: Time, writer: &mut FrameWriter<'_>) {
        while let Some((&tx_sequence, oldest)) = self.unacked.first_key_value()
            && self.timeout_of(oldest) <= now
        {
            self.repeat(now, tx_sequence, writer);
        }
        if self.acks_due <= now {
            self.send_acks(writer);
        }
    }
}
