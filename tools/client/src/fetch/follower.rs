//! Keeps one Interest out for the head of a stream. It is not counted in the fetch's figures, since it is meant to wait.

use std::time::Duration;

use ndnd_engine::Time;
use ndnd_wire::{Data, Interest, InterestBuilder, NackReason, Name};

use super::options::FetchOptions;
use crate::producer::LONGEST_HOLD;
use crate::requester::{Requester, is_loss};
use crate::stream::Head;
use crate::system::fresh_seed;
use crate::{Error, Stats};

/// A lost Interest looks like one that waits, so it is repeated anyway: after this, and then less and less often.
const FIRST_REPEAT: Duration = Duration::from_millis(100);
/// The silence that each of the user's retries stands for.
const SILENCE_PER_TRY: Duration = LONGEST_HOLD.saturating_mul(2);
/// After an answer without news, which a cache would otherwise repeat.
const PAUSE: Duration = Duration::from_millis(10);

pub(super) struct Follower {
    requester: Requester<()>,
    stats: Stats,
    /// `None` until the first answer.
    segments: Option<u64>,
    next_question: Time,
    last_heard: Option<Time>,
}

impl Follower {
    pub(super) fn new() -> Self {
        Self {
            requester: Requester::new(fresh_seed()),
            stats: Stats::default(),
            segments: None,
            next_question: Time::ZERO,
            last_heard: None,
        }
    }

    pub(super) fn has_been_answered(&self) -> bool {
        self.segments.is_some()
    }

    pub(super) fn last_heard(&self) -> Option<Time> {
        self.last_heard
    }

    /// How many are known to exist.
    pub(super) fn segments(&self) -> u64 {
        self.segments.unwrap_or(0)
    }

    /// Says when to poll again.
    pub(super) fn poll(
        &mut self,
        now: Time,
        stream: Name<'_>,
        options: &FetchOptions,
        out: &mut Vec<u8>,
    ) -> Result<Time, Error> {
        let patience =
            options.retries.map_or(Duration::MAX, |retries| SILENCE_PER_TRY.saturating_mul(retries.saturating_add(1)));
        let due = match self.requester.first_expired(now) {
            Some(id) if now - self.requester[id].first_sent >= patience => {
                return Err(Error::Timeout(stream.to_buf()));
            }
            Some(id) => id,
            None if self.requester.len() > 0 => return Ok(self.requester.next_deadline()),
            None if now < self.next_question => return Ok(self.next_question),
            None => {
                let name = Head::name(stream, self.segments());
                let interest = InterestBuilder::new(name.as_name(), 0).must_be_fresh(true);
                let lifetime = options.lifetime.saturating_add(LONGEST_HOLD);
                self.requester.add(interest.lifetime(lifetime).forwarding_hint(&options.forwarding_hint), ())?
            }
        };
        let wait = (FIRST_REPEAT * (1 << self.requester[due].tries.min(4))).min(LONGEST_HOLD);
        self.requester.transmit(due, now, wait, &mut self.stats, out);
        Ok(self.requester.next_deadline())
    }

    /// Returns the head if it is the first.
    pub(super) fn on_data(&mut self, now: Time, data: &Data<'_>) -> Result<Option<Head>, Error> {
        if self.requester.satisfy(data).is_none() {
            return Ok(None);
        }
        let unreadable = || Error::BadData(data.name().to_buf(), "does not say how far the stream has come");
        let head = Head::parse(data.content).filter(|_| data.signature().digest_holds()).ok_or_else(unreadable)?;
        self.last_heard = Some(now);
        if head.segments <= self.segments() {
            self.next_question = now + PAUSE;
        }
        let earlier = self.segments.replace(self.segments().max(head.segments));
        Ok(if earlier.is_none() { Some(head) } else { None })
    }

    /// Whether it refuses this follower's question for good.
    pub(super) fn is_refused_by(&self, interest: &Interest<'_>, reason: NackReason) -> bool {
        self.requester.find_nacked(interest).is_some() && !is_loss(reason)
    }
}
