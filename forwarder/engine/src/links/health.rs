//! A face's state, from what the driver says of its link and what liveness finds of its neighbour.
//!
//! A face *works* if it has its link and its neighbour is not unreachable, and is *up* once damping agrees. Every
//! method that can change either ends in [`Health::report`], so each change is logged and announced once.

use super::damping::Damping;
use super::liveness::{Cause, Liveness, Next};
use super::shared::{News, Shared, Unanswered};
use crate::{FaceId, Time};

pub(super) struct Health {
    face: FaceId,
    /// A carrier, or a connection.
    has_link: bool,
    watch: Watch,
    liveness: Liveness,
    was_peer_lost: bool,
    damping: Damping,
}

/// How closely a face is followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Watch {
    Not,
    /// Its changes are damped.
    Link,
    /// Its neighbour is probed too.
    Neighbour,
}

/// What a change is reported with.
pub(super) struct Occasion<'a> {
    pub(super) now: Time,
    pub(super) uri: &'a str,
    pub(super) shared: &'a mut Shared,
}

impl Health {
    pub(super) fn new(face: FaceId, now: Time) -> Self {
        Self {
            face,
            has_link: true,
            watch: Watch::Not,
            liveness: Liveness::new(),
            was_peer_lost: false,
            damping: Damping::new(now),
        }
    }

    #[inline]
    pub(super) fn has_link(&self) -> bool {
        self.has_link
    }

    #[inline]
    pub(super) fn is_up(&self) -> bool {
        self.damping.is_up()
    }

    pub(super) fn times_down(&self) -> u64 {
        self.damping.times_down()
    }

    #[inline]
    pub(super) fn is_unanswered_since(&self, time: Time) -> bool {
        self.liveness.is_unanswered_since(time)
    }

    pub(super) fn next_deadline(&self) -> Time {
        let probing = if self.can_probe() { self.liveness.next_deadline() } else { Time::NEVER };
        probing.min(self.damping.next_deadline())
    }

    fn can_probe(&self) -> bool {
        self.is_watched() && self.has_link
    }

    #[inline]
    fn is_watched(&self) -> bool {
        self.watch == Watch::Neighbour
    }

    pub(super) fn set_watch(&mut self, watch: Watch, at: Occasion<'_>) {
        if self.watch != watch {
            self.watch = watch;
            self.liveness.reset();
            self.report(at);
        }
    }

    pub(super) fn set_link(&mut self, has_link: bool, at: Occasion<'_>) {
        if self.has_link != has_link {
            self.has_link = has_link;
            self.liveness.on_link_change(at.now);
            self.report(at);
        }
    }

    pub(super) fn on_rival(&mut self, now: Time) {
        if self.is_watched() {
            self.liveness.on_rival(now);
        }
    }

    /// A neighbour that probes us has started, and will answer too.
    pub(super) fn on_probed(&mut self, now: Time) {
        if self.is_watched() {
            self.liveness.introduce(now);
        }
    }

    pub(super) fn is_proven(&self) -> bool {
        self.liveness.is_proven()
    }

    pub(super) fn probe_now(&mut self, now: Time) {
        self.liveness.hasten_recheck(now);
    }

    pub(super) fn is_due_trial(&self, now: Time, shared: &Shared) -> bool {
        self.has_link && self.liveness.is_due_trial(now, &shared.liveness)
    }

    pub(super) fn on_trial(&mut self, now: Time) {
        self.liveness.on_trial(now);
    }

    #[inline]
    pub(super) fn on_interest(&mut self, now: Time, shared: &mut Shared) {
        if self.is_watched() && self.liveness.is_at_rest() {
            self.liveness.on_interest(now);
            shared.unanswered.push_back(Unanswered { face: self.face, since: now });
        }
    }

    #[inline]
    pub(super) fn is_at_rest(&self) -> bool {
        self.liveness.is_at_rest()
    }

    /// The usual case of [`Self::on_answer`], which is still needed if this leaves it not at rest.
    #[inline]
    pub(super) fn take_timely_answer(&mut self, now: Time) {
        if self.liveness.is_answered_in_time(now) {
            self.liveness.reset();
        }
    }

    pub(super) fn on_answer(&mut self, at: Occasion<'_>) -> Next {
        let next = self.liveness.on_answer(at.now);
        self.report(at);
        next
    }

    pub(super) fn on_probe_answer(&mut self, sent: Time, at: Occasion<'_>) -> Next {
        if !self.can_probe() {
            return Next::Wait;
        }
        let next = self.liveness.on_probe_answer(at.now, sent);
        self.report(at);
        next
    }

    pub(super) fn on_refusal(&mut self, at: Occasion<'_>) {
        if self.can_probe() {
            self.liveness.on_refusal(at.now, &at.shared.liveness);
            self.report(at);
        }
    }

    pub(super) fn on_silence(&mut self, now: Time, shared: &Shared) {
        self.liveness.on_silence(now, &shared.liveness);
    }

    pub(super) fn run_timers(&mut self, last_heard: Time, at: Occasion<'_>) -> Next {
        let mut next = Next::Wait;
        if self.can_probe() {
            if self.liveness.is_last_introduction_due(at.now) {
                let face = self.face;
                tracing::info!("face {face} to {} has answered no probe; until it does, silence is no failure", at.uri);
            }
            next = self.liveness.run_timers(at.now, last_heard, &at.shared.liveness);
        }
        self.report(at);
        next
    }

    fn failure(&self) -> Option<&'static str> {
        match self.liveness.unreachable_for() {
            _ if !self.has_link => Some("it has no carrier or connection"),
            Some(Cause::Silent) => Some("its neighbour does not answer"),
            Some(Cause::Refused) => Some("the kernel cannot reach its neighbour"),
            None => None,
        }
    }

    fn report(&mut self, Occasion { now, uri, shared }: Occasion<'_>) {
        let face = self.face;
        let is_peer_lost = self.liveness.unreachable_for().is_some();
        if is_peer_lost != self.was_peer_lost {
            self.was_peer_lost = is_peer_lost;
            shared.news.push_back(if is_peer_lost { News::PeerLost(face) } else { News::PeerFound(face) });
        }
        if self.watch == Watch::Not {
            self.damping.forget_failures();
        }
        let was_up = self.is_up();
        let Some(why) = self.failure() else {
            self.damping.on_working(now);
            if !self.is_up() {
                self.liveness.keep_checking(now, &shared.liveness);
            } else if !was_up {
                tracing::info!("face {face} to {uri} is up");
                shared.news.push_back(News::Up(face));
            }
            return;
        };
        if !self.has_link && self.damping.is_new(now) {
            self.damping.start_down();
            tracing::info!("face {face} to {uri} is down until it has a carrier or connection");
            return shared.news.push_back(News::Down(face));
        }
        self.damping.on_failing(now);
        if was_up {
            match self.damping.hold().as_secs() {
                0 => tracing::warn!("face {face} to {uri} is down: {why}"),
                hold => {
                    tracing::warn!("face {face} to {uri} is down: {why}; it flaps, so must work for {hold} s first")
                }
            }
            shared.news.push_back(News::Down(face));
        }
    }
}
