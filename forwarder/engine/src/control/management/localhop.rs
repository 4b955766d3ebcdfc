//! Registration by a neighbour, whose key must lead to a trust anchor.
//!
//! A request waits while its signer's certificate is fetched, then that one's issuer's, and so on. Each time one comes,
//! the whole chain is judged again. Few requests may wait, each briefly, so a neighbour cannot make us hold much.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::{Data, Interest, InterestBuilder, Name, NameBuf, Signature};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::access::ReplayGuard;
use super::answer::{Refusal, commands_for};
use super::dispatch;
use super::request::RequestName;
use crate::control::command::Command;
use crate::control::view::View;
use crate::{Access, Certificate, FaceId, Time};

const MAX_CHAIN: usize = 4;
const MAX_FETCHES: usize = 64;
const FETCH_TIME: Duration = Duration::from_secs(2);

/// A request, with the certificates fetched for it so far: its signer's first, then each one's issuer's.
struct Validation {
    from: FaceId,
    interest: Vec<u8>,
    chain: Vec<Certificate>,
}

struct Fetch {
    name: NameBuf,
    expires: Time,
    validation: Validation,
}

enum Verdict {
    /// With the name of the key that signed the request.
    Trusted(NameBuf),
    Needs(NameBuf),
    Untrusted,
}

/// A key may issue certificates only under its own identity.
fn may_issue(issuer: &Certificate, subject: Option<&Certificate>) -> bool {
    subject.is_none_or(|subject| subject.identity().starts_with(issuer.identity()))
}

fn judge(request: &Signature<'_>, chain: &[Certificate], anchors: &Access, unix_ms: u64) -> Verdict {
    let mut signature = request.clone();
    let mut subject = None;
    for issuer in chain {
        if !issuer.vouches_for(&signature, unix_ms) || !may_issue(issuer, subject) {
            return Verdict::Untrusted;
        }
        let Some(issuers_own) = issuer.signature() else { return Verdict::Untrusted };
        signature = issuers_own;
        subject = Some(issuer);
    }
    if anchors.certificates.iter().any(|anchor| anchor.is_named_by(&signature)) {
        return match anchors.signer_of(&signature, unix_ms) {
            Some(anchor) if may_issue(anchor, subject) => {
                Verdict::Trusted(chain.first().unwrap_or(anchor).key_name().clone())
            }
            _ => Verdict::Untrusted,
        };
    }
    let is_self_signed = subject.is_some_and(|subject| subject.is_named_by(&signature));
    match signature.info.key_name() {
        Some(name) if chain.len() < MAX_CHAIN && !is_self_signed => Verdict::Needs(name),
        _ => Verdict::Untrusted,
    }
}

fn untrusted(from: FaceId) -> Refusal {
    tracing::warn!("refused a /localhop command from face {from}: its key does not lead to a trust anchor");
    Refusal::new(403, "the command's key does not lead to a trust anchor")
}

pub(super) struct Localhop {
    /// The oldest first.
    fetches: VecDeque<Fetch>,
    /// Those whose certificate has just come.
    resumable: VecDeque<Validation>,
    nonces: Pcg64Mcg,
}

impl Localhop {
    pub(super) fn new(seed: [u8; 16]) -> Self {
        Self { fetches: VecDeque::new(), resumable: VecDeque::new(), nonces: Pcg64Mcg::from_seed(seed) }
    }

    pub(super) fn on_request(
        &mut self,
        view: View<'_>,
        replays: &mut ReplayGuard,
        from: FaceId,
        interest: &Interest<'_>,
    ) -> Vec<Command> {
        self.validate(view, replays, Validation { from, interest: interest.wire().to_vec(), chain: Vec::new() })
    }

    fn validate(&mut self, view: View<'_>, replays: &mut ReplayGuard, validation: Validation) -> Vec<Command> {
        let Some(anchors) = &view.settings.authority.localhop else { return Vec::new() };
        let Ok(interest) = Interest::parse(&validation.interest) else { return Vec::new() };
        let authorized = if RequestName::parse(interest.name()).module != "rib" {
            Err(Refusal::new(403, "only routes can be registered through /localhop"))
        } else if anchors.anyone {
            Ok(())
        } else if let Some(signature) = interest.signature() {
            match judge(&signature, &validation.chain, anchors, view.host.unix_ms) {
                Verdict::Trusted(key) => replays.check(view.host, key, &signature),
                Verdict::Needs(name) => return self.fetch(view.now, name, validation),
                Verdict::Untrusted => Err(untrusted(validation.from)),
            }
        } else {
            Err(untrusted(validation.from))
        };
        commands_for(interest.name(), authorized.and_then(|()| dispatch::run(view, validation.from, &interest)))
    }

    /// Asks both the network and the neighbour itself, which may be the only one to have the certificate.
    fn fetch(&mut self, now: Time, name: NameBuf, validation: Validation) -> Vec<Command> {
        let mut commands = Vec::new();
        // The name is the neighbour's choice, and must not reach what only local faces may.
        if !name.as_name().starts_with(Name::LOCALHOST) {
            for next_hop in [None, Some(validation.from)] {
                let interest = InterestBuilder::new(name.as_name(), self.nonces.random());
                let packet = interest.can_be_prefix(true).lifetime(FETCH_TIME).to_vec();
                commands.push(Command::Send { from: FaceId::MANAGEMENT, packet, next_hop });
            }
        }
        if self.fetches.len() == MAX_FETCHES {
            self.fetches.pop_front();
        }
        self.fetches.push_back(Fetch { name, expires: now + FETCH_TIME, validation });
        commands
    }

    pub(super) fn on_certificate(&mut self, data: &Data<'_>) -> Vec<Command> {
        let Ok(certificate) = Certificate::parse(data.wire()) else { return Vec::new() };
        let is_answered = |fetch: &Fetch| data.name().starts_with(fetch.name.as_name());
        let (answered, unanswered): (VecDeque<_>, _) = self.fetches.drain(..).partition(is_answered);
        self.fetches = unanswered;
        let mut commands = Vec::new();
        for Fetch { mut validation, .. } in answered {
            validation.chain.push(certificate.clone());
            self.resumable.push_back(validation);
            commands.push(Command::Resume);
        }
        commands
    }

    /// Takes one at a time, since each must be checked against what the last has changed.
    pub(super) fn resume(&mut self, view: View<'_>, replays: &mut ReplayGuard) -> Vec<Command> {
        match self.resumable.pop_front() {
            Some(validation) => self.validate(view, replays, validation),
            None => Vec::new(),
        }
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.fetches.front().map_or(Time::NEVER, |oldest| oldest.expires)
    }

    pub(super) fn expire(&mut self, now: Time) -> Vec<Command> {
        let mut commands = Vec::new();
        while self.next_deadline() <= now
            && let Some(fetch) = self.fetches.pop_front()
        {
            if let Ok(interest) = Interest::parse(&fetch.validation.interest) {
                commands.extend(commands_for(interest.name(), Err(untrusted(fetch.validation.from))));
            }
        }
        commands
    }
}
