//! Joins NDNLPv2 fragments into packets.
//!
//! A packet's fragments have consecutive Sequences, so each one's Sequence less its index names the packet. They may
//! come in any order, and twice. Every open packet is charged to a budget for the most that it can come to hold.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::{Frame, Headers, MAX_PACKET_SIZE, Malformed};
use smallvec::SmallVec;

use super::traffic::WireSize;
use crate::budget::Budget;
use crate::{DropReason, Time};

/// Counted from a packet's latest fragment.
const TIMEOUT: Duration = Duration::from_millis(500);
/// Keeps the search short; a packet's fragments travel together, so few are open at once.
const MAX_OPEN: usize = 256;
/// What an open packet can come to hold: its payload, its headers and its list of parts.
const CHARGE: u64 = 2 * MAX_PACKET_SIZE as u64 + 4096;

#[derive(Clone, Copy)]
struct Part {
    index: u16,
    start: u16,
    end: u16,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct PacketKey {
    sender: u64,
    first_sequence: u64,
}

/// A packet whose fragments are arriving, or have all arrived.
pub(crate) struct Assembly {
    key: PacketKey,
    count: u16,
    expires: Time,
    /// The first fragment without its payload.
    headers: Vec<u8>,
    payload: Vec<u8>,
    parts: SmallVec<[Part; 8]>,
    wire_bytes: usize,
}

impl Assembly {
    pub(crate) fn frame(&self) -> Frame<'_> {
        let first = if self.headers.is_empty() { None } else { Frame::parse(&self.headers).ok() };
        Frame::new(&self.payload, first.unwrap_or_default().headers)
    }

    pub(crate) fn wire_size(&self) -> WireSize {
        WireSize { frames: self.parts.len(), bytes: self.wire_bytes }
    }

    fn add(&mut self, index: u16, count: u16, frame: &Frame<'_>, size: usize) -> Result<(), Malformed> {
        self.wire_bytes += size;
        if count != self.count {
            return Err(Malformed::BadFragment);
        }
        if self.parts.iter().any(|part| part.index == index) {
            return Ok(());
        }
        let start = self.payload.len();
        let end = start + frame.payload.len();
        if end > MAX_PACKET_SIZE {
            return Err(Malformed::TooLarge);
        }
        if index == 0 && frame.headers != Headers::default() {
            Frame::new(&[], frame.headers).encode(&mut self.headers);
        }
        self.payload.extend_from_slice(frame.payload);
        self.parts.push(Part { index, start: start as u16, end: end as u16 });
        Ok(())
    }

    fn in_order(mut self) -> Self {
        if !self.parts.is_sorted_by_key(|part| part.index) {
            self.parts.sort_unstable_by_key(|part| part.index);
            let slices = self.parts.iter().map(|part| &self.payload[part.start.into()..part.end.into()]);
            self.payload = slices.collect::<Vec<_>>().concat();
        }
        self
    }
}

/// One face's incomplete packets, the one that has waited longest first.
#[derive(Default)]
pub(super) struct Reassembly {
    open: VecDeque<Assembly>,
    held: u64,
}

impl Reassembly {
    /// Takes a fragment of `size` bytes, and returns the packet if that completes it.
    pub(super) fn add(
        &mut self,
        now: Time,
        sender: u64,
        frame: &Frame<'_>,
        size: usize,
        budget: &mut Budget,
        mut given_up: impl FnMut(),
    ) -> Result<Option<Assembly>, DropReason> {
        let (index, count) = frame.fragment.unwrap_or((0, 1));
        let key = PacketKey { sender, first_sequence: frame.sequence.unwrap_or(0).wrapping_sub(index.into()) };
        // Most fragments go on with the latest packet, which can then stay where it is.
        if let Some(latest) = self.open.back_mut()
            && latest.key == key
            && latest.parts.len() + 1 < usize::from(count)
        {
            latest.expires = now + TIMEOUT;
            let added = latest.add(index, count, frame, size);
            if added.is_err() {
                self.take(self.open.len() - 1, budget);
            }
            return Ok(added.map(|()| None)?);
        }
        let found = self.open.iter().rposition(|open| open.key == key).and_then(|at| self.take(at, budget));
        let mut assembly = found.unwrap_or_else(|| Assembly {
            key,
            count,
            expires: now,
            headers: Vec::new(),
            payload: Vec::with_capacity(MAX_PACKET_SIZE),
            parts: SmallVec::new(),
            wire_bytes: 0,
        });
        assembly.add(index, count, frame, size)?;
        if assembly.parts.len() == usize::from(count) {
            return Ok(Some(assembly.in_order()));
        }
        while self.open.len() >= MAX_OPEN || !budget.admits(self.held, CHARGE) {
            self.take(0, budget).ok_or(DropReason::ReassemblyFull)?;
            given_up();
        }
        assembly.expires = now + TIMEOUT;
        budget.take(&mut self.held, CHARGE);
        self.open.push_back(assembly);
        Ok(None)
    }

    fn take(&mut self, at: usize, budget: &mut Budget) -> Option<Assembly> {
        let assembly = self.open.remove(at)?;
        budget.release(&mut self.held, CHARGE);
        Some(assembly)
    }

    /// Gives up the packets that have waited too long, and says how many.
    pub(super) fn expire(&mut self, now: Time, budget: &mut Budget) -> usize {
        let mut expired = 0;
        while self.next_deadline() <= now && self.take(0, budget).is_some() {
            expired += 1;
        }
        if self.open.is_empty() {
            self.open.shrink_to_fit();
        }
        expired
    }

    pub(super) fn clear(&mut self, budget: &mut Budget) {
        self.expire(Time::NEVER, budget);
    }

    pub(super) fn next_deadline(&self) -> Time {
        self.open.front().map_or(Time::NEVER, |oldest| oldest.expires)
    }
}
