//! Fetching one certificate.
//!
//! There is often a route to a producer's content but none to its key. So the certificate is asked for in two ways, in
//! turn: by its name alone, and with a forwarding hint that leads to whoever made the packet that is being checked.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_engine::Time;
use ndnd_wire::{Data, Interest, InterestBuilder, NackReason, NameBuf, component};

use crate::requester::{Requester, is_loss};
use crate::system::fresh_seed;
use crate::{Error, Stats};

const WAITS_IN_SECONDS: [u64; 6] = [1, 1, 1, 1, 2, 2];

pub(crate) struct CertificateFetch {
    name: NameBuf,
    /// The forwarding hints that have not been refused, the latest to be tried last.
    ways: VecDeque<Vec<NameBuf>>,
    tries: usize,
    requester: Requester<()>,
    /// Apart from the consumer's, which are about its content.
    stats: Stats,
}

impl CertificateFetch {
    pub(crate) fn new(name: NameBuf, hint: Vec<NameBuf>) -> Self {
        let ways = VecDeque::from([Vec::new(), hint]);
        Self { name, ways, tries: 0, requester: Requester::new(fresh_seed()), stats: Stats::default() }
    }

    pub(crate) fn name(&self) -> &NameBuf {
        &self.name
    }

    /// Says when to poll again, or `None` once it has given up.
    pub(crate) fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Option<Time>, Error> {
        if let Some(id) = self.requester.first_expired(now) {
            self.requester.remove(id);
        }
        if self.requester.len() == 0 {
            let (Some(hint), Some(&seconds)) = (self.ways.pop_front(), WAITS_IN_SECONDS.get(self.tries)) else {
                return Ok(None);
            };
            let wait = Duration::from_secs(seconds);
            // A key's name alone could bring a cache's old certificate.
            let is_open = self.name.as_name().split_number(component::VERSION).is_none();
            let interest = InterestBuilder::new(self.name.as_name(), 0).can_be_prefix(true).must_be_fresh(is_open);
            let id = self.requester.add(interest.forwarding_hint(&hint).lifetime(wait), ())?;
            self.requester.transmit(id, now, wait, &mut self.stats, out);
            self.ways.push_back(hint);
            self.tries += 1;
        }
        Ok(Some(self.requester.next_deadline()))
    }

    pub(crate) fn is_answered_by(&self, data: &Data<'_>) -> bool {
        data.name().starts_with(self.name.as_name())
    }

    pub(crate) fn on_nack(&mut self, interest: &Interest<'_>, reason: NackReason) {
        if !is_loss(reason)
            && let Some(id) = self.requester.find_nacked(interest)
        {
            self.requester.remove(id);
            self.ways.pop_back();
        }
    }
}
