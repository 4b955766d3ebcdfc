//! NDNLPv2's best-effort reliability: frames are acknowledged hop by hop, and repeated a few times.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use ndnd_wire::Frame;

use super::Outbox;
use crate::{FaceId, RttEstimator, Time};

const RETRIES: u8 = 3;
/// A frame is lost once this many later ones are acknowledged.
const LATER_ACKS: u8 = 3;
const MIN_TIMEOUT: Duration = Duration::from_millis(200);
/// How long Acks wait for a frame to ride on.
const ACK_DELAY: Duration = Duration::from_millis(5);
/// Bounds both the unacknowledged frames and the Sequences remembered.
const WINDOW: usize = 4096;
/// Brief, so that a peer that restarts and reuses its numbers is heard.
const REMEMBERED: Duration = Duration::from_secs(2);

/// Where frames go.
pub(super) struct Line<'a> {
    pub(super) now: Time,
    pub(super) face: FaceId,
    pub(super) mtu: usize,
    pub(super) outbox: &'a mut Outbox,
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
    seen: BTreeSet<(u64, u64)>,
    seen_order: VecDeque<(Time, (u64, u64))>,
    /// Frames that ran out of retries, until the face table counts them.
    pub(super) given_up: u32,
}

impl Reliability {
    pub(super) fn new(random: u64) -> Self {
        // In the lower half, the numbers never wrap.
        Self { next_tx_sequence: random >> 1, ..Self::default() }
    }

    /// Sends a frame that has a Sequence, unless it leaves no room for a TxSequence.
    pub(super) fn send(&mut self, frame: &Frame<'_>, line: &mut Line<'_>) -> bool {
        let mut wire = Vec::new();
        frame.encode(&mut wire);
        self.transmit(Unacked { wire, sent: line.now, retries: 0, later_acks: 0 }, line)
    }

    fn transmit(&mut self, unacked: Unacked, line: &mut Line<'_>) -> bool {
        let Ok(mut frame) = Frame::parse(&unacked.wire) else { return false };
        frame.tx_sequence = Some(self.next_tx_sequence);
        // The length before the fields may grow by two bytes.
        let room = line.mtu.saturating_sub(unacked.wire.len() + Frame::ACK_SIZE + 2) / Frame::ACK_SIZE;
        let riding = room.min(self.acks.len());
        if !line.outbox.push_within(line.face, line.mtu, |out| frame.encode_acking(&self.acks[..riding], out)) {
            return false;
        }
        self.acks.drain(..riding);
        if self.unacked.len() >= WINDOW {
            self.given_up += u32::from(self.unacked.pop_first().is_some());
        }
        self.unacked.insert(self.next_tx_sequence, unacked);
        self.next_tx_sequence += 1;
        true
    }

    fn repeat(&mut self, tx_sequence: u64, line: &mut Line<'_>) {
        let Some(Unacked { wire, retries, .. }) = self.unacked.remove(&tx_sequence) else { return };
        let again = Unacked { wire, sent: line.now, retries: retries + 1, later_acks: 0 };
        self.given_up += u32::from(retries >= RETRIES || !self.transmit(again, line));
    }

    /// Takes a frame's Acks and TxSequence, and says whether its payload is new.
    pub(super) fn receive(&mut self, frame: &Frame<'_>, sender: u64, line: &mut Line<'_>) -> bool {
        for ack in frame.acks() {
            let Some(acked) = self.unacked.remove(&ack) else { continue };
            self.rtt.add(line.now - acked.sent);
            let lost = self.unacked.range_mut(..ack).filter_map(|(&tx_sequence, earlier)| {
                earlier.later_acks += 1;
                (earlier.later_acks >= LATER_ACKS).then_some(tx_sequence)
            });
            lost.collect::<Vec<_>>().into_iter().for_each(|tx_sequence| self.repeat(tx_sequence, line));
        }
        let Some(tx_sequence) = frame.tx_sequence else { return true };
        if self.acks.is_empty() {
            self.acks_due = line.now + ACK_DELAY;
        }
        self.acks.push(tx_sequence);
        if self.acks.len() >= 64 {
            self.send_acks(line);
        }
        frame.sequence.is_none_or(|sequence| self.is_first_sight((sender, sequence), line.now))
    }

    fn is_first_sight(&mut self, key: (u64, u64), now: Time) -> bool {
        while let Some(&(_, old)) =
            self.seen_order.front().filter(|(at, _)| now - *at > REMEMBERED || self.seen.len() >= WINDOW)
        {
            self.seen.remove(&old);
            self.seen_order.pop_front();
        }
        let is_new = self.seen.insert(key);
        self.seen_order.extend(is_new.then_some((now, key)));
        is_new
    }

    fn send_acks(&mut self, line: &mut Line<'_>) {
        for acks in self.acks.chunks((line.mtu.saturating_sub(4) / Frame::ACK_SIZE).max(1)) {
            line.outbox.push_within(line.face, line.mtu, |out| Frame::default().encode_acking(acks, out));
        }
        self.acks.clear();
    }

    /// The oldest unacknowledged frame, and when it times out.
    fn oldest(&self) -> Option<(u64, Time)> {
        self.unacked
            .first_key_value()
            .map(|(&tx_sequence, oldest)| (tx_sequence, oldest.sent + self.rtt.timeout(4, MIN_TIMEOUT)))
    }

    pub(super) fn next_deadline(&self) -> Time {
        self.oldest().map_or(Time::NEVER, |(_, due)| due).min(if self.acks.is_empty() {
            Time::NEVER
        } else {
            self.acks_due
        })
    }

    pub(super) fn run_timers(&mut self, line: &mut Line<'_>) {
        while let Some((tx_sequence, _)) = self.oldest().filter(|&(_, due)| due <= line.now) {
            self.repeat(tx_sequence, line);
        }
        if self.acks_due <= line.now {
            self.send_acks(line);
        }
    }
}
