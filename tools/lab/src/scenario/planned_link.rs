//! A link of a plan, and how it changes as the run goes on.

use std::time::Duration;

use ndnd_engine::Shape;

/// A time in a run. Something that happens at 0 s has not happened in the warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Moment {
    Warmup,
    /// Since the measurement began.
    At(Duration),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Up,
    Failed,
    /// It belongs to a node that moves, and that is somewhere else.
    Absent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LinkState {
    pub(crate) condition: Condition,
    /// As it is while up.
    pub(crate) shape: Shape,
}

impl LinkState {
    /// A link that is not up loses every frame.
    pub(crate) fn emulated(mut self) -> Shape {
        if self.condition != Condition::Up {
            self.shape.loss_ppm = Shape::ALL_LOST;
        }
        self.shape
    }
}

pub(crate) struct PlannedLink {
    pub(crate) ends: [usize; 2],
    /// This and the next are as the run starts.
    pub(crate) shape: Shape,
    pub(super) condition: Condition,
    /// In the order of their times.
    pub(super) changes: Vec<(Duration, LinkState)>,
    pub(crate) mtu: Option<usize>,
    pub(crate) is_sibling: bool,
    pub(crate) is_cooperative: bool,
    /// One of its ends moves.
    pub(super) is_mobile: bool,
    /// False for a link that was added only to join siblings.
    pub(super) carries_routes: bool,
    pub(super) metric: Option<u32>,
}

impl PlannedLink {
    pub(crate) fn other_end(&self, node: usize) -> usize {
        let [one, other] = self.ends;
        if node == one { other } else { one }
    }

    pub(crate) fn state_at(&self, moment: Moment) -> LinkState {
        match self.changes.iter().rfind(|(time, _)| Moment::At(*time) <= moment) {
            Some(&(_, state)) => state,
            None => LinkState { condition: self.condition, shape: self.shape },
        }
    }

    pub(crate) fn has_routes_at_first(&self) -> bool {
        self.carries_routes && self.is_up_at(Moment::Warmup)
    }

    pub(crate) fn is_up_at(&self, moment: Moment) -> bool {
        self.state_at(moment).condition == Condition::Up
    }

    /// Each state that it has from `start` until before `end`.
    pub(crate) fn states_during(&self, start: Duration, end: Duration) -> impl Iterator<Item = LinkState> {
        let later = self.changes.iter().filter(move |(time, _)| start < *time && *time < end);
        std::iter::once(self.state_at(Moment::At(start))).chain(later.map(|&(_, state)| state))
    }

    fn shapes(&self) -> impl Iterator<Item = Shape> {
        std::iter::once(self.shape).chain(self.changes.iter().map(|(_, state)| state.shape))
    }

    /// One way and at any time, without queueing.
    pub(super) fn longest_delay(&self) -> Duration {
        self.shapes().map(|shape| shape.delay + shape.jitter).max().unwrap_or_default()
    }

    /// `None` if at some time it has no limit.
    pub(crate) fn highest_rate(&self) -> Option<u64> {
        self.shapes().try_fold(0, |highest, shape| Some(shape.rate?.max(highest)))
    }

    pub(crate) fn has_changing_rate(&self) -> bool {
        self.shapes().any(|shape| shape.rate != self.shape.rate)
    }

    pub(crate) fn is_ever_limited(&self) -> bool {
        self.shapes().any(|shape| shape.rate.is_some())
    }

    pub(crate) fn is_ever_lossy(&self) -> bool {
        self.shapes().any(|shape| shape.loss_ppm > 0)
    }
}
