//! Registration by a neighbour, whose key must lead to a trust anchor.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::{Data, Frame, Headers, Interest, InterestBuilder, NameBuf, Signature};
use rand::Rng;

use super::{Access, Certificate, Refusal, Request};
use crate::{Engine, FaceId, Time};

const MAX_CHAIN: usize = 4;
const MAX_WAITING: usize = 64;
const FETCH_TIME: Duration = Duration::from_secs(2);

/// A command, with the certificates fetched for it so far: its signer's first, then each one's issuer's.
struct Validation {
    from: FaceId,
    command: Vec<u8>,
    chain: Vec<Certificate>,
}

/// Validations, each with the name that it waits for and until when; the oldest first.
#[derive(Default)]
pub(super) struct Waiting(VecDeque<(Time, NameBuf, Validation)>);

impl Waiting {
    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.0.front().map_or(Time::NEVER, |waiting| waiting.0)
    }
}

enum Verdict {
    /// With the name of the key that signed the command.
    Trusted(NameBuf),
    Needs(NameBuf),
}

fn judge(command: &Signature<'_>, chain: &[Certificate], anchors: &Access, unix_ms: u64) -> Option<Verdict> {
    let (mut signature, mut subject) = (command.clone(), None::<&Certificate>);
    // A key may issue certificates only under its own identity.
    let may_issue = |issuer: &Certificate, subject: Option<&Certificate>| {
        subject.is_none_or(|subject| subject.identity().starts_with(issuer.identity()))
    };
    for issuer in chain {
        (issuer.vouches_for(&signature, unix_ms) && may_issue(issuer, subject)).then_some(())?;
        (signature, subject) = (issuer.signature()?, Some(issuer));
    }
    if !anchors.certificates.iter().any(|anchor| anchor.is_named_by(&signature)) {
        let is_self_signed = subject.is_some_and(|subject| subject.is_named_by(&signature));
        return signature.info.key_name().filter(|_| chain.len() < MAX_CHAIN && !is_self_signed).map(Verdict::Needs);
    }
    let anchor = anchors.signer_of(&signature, unix_ms).filter(|anchor| may_issue(anchor, subject))?;
    Some(Verdict::Trusted(chain.first().unwrap_or(anchor).key_name().clone()))
}

fn untrusted() -> Refusal {
    Refusal::new(403, "the command's key does not lead to a trust anchor")
}

impl Engine {
    pub(super) fn on_localhop_command(&mut self, from: FaceId, command: &Interest<'_>) {
        self.validate(Validation { from, command: command.wire().to_vec(), chain: Vec::new() });
    }

    fn validate(&mut self, validation: Validation) {
        let (Some(anchors), Ok(command)) = (&self.settings.authority.localhop, Interest::parse(&validation.command))
        else {
            return;
        };
        let (request, signature) = (Request::parse(command.name()), command.signature());
        let verdict = |signature| Some((judge(signature, &validation.chain, anchors, self.unix_ms())?, signature));
        let authorized = if request.module != "rib" {
            Err(Refusal::new(403, "only routes can be registered through /localhop"))
        } else if anchors.anyone {
            Ok(())
        } else {
            match signature.as_ref().and_then(verdict) {
                Some((Verdict::Trusted(key), signature)) => self.refuse_replay(key, signature),
                Some((Verdict::Needs(name), _)) => return self.fetch_certificate(name, validation),
                None => Err(untrusted()),
            }
        };
        let answer = authorized.and_then(|()| self.run_command(validation.from, &command, &request));
        self.answer(command.name(), answer);
    }

    /// Asks both the network and the neighbour itself, which may be the only one to have it.
    fn fetch_certificate(&mut self, name: NameBuf, validation: Validation) {
        for next_hop in [None, Some(validation.from.0)] {
            let interest =
                InterestBuilder::new(name.as_name(), self.random.random()).can_be_prefix(true).lifetime(FETCH_TIME);
            let (wire, mut headers) = (interest.to_vec(), Headers::default());
            headers.next_hop_face = next_hop;
            // The name is the neighbour's choice, and must not reach what only local faces may.
            if !name.as_name().starts_with(ndnd_wire::Name::LOCALHOST) {
                self.inject(&Frame::new(&wire, headers));
            }
        }
        let waiting = &mut self.management.waiting.0;
        waiting.drain(..waiting.len().saturating_sub(MAX_WAITING - 1));
        waiting.push_back((self.now + FETCH_TIME, name, validation));
    }

    pub(super) fn on_certificate(&mut self, data: &Data<'_>) {
        let Ok(certificate) = Certificate::parse(data.wire()) else { return };
        let waiting = std::mem::take(&mut self.management.waiting.0).into_iter();
        let (answered, rest): (VecDeque<_>, _) =
            waiting.partition(|(_, name, _)| data.name().starts_with(name.as_name()));
        self.management.waiting.0 = rest;
        for (_, _, mut validation) in answered {
            validation.chain.push(certificate.clone());
            self.validate(validation);
        }
    }

    pub(super) fn expire_validations(&mut self) {
        while self.management.waiting.next_deadline() <= self.now
            && let Some((_, _, validation)) = self.management.waiting.0.pop_front()
        {
            if let Ok(command) = Interest::parse(&validation.command) {
                self.answer(command.name(), Err(untrusted()));
            }
        }
    }
}
