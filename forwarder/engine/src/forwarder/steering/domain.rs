//! Which cache a name belongs to, and which caches are answering.

use std::time::Duration;

use ndnd_wire::{Name, NameBuf};
use siphasher::sip::SipHasher13;

use crate::Time;

/// A cache that leaves this many detours in a row unanswered is passed over for a while.
const STRIKES: u8 = 3;
const PASSED_OVER_FOR: Duration = Duration::from_secs(5);

struct Member {
    name: NameBuf,
    hash: u64,
    last_heard: Option<Time>,
    strikes: u8,
    passed_over_until: Time,
}

pub(super) struct Domain {
    members: Vec<Member>,
}

/// Every router must get the same value, so the key is no secret.
fn shared_hash(name: Name<'_>) -> u64 {
    SipHasher13::new().hash(name.as_bytes())
}

/// SplitMix64's finalizer.
fn mix(value: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

impl Domain {
    pub(super) fn new(caches: &[NameBuf]) -> Self {
        let member = |name: &NameBuf| Member {
            name: name.clone(),
            hash: shared_hash(name.as_name()),
            last_heard: None,
            strikes: 0,
            passed_over_until: Time::ZERO,
        };
        Self { members: caches.iter().map(member).collect() }
    }

    /// Rendezvous hashing: the cache that scores highest with the name, among those that can be reached.
    /// So when one drops out, only its own names move.
    pub(super) fn cache_for(&self, name: Name<'_>, now: Time, has_route: impl Fn(Name<'_>) -> bool) -> Option<usize> {
        let hash = shared_hash(name);
        let mut ceiling = None;
        loop {
            let scores = self.members.iter().enumerate().map(|(index, member)| (mix(hash ^ member.hash), index));
            let (score, index) = scores.filter(|&ranked| ceiling.is_none_or(|ceiling| ranked < ceiling)).max()?;
            let member = &self.members[index];
            if member.passed_over_until <= now && has_route(member.name.as_name()) {
                return Some(index);
            }
            ceiling = Some((score, index));
        }
    }

    pub(super) fn heard_from(&mut self, cache: Name<'_>, now: Time) {
        if let Some(member) = self.members.iter_mut().find(|member| member.name.as_name() == cache) {
            member.last_heard = Some(now);
            member.strikes = 0;
        }
    }

    /// Notes that a detour begun at `sent` is overdue. If the cache has answered others since, the fault lies elsewhere.
    pub(super) fn overdue(&mut self, cache: usize, sent: Time, now: Time) {
        let Some(member) = self.members.get_mut(cache).filter(|member| member.last_heard < Some(sent)) else { return };
        member.strikes = member.strikes.saturating_add(1);
        if member.strikes >= STRIKES && member.passed_over_until <= now {
            tracing::warn!("the cache {} does not answer; passing it over", member.name);
            member.passed_over_until = now + PASSED_OVER_FOR;
        }
    }
}
