//! Reachability, with the names of ndnping and ndnpingserver.

use std::time::Duration;

use ndnd_engine::Time;
use ndnd_wire::{Data, DataBuilder, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf};

use crate::requester::{Requester, fresh_seed};
use crate::{App, Error, Next, Responder, Stats};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PingOptions {
    pub count: Option<u64>,
    pub interval: Duration,
    pub timeout: Duration,
    /// The first sequence number; random by default.
    pub start: Option<u64>,
    pub identifier: Option<String>,
    pub allow_stale: bool,
}

impl Default for PingOptions {
    fn default() -> Self {
        let (interval, timeout) = (Duration::from_secs(1), Duration::from_secs(4));
        Self { count: None, interval, timeout, start: None, identifier: None, allow_stale: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PingOutcome {
    Reply(Duration),
    Nack(Duration, NackReason),
    Timeout,
}

/// Pings a prefix, showing `report` each sequence number's outcome.
pub struct Ping<F> {
    prefix: NameBuf,
    options: PingOptions,
    requester: Requester<u64>,
    stats: Stats,
    sequence: u64,
    next_at: Time,
    report: F,
}

impl<F: FnMut(u64, PingOutcome)> Ping<F> {
    pub fn new(prefix: Name<'_>, options: PingOptions, report: F) -> Self {
        let prefix = options
            .identifier
            .iter()
            .fold(prefix.with_text("ping"), |name, identifier| name.as_name().with_text(identifier));
        let sequence = options.start.unwrap_or_else(fresh_seed);
        Self {
            prefix,
            options,
            requester: Requester::new(fresh_seed()),
            stats: Stats::default(),
            sequence,
            next_at: Time::ZERO,
            report,
        }
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    fn has_more(&self) -> bool {
        self.options.count.is_none_or(|count| self.stats.sent < count)
    }
}

impl<F: FnMut(u64, PingOutcome)> App for Ping<F> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        while let Some(id) = self.requester.due(now) {
            self.stats.timeouts += 1;
            (self.report)(self.requester.remove(id).tag, PingOutcome::Timeout);
        }
        if self.has_more() && now >= self.next_at {
            let name = self.prefix.as_name().with_text(&self.sequence.to_string());
            let interest = InterestBuilder::new(name.as_name(), 0)
                .must_be_fresh(!self.options.allow_stale)
                .lifetime(self.options.timeout);
            let id = self.requester.add(interest, self.sequence)?;
            self.requester.transmit(id, now, self.options.timeout, &mut self.stats, out);
            (self.sequence, self.next_at) = (self.sequence.wrapping_add(1), now + self.options.interval);
        }
        Ok(match self.has_more() {
            true => Next::At(self.requester.next_deadline().min(self.next_at)),
            false if self.requester.len() > 0 => Next::At(self.requester.next_deadline()),
            false => Next::Done,
        })
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, _: &Headers<'_>) -> Result<(), Error> {
        if let Some(request) = self.requester.answered_by(data) {
            self.stats.record(now - request.first_sent);
            (self.report)(request.tag, PingOutcome::Reply(now - request.first_sent));
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        if let Some(request) = self.requester.sender_of(interest).map(|id| self.requester.remove(id)) {
            self.stats.nacks += 1;
            (self.report)(request.tag, PingOutcome::Nack(now - request.first_sent, reason));
        }
        Ok(())
    }
}

/// Answers every Interest under its own name.
pub struct PingReply {
    payload: Vec<u8>,
    freshness: Duration,
}

impl PingReply {
    /// `prefix` is what the server registers, ending in `ping`.
    pub fn new(prefix: Name<'_>, size: u16, freshness: Duration) -> Result<Self, Error> {
        let (payload, longest) = (vec![b'a'; size.into()], prefix.with_text(&u64::MAX.to_string()));
        Error::check_size(
            &DataBuilder::new(longest.as_name(), &payload).freshness(freshness).to_vec(),
            "lower --size",
        )?;
        Ok(Self { payload, freshness })
    }
}

impl Responder for PingReply {
    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        DataBuilder::new(interest.name(), &self.payload).freshness(self.freshness).encode(out);
        Ok(())
    }
}
