//! This router's advertisements.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use ndnd_wire::Name;

use crate::clock::{NEVER, Pacer};
use crate::names::Names;
use crate::object::Object;
use crate::outbox::LinkId;

/// A neighbour may still be fetching an earlier one.
const MOST_KEPT: usize = 32;
const KEPT_FOR: Duration = Duration::from_secs(2);
/// Between two advertisements. Longer ones cost more, and so wait longer for more changes.
const LEAST_GAP: Duration = Duration::from_millis(2);
const GAP_PER_ROUTER: Duration = Duration::from_micros(200);

/// A neighbour that has not asked for the latest by these times may have missed its hello, and gets another.
const REMINDERS: [Duration; 3] = [Duration::from_millis(80), Duration::from_millis(200), Duration::from_millis(450)];

#[derive(Default)]
pub(crate) struct Advertiser {
    number: u64,
    /// With when each was made, the oldest first.
    kept: VecDeque<(Duration, Object)>,
    pacer: Pacer,
    /// The links on which the latest has been asked for.
    asked_on: BTreeSet<LinkId>,
    reminders_sent: usize,
}

impl Advertiser {
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    pub(crate) fn note_change(&mut self) {
        self.pacer.want();
    }

    pub(crate) fn deadline(&self) -> Duration {
        self.pacer.deadline().min(self.next_reminder())
    }

    fn next_reminder(&self) -> Duration {
        match (self.kept.back(), REMINDERS.get(self.reminders_sent)) {
            (Some((made, _)), Some(&after)) => *made + after,
            _ => NEVER,
        }
    }

    /// Whether one is due.
    pub(crate) fn take_reminder(&mut self, now: Duration) -> bool {
        let before = self.reminders_sent;
        while self.next_reminder() <= now {
            self.reminders_sent += 1;
        }
        self.reminders_sent > before
    }

    pub(crate) fn was_asked_on(&self, link: LinkId) -> bool {
        self.asked_on.contains(&link)
    }

    /// Whether the next one, of so many `routers`, is to be made now.
    pub(crate) fn take_turn(&mut self, now: Duration, routers: usize) -> bool {
        self.pacer.take_turn(now, LEAST_GAP + GAP_PER_ROUTER * routers.min(1000) as u32)
    }

    pub(crate) fn add(&mut self, now: Duration, router: Name<'_>, boot: u64, content: Vec<u8>) {
        self.number += 1;
        self.asked_on.clear();
        self.reminders_sent = 0;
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

    pub(crate) fn answer(&mut self, link: LinkId, name: Name<'_>) -> Option<Vec<u8>> {
        if self.next_reminder() != NEVER
            && self.kept.back().is_some_and(|(_, latest)| name.starts_with(latest.name().as_name()))
        {
            self.asked_on.insert(link);
        }
        self.kept.iter().rev().find_map(|(_, advertisement)| advertisement.segment(name))
    }
}
