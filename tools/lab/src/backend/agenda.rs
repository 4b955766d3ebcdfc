//! The simulator's queue of events.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::rc::Rc;

use ndnd_engine::{FaceId, Outbox, Time};

/// A frame on its way, still in the outbox that it was written to.
pub(super) struct Parcel {
    pub(super) outbox: Rc<Outbox>,
    pub(super) place: usize,
}

impl Parcel {
    pub(super) fn bytes(&self) -> &[u8] {
        self.outbox.frames().nth(self.place).map_or(&[], |(_, frame)| frame)
    }

    /// The outbox, emptied, if this was the last frame in it to arrive.
    pub(super) fn into_spare(mut self) -> Option<Rc<Outbox>> {
        Rc::get_mut(&mut self.outbox)?.clear();
        Some(self.outbox)
    }
}

pub(super) enum Event {
    /// A frame reaches a node's engine.
    Arrive(FaceId, Parcel),
    /// A frame reaches one of its applications.
    Deliver(FaceId, Parcel),
    WakeEngine,
    WakeConsumer,
    Act(usize),
}

struct Entry {
    /// Its time, and its number among all events.
    key: (Time, u64),
    node: u32,
    event: Event,
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Entry {}

/// Events by time, and at equal times in the order that they were added.
#[derive(Default)]
pub(super) struct Agenda {
    /// Frames come and go quickly, so they do not have to pass every node's timers on the way.
    frames: BinaryHeap<Entry>,
    timers: BinaryHeap<Entry>,
    added: u64,
}

impl Agenda {
    pub(super) fn added(&self) -> u64 {
        self.added
    }

    #[inline(always)]
    pub(super) fn add(&mut self, at: Time, node: u32, event: Event) {
        self.added += 1;
        let heap =
            if matches!(event, Event::Arrive(..) | Event::Deliver(..)) { &mut self.frames } else { &mut self.timers };
        heap.push(Entry { key: (at, self.added), node, event });
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Option<(Time, u32, Event)> {
        let first = if self.frames.peek() > self.timers.peek() { self.frames.pop() } else { self.timers.pop() };
        first.map(|entry| (entry.key.0, entry.node, entry.event))
    }
}
