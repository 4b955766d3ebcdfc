//! Which prefixes the Interests of the last whole second were for.
//!
//! The first Interests of each second are all counted, and the rest are sampled, so the cost stays small at any rate.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_wire::{Name, NameBuf};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::incoming::is_management;
use crate::Time;

const SECOND: Duration = Duration::from_secs(1);
const COUNTED_EXACTLY: u64 = 1024;
/// How many Interests a sampled one stands for.
const SAMPLE_WEIGHT: u64 = 32;
const DEPTH: usize = 2;
/// Further ones, and longer ones, count towards `/`.
const MOST_PREFIXES: usize = 1024;
const LONGEST_PREFIX: usize = 256;
const MOST_LISTED: usize = 20;

type Counts = BTreeMap<NameBuf, u64>;

pub(super) struct Busiest {
    until_sample: u64,
    samples: u64,
    second_ends: Time,
    this_second: Counts,
    last_second: Counts,
    /// Its own, so that counting changes nothing else. A fixed stride could keep step with the traffic.
    random: Pcg64Mcg,
}

/// The last component mostly tells one packet from the next.
fn prefix_of(name: Name<'_>) -> Name<'_> {
    let depth = name.len().saturating_sub(1).clamp(1, DEPTH);
    name.prefixes().take(depth).last().unwrap_or_default()
}

impl Busiest {
    /// One that counts nothing.
    pub(super) fn off() -> Self {
        Self {
            until_sample: u64::MAX,
            samples: 0,
            second_ends: Time::NEVER,
            this_second: Counts::new(),
            last_second: Counts::new(),
            random: Pcg64Mcg::seed_from_u64(0),
        }
    }

    pub(super) fn start(&mut self) {
        self.second_ends = Time::ZERO;
    }

    #[inline]
    pub(super) fn count(&mut self, now: Time, name: Name<'_>) {
        self.until_sample -= 1;
        if self.until_sample == 0 || now >= self.second_ends {
            self.sample(now, name);
        }
    }

    #[cold]
    fn sample(&mut self, now: Time, name: Name<'_>) {
        if now >= self.second_ends {
            let ended = std::mem::take(&mut self.this_second);
            let follows_it = now < self.second_ends + SECOND;
            self.last_second = if follows_it { ended } else { Counts::new() };
            self.second_ends = if follows_it { self.second_ends + SECOND } else { now + SECOND };
            self.samples = 0;
        }
        let weight = if self.samples < COUNTED_EXACTLY { 1 } else { SAMPLE_WEIGHT };
        self.samples += 1;
        self.until_sample =
            if self.samples < COUNTED_EXACTLY { 1 } else { self.random.random_range(1..2 * SAMPLE_WEIGHT) };
        if is_management(name) {
            return;
        }
        let prefix = prefix_of(name);
        if let Some(count) = self.this_second.get_mut(prefix.as_bytes()) {
            *count += weight;
            return;
        }
        let fits = self.this_second.len() < MOST_PREFIXES && prefix.as_bytes().len() <= LONGEST_PREFIX;
        *self.this_second.entry(if fits { prefix.to_buf() } else { NameBuf::default() }).or_default() += weight;
    }

    /// The busiest first.
    pub(super) fn list(&self, now: Time) -> Vec<(&NameBuf, u64)> {
        let counts = match now {
            _ if now < self.second_ends => &self.last_second,
            _ if now < self.second_ends + SECOND => &self.this_second,
            _ => return Vec::new(),
        };
        let mut listed: Vec<_> = counts.iter().map(|(prefix, &count)| (prefix, count)).collect();
        listed.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        listed.truncate(MOST_LISTED);
        listed
    }
}
