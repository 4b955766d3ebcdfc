//! Which prefix needs a command next.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ndnd_wire::NameBuf;

use crate::{PropagationSettings, Time};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Taken,
    Failed,
}

struct Item {
    /// `None` while it is being withdrawn.
    cost: Option<u64>,
    /// `None` while its command is out.
    due: Option<Time>,
    /// The latest wait after a failure.
    backoff: Option<Duration>,
    /// As far as is known.
    is_registered: bool,
}

/// A prefix has one command out at most, so that a registration cannot overtake its withdrawal.
#[derive(Default)]
pub(super) struct Agenda {
    items: BTreeMap<NameBuf, Item>,
    queue: BTreeSet<(Time, NameBuf)>,
}

impl Agenda {
    /// Has `prefix` registered at `cost`, or withdrawn.
    pub(super) fn want(&mut self, now: Time, prefix: &NameBuf, cost: Option<u64>) {
        match self.items.get_mut(prefix) {
            None if cost.is_none() => {}
            None => {
                self.items.insert(prefix.clone(), Item { cost, due: None, backoff: None, is_registered: false });
                self.schedule(prefix, now);
            }
            Some(item) if item.cost == cost => {}
            Some(item) => {
                item.cost = cost;
                item.backoff = None;
                if item.due.is_some() {
                    self.schedule(prefix, now);
                }
            }
        }
    }

    fn schedule(&mut self, prefix: &NameBuf, due: Time) {
        let Some(item) = self.items.get_mut(prefix) else { return };
        if let Some(old) = item.due.replace(due) {
            self.queue.remove(&(old, prefix.clone()));
        }
        self.queue.insert((due, prefix.clone()));
    }

    /// For a destination that may know nothing. The commands that are out must be forgotten.
    pub(super) fn start_over(&mut self, now: Time) {
        self.queue.clear();
        for (prefix, item) in &mut self.items {
            item.due = Some(now);
            item.is_registered = false;
            item.backoff = None;
            self.queue.insert((now, prefix.clone()));
        }
    }

    /// Forgets a prefix that is being withdrawn.
    pub(super) fn drop_withdrawal(&mut self, prefix: &NameBuf) {
        if self.items.get(prefix).is_some_and(|item| item.cost.is_none())
            && let Some(Item { due: Some(due), .. }) = self.items.remove(prefix)
        {
            self.queue.remove(&(due, prefix.clone()));
        }
    }

    pub(super) fn drop_withdrawals(&mut self) {
        self.items.retain(|_, item| item.cost.is_some());
        self.queue.retain(|(_, prefix)| self.items.contains_key(prefix));
    }

    pub(super) fn next_due(&self) -> Time {
        self.queue.first().map_or(Time::NEVER, |&(due, _)| due)
    }

    /// A prefix whose command is now to go out, with its cost.
    pub(super) fn take_due(&mut self, now: Time) -> Option<(NameBuf, Option<u64>)> {
        if self.next_due() > now {
            return None;
        }
        let (_, prefix) = self.queue.pop_first()?;
        let item = self.items.get_mut(&prefix)?;
        item.due = None;
        Some((prefix, item.cost))
    }

    pub(super) fn due_time_of(&self, prefix: &NameBuf) -> Option<Time> {
        self.items.get(prefix)?.due
    }

    pub(super) fn is_registered(&self, prefix: &NameBuf) -> bool {
        self.items.get(prefix).is_some_and(|item| item.is_registered)
    }

    /// The command for `prefix` at `cost` has ended.
    pub(super) fn on_outcome(
        &mut self,
        now: Time,
        prefix: &NameBuf,
        cost: Option<u64>,
        outcome: Outcome,
        timing: PropagationSettings,
    ) {
        let Some(item) = self.items.get_mut(prefix) else { return };
        item.is_registered = cost.is_some() && outcome == Outcome::Taken;
        let longest = timing.max_retry.0;
        if item.cost != cost {
            return self.schedule(prefix, now);
        }
        // A withdrawal that keeps failing is given up, or every prefix that ever was would be held.
        if cost.is_none() && (outcome == Outcome::Taken || item.backoff == Some(longest)) {
            return self.drop_withdrawal(prefix);
        }
        item.backoff = match outcome {
            Outcome::Taken => None,
            Outcome::Failed => Some(item.backoff.map_or(timing.retry.0, |wait| wait.saturating_mul(2)).min(longest)),
        };
        let wait = item.backoff.unwrap_or(timing.refresh.0);
        self.schedule(prefix, now + wait);
    }

    pub(super) fn len(&self) -> usize {
        self.items.len()
    }
}
