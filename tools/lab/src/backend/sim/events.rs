//! The simulator's queue of events.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashMap};

use ndnd_engine::{FaceId, Time};

use super::outboxes::FrameInFlight;

pub(super) enum Event {
    /// A frame from a link reaches a node's engine, on this face.
    Arrive(FaceId, FrameInFlight),
    /// A frame from the engine reaches the application on this face.
    Deliver(FaceId, FrameInFlight),
    WakeEngine,
    /// The node's consumer with this index.
    WakeConsumer(usize),
    /// Looks at the deferred deadlines, of whichever nodes.
    Sweep,
    /// The node's planned action with this index is due.
    Act(usize),
    StartRouting,
}

pub(super) struct Scheduled {
    pub(super) time: Time,
    /// Its number among all events.
    sequence: u64,
    pub(super) node: u32,
    pub(super) event: Event,
}

/// The earliest is the greatest, since that is what a `BinaryHeap` gives first.
impl Ord for Scheduled {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.time, other.sequence).cmp(&(self.time, self.sequence))
    }
}

impl PartialOrd for Scheduled {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Scheduled {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Scheduled {}

/// Events by time, and at equal times in the order that they were added.
#[derive(Default)]
pub(super) struct EventQueue {
    /// Frames come and go quickly, so they do not have to pass every node's timers on the way.
    frames: BinaryHeap<Scheduled>,
    timers: BinaryHeap<Scheduled>,
    added: u64,
}

impl EventQueue {
    #[inline(always)]
    pub(super) fn add(&mut self, time: Time, node: u32, event: Event) {
        self.added += 1;
        let heap = match event {
            Event::Arrive(..) | Event::Deliver(..) => &mut self.frames,
            Event::WakeEngine | Event::WakeConsumer(_) | Event::Sweep | Event::Act(_) | Event::StartRouting => {
                &mut self.timers
            }
        };
        heap.push(Scheduled { time, sequence: self.added, node, event });
    }

    /// How many frames are on their way to each face of each node. Probes are no traffic.
    pub(super) fn frames_in_flight(&self, is_counted: impl Fn(&[u8]) -> bool) -> HashMap<(u32, FaceId), u64> {
        let mut counts = HashMap::new();
        for Scheduled { node, event, .. } in &self.frames {
            if let Event::Arrive(face, frame) = event
                && !frame.is_probe()
                && is_counted(frame.bytes())
            {
                *counts.entry((*node, *face)).or_default() += 1;
            }
        }
        counts
    }

    pub(super) fn next_time(&self) -> Time {
        self.frames.peek().max(self.timers.peek()).map_or(Time::NEVER, |next| next.time)
    }

    #[inline(always)]
    pub(super) fn next(&mut self) -> Option<Scheduled> {
        // An empty heap gives `None`, which is less than any event.
        if self.frames.peek() > self.timers.peek() { self.frames.pop() } else { self.timers.pop() }
    }
}
