//! Deadlines that are some way off, and so have no event yet.
//!
//! An engine sets one for each Interest, and nearly always withdraws it when the Data comes. An event cannot be
//! withdrawn, so such nodes are only noted, and one sweep now and then makes events of those that have come near.

use std::time::Duration;

use ndnd_engine::Time;

use super::events::{Event, EventQueue};

const SWEEP_EVERY: Duration = Duration::from_millis(50);
/// For a later deadline, one event costs less than the sweeps until then.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// Every node in it has its deadline after the next sweep.
#[derive(Default)]
pub(super) struct Deferred {
    nodes: Vec<u32>,
    next_sweep: Option<Time>,
}

impl Deferred {
    #[inline]
    pub(super) fn can_wait(&self, now: Time, deadline: Time) -> bool {
        deadline > self.next_sweep.unwrap_or(now + SWEEP_EVERY) && deadline < now + LONGEST_WAIT
    }

    pub(super) fn add(&mut self, now: Time, node: u32, events: &mut EventQueue) {
        if self.next_sweep.is_none() {
            self.next_sweep = Some(now + SWEEP_EVERY);
            events.add(now + SWEEP_EVERY, node, Event::Sweep);
        }
        self.nodes.push(node);
    }

    pub(super) fn take_all(&mut self) -> Vec<u32> {
        self.next_sweep = None;
        std::mem::take(&mut self.nodes)
    }
}
