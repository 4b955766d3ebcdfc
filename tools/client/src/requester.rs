//! The bookkeeping that all consumers share: which Interests are out, since when, and until when.
//!
//! This is the consumer's own PIT. An Interest is added once and transmitted any number of times, each with a new
//! nonce. It stays pending until Data answers it or the consumer removes it: when and whether to retransmit is the
//! consumer's choice. Several pending Interests may have one name. `by_name`, `inexact` and `deadlines` hold only ids
//! that are in `interests`, and an id is reused after its removal.

use std::collections::BTreeSet;
use std::ops::Index;
use std::time::Duration;

use hashbrown::HashMap;
use ndnd_engine::Time;
use ndnd_wire::{Data, Frame, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use slab::Slab;
use smallvec::SmallVec;

use crate::{Error, Stats};

/// Whether a Nack counts as a loss, after which asking again may help, rather than as a refusal.
pub(crate) fn is_loss(reason: NackReason) -> bool {
    matches!(reason, NackReason::Congestion | NackReason::Duplicate)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PendingId {
    slot: usize,
}

pub(crate) struct PendingInterest<T> {
    /// What the consumer wants to remember about it.
    pub(crate) tag: T,
    pub(crate) name: NameBuf,
    pub(crate) first_sent: Time,
    pub(crate) last_sent: Time,
    /// How often it has been sent.
    pub(crate) tries: u32,
    wire: Vec<u8>,
    nonce: u32,
    deadline: Time,
}

pub(crate) struct Requester<T> {
    interests: Slab<PendingInterest<T>>,
    by_name: HashMap<NameBuf, SmallVec<[PendingId; 1]>>,
    /// Those that Data of another name can answer: with CanBePrefix or an implicit digest.
    inexact: Vec<PendingId>,
    deadlines: BTreeSet<(Time, PendingId)>,
    nonces: Pcg64Mcg,
    headers: Headers<'static>,
    scratch: Vec<u8>,
}

impl<T> Requester<T> {
    /// `seed` gives the nonces, so two requesters on one network need different ones.
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            interests: Slab::new(),
            by_name: HashMap::new(),
            inexact: Vec::new(),
            deadlines: BTreeSet::new(),
            nonces: Pcg64Mcg::seed_from_u64(seed),
            headers: Headers::default(),
            scratch: Vec::new(),
        }
    }

    /// Asks the forwarders to report each Data's path.
    pub(crate) fn with_path_reports(mut self) -> Self {
        self.headers.path_request = Some(Default::default());
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.interests.len()
    }

    /// Adds an Interest, which [`Requester::transmit`] then sends. The builder's nonce is replaced.
    pub(crate) fn add(&mut self, interest: InterestBuilder<'_>, tag: T) -> Result<PendingId, Error> {
        let wire = interest.to_vec();
        Error::check_size(&wire, "use a shorter name or fewer parameters")?;
        let parsed =
            Interest::parse(&wire).map_err(|cause| Error::Usage(format!("no Interest can have that name: {cause}")))?;
        let name = parsed.name().to_buf();
        let (_, implicit_digest) = parsed.name_and_digest();
        let is_inexact = parsed.can_be_prefix || implicit_digest.is_some();
        let slot = self.interests.insert(PendingInterest {
            tag,
            name: name.clone(),
            first_sent: Time::NEVER,
            last_sent: Time::NEVER,
            tries: 0,
            wire,
            nonce: 0,
            deadline: Time::NEVER,
        });
        let id = PendingId { slot };
        self.by_name.entry(name).or_default().push(id);
        if is_inexact {
            self.inexact.push(id);
        }
        Ok(id)
    }

    /// Sends an Interest, or sends it again, with a new nonce.
    pub(crate) fn transmit(
        &mut self,
        id: PendingId,
        now: Time,
        timeout: Duration,
        stats: &mut Stats,
        out: &mut Vec<u8>,
    ) {
        let pending = &mut self.interests[id.slot];
        stats.sent += 1;
        if pending.tries > 0 {
            stats.retransmissions += 1;
        }
        pending.first_sent = pending.first_sent.min(now);
        pending.last_sent = now;
        pending.tries = pending.tries.saturating_add(1);
        pending.nonce = self.nonces.random();
        if let Ok(interest) = Interest::parse(&pending.wire) {
            self.scratch.clear();
            interest.rewrite(pending.nonce, interest.hop_limit, true, &mut self.scratch);
            Frame::new(&self.scratch, self.headers).encode(out);
        }
        self.set_deadline(id, now + timeout);
    }

    pub(crate) fn set_deadline(&mut self, id: PendingId, deadline: Time) {
        let pending = &mut self.interests[id.slot];
        self.deadlines.remove(&(pending.deadline, id));
        pending.deadline = deadline;
        self.deadlines.insert((deadline, id));
    }

    pub(crate) fn tag_mut(&mut self, id: PendingId) -> &mut T {
        &mut self.interests[id.slot].tag
    }

    pub(crate) fn remove(&mut self, id: PendingId) -> PendingInterest<T> {
        let pending = self.interests.remove(id.slot);
        self.deadlines.remove(&(pending.deadline, id));
        self.inexact.retain(|&other| other != id);
        if let hashbrown::hash_map::Entry::Occupied(mut same_name) = self.by_name.entry(pending.name.clone()) {
            same_name.get_mut().retain(|other| *other != id);
            if same_name.get().is_empty() {
                same_name.remove();
            }
        }
        pending
    }

    /// Takes out one Interest that `data` satisfies.
    pub(crate) fn satisfy(&mut self, data: &Data<'_>) -> Option<PendingInterest<T>> {
        let id = self.find_match(data)?;
        Some(self.remove(id))
    }

    fn find_match(&self, data: &Data<'_>) -> Option<PendingId> {
        if let Some(same_name) = self.by_name.get(data.name().as_bytes()) {
            return same_name.first().copied();
        }
        let is_match = |id: &PendingId| Interest::parse(&self[*id].wire).is_ok_and(|interest| interest.matches(data));
        self.inexact.iter().copied().find(is_match)
    }

    /// The Interest that a Nack is about. A Nack for any but its latest nonce is out of date.
    pub(crate) fn find_nacked(&self, interest: &Interest<'_>) -> Option<PendingId> {
        let same_name = self.by_name.get(interest.name().as_bytes())?;
        same_name.iter().copied().find(|&id| Some(self[id].nonce) == interest.nonce)
    }

    pub(crate) fn named(&self, name: Name<'_>) -> SmallVec<[PendingId; 1]> {
        self.by_name.get(name.as_bytes()).cloned().unwrap_or_default()
    }

    /// An Interest whose deadline has come. It is returned until it is sent again or removed.
    pub(crate) fn first_expired(&self, now: Time) -> Option<PendingId> {
        let &(deadline, id) = self.deadlines.first()?;
        if deadline <= now { Some(id) } else { None }
    }

    pub(crate) fn next_deadline(&self) -> Time {
        self.deadlines.first().map_or(Time::NEVER, |&(deadline, _)| deadline)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = PendingId> {
        self.interests.iter().map(|(slot, _)| PendingId { slot })
    }
}

impl<T> Index<PendingId> for Requester<T> {
    type Output = PendingInterest<T>;

    fn index(&self, id: PendingId) -> &PendingInterest<T> {
        &self.interests[id.slot]
    }
}
