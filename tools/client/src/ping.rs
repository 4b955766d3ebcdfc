//! Reachability, with the names of ndnping and ndnpingserver.
//!
//! An Interest for `PREFIX/ping[/IDENTIFIER]/SEQUENCE` goes out at each interval, whether or not the earlier ones have
//! been answered. None is retransmitted, so each ends in one outcome: a reply, a Nack or a timeout.

use std::time::Duration;

use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf};

use crate::requester::Requester;
use crate::system::fresh_seed;
use crate::{App, Error, Next, Stats};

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
        Self {
            count: None,
            interval: Duration::from_secs(1),
            timeout: Duration::from_secs(4),
            start: None,
            identifier: None,
            allow_stale: false,
        }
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
    /// Each Interest is tagged with its sequence number.
    requester: Requester<u64>,
    stats: Stats,
    sequence: u64,
    next_at: Time,
    report: F,
}

impl<F: FnMut(u64, PingOutcome)> Ping<F> {
    pub fn new(prefix: Name<'_>, options: PingOptions, report: F) -> Self {
        let mut prefix = prefix.with_text("ping");
        if let Some(identifier) = &options.identifier {
            prefix = prefix.as_name().with_text(identifier);
        }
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
        while let Some(id) = self.requester.first_expired(now) {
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
            self.sequence = self.sequence.wrapping_add(1);
            self.next_at = now + self.options.interval;
        }
        if self.has_more() {
            Ok(Next::At(self.requester.next_deadline().min(self.next_at)))
        } else if self.requester.len() > 0 {
            Ok(Next::At(self.requester.next_deadline()))
        } else {
            Ok(Next::Done)
        }
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, _: &Headers<'_>) -> Result<(), Error> {
        if let Some(pending) = self.requester.satisfy(data) {
            self.stats.record(now - pending.first_sent);
            (self.report)(pending.tag, PingOutcome::Reply(now - pending.first_sent));
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        if let Some(id) = self.requester.find_nacked(interest) {
            let pending = self.requester.remove(id);
            self.stats.nacks += 1;
            (self.report)(pending.tag, PingOutcome::Nack(now - pending.first_sent, reason));
        }
        Ok(())
    }
}
