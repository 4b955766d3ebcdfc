use std::collections::VecDeque;
use std::time::Duration;

use foldhash::fast::FixedState;
use hashbrown::HashSet;
use ndnd_wire::Interest;

use super::pit_entry::PitEntry;
use crate::drops::Drops;
use crate::{DropReason, Time};

/// Names and nonces that were forwarded lately, to catch loops that outlast their PIT entry.
pub(crate) struct DeadNonces {
    known: HashSet<u64, FixedState>,
    expiries: VecDeque<(Time, u64)>,
    limit: usize,
}

/// `name_hash` leaves out the implicit `digest`.
#[inline]
fn key(name_hash: u64, digest: Option<&[u8]>, nonce: u32) -> u64 {
    let digest_start = digest.and_then(<[u8]>::first_chunk).map_or(0, |&start| u64::from_le_bytes(start));
    name_hash ^ digest_start ^ u64::from(nonce)
}

impl DeadNonces {
    pub(crate) const LIFETIME: Duration = Duration::from_secs(6);
    /// Expiry is late by up to this, so that it wakes the driver seldom.
    const SLACK: Duration = Duration::from_millis(100);

    pub(crate) fn new(limit: usize) -> Self {
        Self { known: HashSet::default(), expiries: VecDeque::new(), limit }
    }

    #[inline]
    pub(crate) fn contains(&self, name_hash: u64, interest: &Interest<'_>) -> bool {
        if self.known.is_empty() {
            return false;
        }
        let (_, digest) = interest.name_and_digest();
        self.known.contains(&key(name_hash, digest, interest.nonce.unwrap_or(0)))
    }

    /// Remembers the nonces that an entry was forwarded with.
    pub(crate) fn add_nonces_of(&mut self, now: Time, entry: &PitEntry, drops: &mut Drops) {
        for record in &entry.out_records {
            self.insert(now, key(entry.hash(), entry.digest(), record.nonce), drops);
        }
    }

    fn insert(&mut self, now: Time, key: u64, drops: &mut Drops) {
        if self.known.insert(key) {
            self.expiries.push_back((now + Self::LIFETIME, key));
        }
        if self.expiries.len() > self.limit {
            self.forget_oldest();
            drops.add(DropReason::DeadNoncesFull, 1);
        }
    }

    fn forget_oldest(&mut self) {
        if let Some((_, key)) = self.expiries.pop_front() {
            self.known.remove(&key);
        }
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.expiries.front().map_or(Time::NEVER, |&(at, _)| at + Self::SLACK)
    }

    pub(crate) fn expire(&mut self, now: Time) {
        while self.expiries.front().is_some_and(|&(at, _)| at <= now) {
            self.forget_oldest();
        }
        if self.expiries.capacity() > 1024 + 8 * self.expiries.len() {
            self.expiries.shrink_to_fit();
            self.known.shrink_to_fit();
        }
    }
}
