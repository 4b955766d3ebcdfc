use std::time::Duration;

use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, InterestBuilder, NackReason};

use crate::requester::{PendingId, Requester};
use crate::system::fresh_seed;
use crate::{App, Error, Next, Stats};

/// Sends one Interest, once, and keeps its Data.
pub struct Peek {
    requester: Requester<()>,
    unsent: Option<PendingId>,
    timeout: Duration,
    stats: Stats,
    data: Option<Vec<u8>>,
}

impl Peek {
    pub fn new(interest: InterestBuilder<'_>, timeout: Duration) -> Result<Self, Error> {
        let mut requester = Requester::new(fresh_seed());
        let unsent = Some(requester.add(interest, ())?);
        Ok(Self { requester, unsent, timeout, stats: Stats::default(), data: None })
    }

    pub fn data(&self) -> Option<Data<'_>> {
        Data::parse(self.data.as_ref()?).ok()
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

impl App for Peek {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if let Some(id) = self.unsent.take() {
            self.requester.transmit(id, now, self.timeout, &mut self.stats, out);
        } else if let Some(id) = self.requester.first_expired(now) {
            self.stats.timeouts += 1;
            return Err(Error::Timeout(self.requester.remove(id).name));
        }
        Ok(if self.data.is_some() { Next::Done } else { Next::At(self.requester.next_deadline()) })
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, _: &Headers<'_>) -> Result<(), Error> {
        if let Some(pending) = self.requester.satisfy(data) {
            self.stats.record(now - pending.first_sent);
            self.data = Some(data.wire().to_vec());
        }
        Ok(())
    }

    fn on_nack(&mut self, _: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        let Some(id) = self.requester.find_nacked(interest) else { return Ok(()) };
        self.stats.nacks += 1;
        Err(Error::nack(self.requester.remove(id).name, reason))
    }
}
