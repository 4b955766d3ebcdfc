//! The bookkeeping that all consumers share: which Interests are out, since when, and until when.

use std::collections::BTreeSet;
use std::ops::Index;
use std::time::Duration;

use hashbrown::HashMap;
use ndnd_engine::Time;
use ndnd_wire::{Data, Frame, Headers, Interest, InterestBuilder, Name, NameBuf};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use slab::Slab;
use smallvec::SmallVec;

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RequestId(usize);

pub(crate) struct Request<T> {
    pub(crate) tag: T,
    pub(crate) name: NameBuf,
    pub(crate) first_sent: Time,
    pub(crate) last_sent: Time,
    /// How many Interests have gone out for it.
    pub(crate) tries: u32,
    wire: Vec<u8>,
    nonce: u32,
    deadline: Time,
}

pub(crate) struct Requester<T> {
    requests: Slab<Request<T>>,
    by_name: HashMap<NameBuf, SmallVec<[RequestId; 1]>>,
    /// Requests that Data of another name can answer.
    inexact: Vec<RequestId>,
    deadlines: BTreeSet<(Time, RequestId)>,
    nonces: Pcg64Mcg,
    headers: Headers<'static>,
    scratch: Vec<u8>,
}

impl<T> Requester<T> {
    /// `seed` gives the nonces, so two requesters on one network need different ones.
    pub(crate) fn new(seed: u64) -> Self {
        let nonces = Pcg64Mcg::seed_from_u64(seed);
        Self {
            requests: Slab::new(),
            by_name: HashMap::new(),
            inexact: Vec::new(),
            deadlines: BTreeSet::new(),
            nonces,
            headers: Headers::default(),
            scratch: Vec::new(),
        }
    }

    /// Asks the forwarders to report each Data's way.
    pub(crate) fn measuring(mut self) -> Self {
        self.headers.path_request = Some(Default::default());
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.requests.len()
    }

    /// Adds a request, which [`Requester::transmit`] then sends. The builder's nonce is replaced.
    pub(crate) fn add(&mut self, interest: InterestBuilder<'_>, tag: T) -> Result<RequestId, Error> {
        let wire = interest.to_vec();
        Error::check_size(&wire, "use a shorter name or fewer parameters")?;
        let parsed =
            Interest::parse(&wire).map_err(|cause| Error::Usage(format!("no Interest can have that name: {cause}")))?;
        let (name, is_inexact) = (parsed.name().to_buf(), parsed.can_be_prefix || parsed.name_and_digest().1.is_some());
        let (first_sent, last_sent, deadline) = (Time::NEVER, Time::NEVER, Time::NEVER);
        let request = Request { tag, name: name.clone(), first_sent, last_sent, tries: 0, wire, nonce: 0, deadline };
        let id = RequestId(self.requests.insert(request));
        self.by_name.entry(name).or_default().push(id);
        self.inexact.extend(is_inexact.then_some(id));
        Ok(id)
    }

    /// Sends a request, or sends it again, with a new nonce.
    pub(crate) fn transmit(
        &mut self,
        id: RequestId,
        now: Time,
        timeout: Duration,
        stats: &mut crate::Stats,
        out: &mut Vec<u8>,
    ) {
        let request = &mut self.requests[id.0];
        stats.sent += 1;
        stats.retransmissions += u64::from(request.tries > 0);
        (request.first_sent, request.last_sent) = (request.first_sent.min(now), now);
        (request.tries, request.nonce) = (request.tries.saturating_add(1), self.nonces.random());
        if let Ok(interest) = Interest::parse(&request.wire) {
            self.scratch.clear();
            interest.rewrite(request.nonce, interest.hop_limit, true, &mut self.scratch);
            Frame::new(&self.scratch, self.headers).encode(out);
        }
        self.set_deadline(id, now + timeout);
    }

    pub(crate) fn set_deadline(&mut self, id: RequestId, deadline: Time) {
        self.deadlines.remove(&(std::mem::replace(&mut self.requests[id.0].deadline, deadline), id));
        self.deadlines.insert((deadline, id));
    }

    pub(crate) fn tag_mut(&mut self, id: RequestId) -> &mut T {
        &mut self.requests[id.0].tag
    }

    pub(crate) fn remove(&mut self, id: RequestId) -> Request<T> {
        let request = self.requests.remove(id.0);
        self.deadlines.remove(&(request.deadline, id));
        self.inexact.retain(|&other| other != id);
        if let hashbrown::hash_map::Entry::Occupied(mut same_name) = self.by_name.entry(request.name.clone()) {
            same_name.get_mut().retain(|other| *other != id);
            if same_name.get().is_empty() {
                same_name.remove();
            }
        }
        request
    }

    /// Takes out one request that `data` answers.
    pub(crate) fn answered_by(&mut self, data: &Data<'_>) -> Option<Request<T>> {
        let exact = self.by_name.get(data.name().as_bytes()).and_then(|ids| ids.first());
        let matches = |id: &&RequestId| Interest::parse(&self[**id].wire).is_ok_and(|interest| interest.matches(data));
        exact.or_else(|| self.inexact.iter().find(matches)).copied().map(|id| self.remove(id))
    }

    /// The request whose latest Interest this is.
    pub(crate) fn sender_of(&self, interest: &Interest<'_>) -> Option<RequestId> {
        self.by_name.get(interest.name().as_bytes())?.iter().copied().find(|&id| Some(self[id].nonce) == interest.nonce)
    }

    pub(crate) fn named(&self, name: Name<'_>) -> SmallVec<[RequestId; 1]> {
        self.by_name.get(name.as_bytes()).cloned().unwrap_or_default()
    }

    /// A request whose deadline has come. It stays due until it is sent again or removed.
    pub(crate) fn due(&self, now: Time) -> Option<RequestId> {
        self.deadlines.first().filter(|(deadline, _)| *deadline <= now).map(|&(_, id)| id)
    }

    pub(crate) fn next_deadline(&self) -> Time {
        self.deadlines.first().map_or(Time::NEVER, |&(deadline, _)| deadline)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = RequestId> {
        self.requests.iter().map(|(id, _)| RequestId(id))
    }
}

impl<T> Index<RequestId> for Requester<T> {
    type Output = Request<T>;

    fn index(&self, id: RequestId) -> &Request<T> {
        &self.requests[id.0]
    }
}

/// A seed that differs from run to run.
pub(crate) fn fresh_seed() -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), 0)
}
