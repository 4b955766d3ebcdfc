//! This router's advertisements.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::Name;

use crate::clock::Pacer;
use crate::names::Names;
use crate::object::Object;

/// A neighbour may still be fetching an earlier one.
const MOST_KEPT: usize = 32;
const KEPT_FOR: Duration = Duration::from_secs(2);
/// Between two advertisements. Longer ones cost more, and so wait longer for more changes.
const LEAST_GAP: Duration = Duration::from_millis(2);
const GAP_PER_ROUTER: Duration = Duration::from_micros(200);

#[derive(Default)]
pub(crate) struct Advertiser {
    number: u64,
    /// With when each was made, the oldest first.
    kept: VecDeque<(Duration, Object)>,
    pacer: Pacer,
}

impl Advertiser {
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    pub(crate) fn note_change(&mut self) {
        self.pacer.want();
    }

    pub(crate) fn deadline(&self) -> Duration {
        self.pacer.deadline()
    }

    /// Whether the next one, of so many `routers`, is to be made now.
    pub(crate) fn take_turn(&mut self, now: Duration, routers: usize) -> bool {
        self.pacer.take_turn(now, LEAST_GAP + GAP_PER_ROUTER * routers.min(1000) as u32)
    }

    pub(crate) fn add(&mut self, now: Duration, router: Name<'_>, boot: u64, content: Vec<u8>) {
        self.number += 1;
        self.kept.push_back((now, Object::new(Names::advertisement(router, boot, self.number), content)));
        self.forget_old(now);
    }

    pub(crate) fn forget_old(&mut self, now: Duration) {
        while let Some(&(replaced, _)) = self.kept.get(1)
            && (self.kept.len() > MOST_KEPT || now >= replaced + KEPT_FOR)
        {
            self.kept.pop_front();
        }
    }

    pub(crate) fn answer(&self, name: Name<'_>) -> Option<Vec<u8>> {
        self.kept.iter().rev().find_map(|(_, advertisement)| advertisement.segment(name))
    }
}
