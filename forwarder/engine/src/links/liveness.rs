//! Whether a neighbour can be reached, found out on demand as the kernel's neighbour cache does.
//!
//! Any Data or Nack shows that it can, so a link whose Interests are answered needs no probe and no timer. When an
//! Interest has had no answer for a while, the neighbour is probed, and if every probe goes unanswered it is
//! unreachable until one is answered again. Its own Interests prove less, since the link may work only one way: they
//! buy it more probes.
//!
//! Only a *proven* neighbour, one that has answered a probe, is judged by its silence. A *stranger* may be an
//! application, so it is only asked now and then, and is unreachable only for as long as the kernel says so.
//! One that has a rival as next hop is asked before any traffic, since its link may fail before that too.
//!
//! A neighbour may stop answering probes and yet work, as NFD does under some strategies. So one that is unreachable is
//! now and then due a *trial* Interest, and one that only ever comes back that way is a stranger again.

use std::time::Duration;

use crate::{LivenessSettings, Time};

/// How many times as many probes a neighbour gets while it is heard but does not answer.
const PATIENCE_WHILE_HEARD: u32 = 4;
/// A stranger that answers Interests is asked again after a wait that doubles within these.
const FIRST_INTRODUCTION_WAIT: Duration = Duration::from_millis(50);
const LONGEST_INTRODUCTION_WAIT: Duration = Duration::from_secs(60);
/// How many probes, a `recheck` apart, a stranger gets before any traffic.
const EARLY_INTRODUCTIONS: u32 = 3;
const RECHECKS_PER_TRIAL: u32 = 10;
const MOST_UNPROVEN_RETURNS: u32 = 3;
/// The kernel takes three seconds to give up on an address, and only then refuses again.
const REFUSAL_STANDS: Duration = Duration::from_secs(5);
/// An answer that claims to have taken longer is not to one of our probes.
const LONGEST_ROUND_TRIP: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Silent,
    Refused,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Reachable,
    Introducing { left: u32, due: Time },
    Unanswered { since: Time },
    Probing { sent: u32, due: Time },
    Unreachable { cause: Cause, due: Time },
}

#[must_use]
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    Wait,
    SendProbe,
}

pub(super) struct Liveness {
    phase: Phase,
    /// `None` for a stranger. Probes that wait out an outage would inflate it, so they can only lower it.
    round_trip: Option<Duration>,
    /// When the probe left that may also raise it: one sent just after an answer.
    measuring: Option<Time>,
    next_introduction: Time,
    introduction_wait: Duration,
    refused_at: Time,
    has_rival: bool,
    /// When it became unreachable, or since then had its last trial.
    last_trial: Time,
    /// How often it has come back from being unreachable since it last answered a probe.
    unproven_returns: u32,
}

impl Liveness {
    pub(super) fn new() -> Self {
        Self {
            phase: Phase::Reachable,
            round_trip: None,
            measuring: None,
            next_introduction: Time::ZERO,
            introduction_wait: FIRST_INTRODUCTION_WAIT,
            refused_at: Time::ZERO,
            has_rival: false,
            last_trial: Time::ZERO,
            unproven_returns: 0,
        }
    }

    /// Whether nothing is unanswered, and so an answer changes nothing.
    #[inline]
    pub(super) fn is_at_rest(&self) -> bool {
        matches!(self.phase, Phase::Reachable)
    }

    #[inline]
    pub(super) fn is_unanswered_since(&self, time: Time) -> bool {
        self.phase == Phase::Unanswered { since: time }
    }

    pub(super) fn is_proven(&self) -> bool {
        self.round_trip.is_some()
    }

    pub(super) fn unreachable_for(&self) -> Option<Cause> {
        if let Phase::Unreachable { cause, .. } = self.phase { Some(cause) } else { None }
    }

    /// Forgets all but who the neighbour is.
    pub(super) fn reset(&mut self) {
        self.phase = Phase::Reachable;
    }

    /// The link has gone or come. That disproves no silence: a stopped program's kernel still takes connections.
    pub(super) fn on_link_change(&mut self, now: Time) {
        self.phase = match self.unreachable_for() {
            Some(Cause::Silent) => Phase::Unreachable { cause: Cause::Silent, due: now },
            _ => Phase::Reachable,
        };
        self.introduce(now);
    }

    /// Some prefix has another next hop beside this one.
    pub(super) fn on_rival(&mut self, now: Time) {
        if !self.has_rival {
            self.has_rival = true;
            self.introduce(now);
        }
    }

    /// Asks a stranger whether it answers probes, if that matters already.
    pub(super) fn introduce(&mut self, now: Time) {
        if self.has_rival && self.round_trip.is_none() && self.is_at_rest() {
            self.phase = Phase::Introducing { left: EARLY_INTRODUCTIONS, due: now };
        }
    }

    pub(super) fn is_last_introduction_due(&self, now: Time) -> bool {
        matches!(self.phase, Phase::Introducing { left: 1, due } if due <= now)
    }

    /// Keeps asking a proven neighbour that has answered, with no traffic to go by.
    pub(super) fn keep_checking(&mut self, now: Time, settings: &LivenessSettings) {
        if self.round_trip.is_some() && self.is_at_rest() {
            self.phase = Phase::Probing { sent: 0, due: now + settings.recheck.0 };
        }
    }

    /// A neighbour that is unreachable has shown a sign of life.
    pub(super) fn hasten_recheck(&mut self, now: Time) {
        if let Phase::Unreachable { due, .. } = &mut self.phase {
            *due = now.min(*due);
        }
    }

    pub(super) fn on_trial(&mut self, now: Time) {
        self.last_trial = now;
    }

    pub(super) fn is_due_trial(&self, now: Time, settings: &LivenessSettings) -> bool {
        self.unreachable_for().is_some() && now - self.last_trial >= settings.recheck.0 * RECHECKS_PER_TRIAL
    }

    /// An Interest has been sent while at rest. [`Self::on_silence`] must follow, unless an answer comes first.
    #[inline]
    pub(super) fn on_interest(&mut self, now: Time) {
        self.phase = Phase::Unanswered { since: now };
    }

    /// Whether an answer now would only put it at rest, as it nearly always does.
    #[inline]
    pub(super) fn is_answered_in_time(&self, now: Time) -> bool {
        matches!(self.phase, Phase::Unanswered { .. }) && (self.round_trip.is_some() || now < self.next_introduction)
    }

    /// A Data or a Nack has come.
    pub(super) fn on_answer(&mut self, now: Time) -> Next {
        let was_unreachable = self.unreachable_for().is_some();
        self.phase = Phase::Reachable;
        self.unproven_returns = self.unproven_returns.saturating_add(was_unreachable.into());
        if self.unproven_returns >= MOST_UNPROVEN_RETURNS {
            self.round_trip = None;
        }
        if self.round_trip.is_none() && now >= self.next_introduction {
            self.next_introduction = now + self.introduction_wait;
            self.introduction_wait = (2 * self.introduction_wait).min(LONGEST_INTRODUCTION_WAIT);
            return self.measure(now);
        }
        if was_unreachable { self.measure(now) } else { Next::Wait }
    }

    /// The probe that left at `sent` has been answered.
    pub(super) fn on_probe_answer(&mut self, now: Time, sent: Time) -> Next {
        let sample = now - sent;
        if sent > now || sample > LONGEST_ROUND_TRIP {
            return Next::Wait;
        }
        let was_unreachable = self.unreachable_for().is_some();
        let was_stranger = self.round_trip.is_none();
        let was_measuring = self.measuring == Some(sent);
        self.phase = Phase::Reachable;
        self.unproven_returns = 0;
        self.round_trip = match self.round_trip {
            Some(known) if !was_measuring => Some(known.min(sample)),
            _ => Some(sample),
        };
        if was_unreachable || was_stranger && !was_measuring { self.measure(now) } else { Next::Wait }
    }

    fn measure(&mut self, now: Time) -> Next {
        self.measuring = Some(now);
        Next::SendProbe
    }

    /// The kernel has said that the neighbour cannot be reached.
    pub(super) fn on_refusal(&mut self, now: Time, settings: &LivenessSettings) {
        self.refused_at = now;
        // What starts there next may be another program.
        self.next_introduction = now;
        self.introduction_wait = FIRST_INTRODUCTION_WAIT;
        if self.unreachable_for().is_none() {
            self.become_unreachable(now, Cause::Refused, settings.interval.0);
        }
    }

    fn become_unreachable(&mut self, now: Time, cause: Cause, until_probe: Duration) {
        self.phase = Phase::Unreachable { cause, due: now + until_probe };
        self.last_trial = now;
    }

    /// `silence` has passed since an Interest, without an answer.
    pub(super) fn on_silence(&mut self, now: Time, settings: &LivenessSettings) {
        let Phase::Unanswered { since } = self.phase else { return };
        let due = match self.round_trip {
            Some(round_trip) => now + round_trip,
            None => since + settings.recheck.0,
        };
        self.phase = Phase::Probing { sent: 0, due };
    }

    pub(super) fn next_deadline(&self) -> Time {
        match self.phase {
            Phase::Reachable | Phase::Unanswered { .. } => Time::NEVER,
            Phase::Introducing { due, .. } | Phase::Probing { due, .. } | Phase::Unreachable { due, .. } => due,
        }
    }

    /// `last_heard` is when any frame last came.
    pub(super) fn run_timers(&mut self, now: Time, last_heard: Time, settings: &LivenessSettings) -> Next {
        if self.next_deadline() > now {
            return Next::Wait;
        }
        let recheck = now + settings.recheck.0;
        self.phase = match (self.phase, self.round_trip) {
            (Phase::Introducing { left: left @ 2.., .. }, _) => {
                self.measuring = Some(now);
                Phase::Introducing { left: left - 1, due: recheck }
            }
            (Phase::Probing { sent, .. }, Some(round_trip)) => {
                let spacing = settings.interval.0.max(round_trip / 2);
                let is_heard = now - last_heard < spacing.saturating_mul(settings.probes);
                let limit = settings.probes.saturating_mul(if is_heard { PATIENCE_WHILE_HEARD } else { 1 });
                if sent >= limit {
                    self.become_unreachable(now, Cause::Silent, settings.recheck.0);
                    return Next::Wait;
                }
                let is_last = sent + 1 == limit;
                let wait = if is_last { 2 * (round_trip + settings.interval.0) } else { spacing };
                Phase::Probing { sent: sent + 1, due: now + wait }
            }
            (Phase::Unreachable { cause, .. }, Some(_)) => Phase::Unreachable { cause, due: recheck },
            (Phase::Unreachable { cause, .. }, None)
                if last_heard <= self.refused_at && now - self.refused_at < settings.recheck.0 + REFUSAL_STANDS =>
            {
                Phase::Unreachable { cause, due: recheck }
            }
            _ => Phase::Reachable,
        };
        Next::SendProbe
    }
}
