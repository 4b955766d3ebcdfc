//! What adaptive strategies remember about a prefix.

use std::time::Duration;

use ndnd_wire::{Name, NameBuf};

use super::name_hash::NameHasher;
use super::prefix_map::PrefixMap;
use crate::drops::Drops;
use crate::{DropReason, FaceId, RttEstimator, Time};

const SWEEP_EVERY: Duration = Duration::from_secs(4);
/// A long name would let a peer fill the table with bytes rather than entries.
const MAX_PREFIX_SIZE: usize = 1024;

/// An Interest whose answer is being timed.
pub(crate) struct TimedInterest {
    pub(crate) name: NameBuf,
    pub(crate) sent: Time,
}

/// How one upstream has done.
pub(crate) struct UpstreamRecord {
    pub(crate) face: FaceId,
    pub(crate) rtt: RttEstimator,
    /// Timeouts in a row.
    pub(crate) timeouts: u32,
    pub(crate) is_failing: bool,
    pub(crate) timed: Option<TimedInterest>,
    pub(crate) expires: Time,
}

impl UpstreamRecord {
    pub(crate) fn new(face: FaceId) -> Self {
        Self { face, rtt: RttEstimator::default(), timeouts: 0, is_failing: false, timed: None, expires: Time::ZERO }
    }
}

#[derive(Default)]
pub(crate) struct Measured {
    pub(crate) upstreams: Vec<UpstreamRecord>,
    pub(crate) next_probe: Option<Time>,
    expires: Time,
}

impl Measured {
    pub(crate) fn upstream(&mut self, face: FaceId) -> Option<&mut UpstreamRecord> {
        self.upstreams.iter_mut().find(|record| record.face == face)
    }
}

pub(crate) struct Measurements {
    prefixes: PrefixMap<Measured>,
    limit: usize,
    next_sweep: Time,
}

impl Measurements {
    pub(crate) fn new(hasher: NameHasher, limit: usize) -> Self {
        Self { prefixes: PrefixMap::new(hasher), limit, next_sweep: Time::NEVER }
    }

    pub(crate) fn len(&self) -> usize {
        self.prefixes.len()
    }

    /// Those above `namespace` are another strategy's.
    pub(crate) fn longest_match(&mut self, name: Name<'_>, namespace: Name<'_>) -> Option<&mut Measured> {
        let (prefix, _) = self.prefixes.longest_match(name)?;
        if !prefix.as_name().starts_with(namespace) {
            return None;
        }
        let size = prefix.as_name().as_bytes().len();
        self.prefixes.get_mut(Name::from_bytes(&name.as_bytes()[..size]))
    }

    /// The prefix's entry, made if there is room, and kept for `lifetime` more.
    pub(crate) fn renew(
        &mut self,
        prefix: Name<'_>,
        now: Time,
        lifetime: Duration,
        drops: &mut Drops,
    ) -> Option<&mut Measured> {
        if !self.prefixes.contains(prefix) && self.len() < self.limit && prefix.as_bytes().len() <= MAX_PREFIX_SIZE {
            self.prefixes.insert(prefix, Measured::default());
            self.next_sweep = self.next_sweep.min(now + SWEEP_EVERY);
        }
        let Some(measured) = self.prefixes.get_mut(prefix) else {
            drops.add(DropReason::MeasurementsFull, 1);
            return None;
        };
        measured.expires = measured.expires.max(now + lifetime);
        Some(measured)
    }

    pub(crate) fn forget(&mut self, is_forgotten: impl Fn(Name<'_>) -> bool) {
        self.prefixes.retain(|prefix, _| !is_forgotten(prefix));
    }

    #[inline]
    pub(crate) fn next_deadline(&self) -> Time {
        self.next_sweep
    }

    pub(crate) fn expire(&mut self, now: Time) {
        if now >= self.next_sweep {
            self.prefixes.retain(|_, measured| measured.expires > now);
            self.next_sweep = if self.len() == 0 { Time::NEVER } else { now + SWEEP_EVERY };
        }
    }
}
