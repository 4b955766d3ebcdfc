//! Whether a request is signed by someone who may make it.

use std::collections::BTreeMap;

use ndnd_trust::{Claim, Distrust, Doubt, Hierarchy, PacketKind, Policy, Signed, Verifier};
use ndnd_wire::mgmt::{Announcement, LOCALHOP_NFD};
use ndnd_wire::{Interest, NameBuf, Signature};

use super::answer::Refusal;
use super::request::RequestName;
use crate::control::view::{Host, View};
use crate::{Access, Authority, Certificate, FaceId};

/// How far a signature's time may be from the clock, in milliseconds.
const GRACE_MS: u64 = 120_000;
const REMEMBERED_CERTIFICATES: usize = 256;

/// Any key may sign a command, but a key may issue certificates only under its own identity.
struct AnyCertifiedKey;

impl Policy for AnyCertifiedKey {
    fn check(&self, claim: &Claim<'_>) -> Result<(), String> {
        if claim.kind == PacketKind::Interest { Ok(()) } else { Hierarchy.check(claim) }
    }

    fn longest_chain(&self) -> usize {
        4
    }
}

/// The places that have anchors of their own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gate {
    Rib,
    Localhop,
    Announcements,
}

/// Why a request cannot be carried out, or not yet.
pub(super) enum Halt {
    Refused(Refusal),
    Untrusted(Distrust),
    Needs(Gate, NameBuf),
}

impl From<Distrust> for Halt {
    fn from(distrust: Distrust) -> Self {
        Self::Untrusted(distrust)
    }
}

/// A gate has a verifier only if it follows chains.
pub(super) struct Gates {
    verifiers: BTreeMap<Gate, Verifier>,
}

fn by_rules(access: Option<&Access>) -> Option<Verifier> {
    let validator = access.filter(|access| !access.anyone)?.validator.as_ref()?;
    Some(Verifier::new(&validator.anchors, validator.rules.clone(), REMEMBERED_CERTIFICATES))
}

impl Gates {
    pub(super) fn new(authority: &Authority) -> Self {
        let localhop = authority.localhop.as_ref().filter(|access| !access.anyone);
        let by_anchors =
            |access: &Access| Verifier::new(&access.certificates, AnyCertifiedKey, REMEMBERED_CERTIFICATES);
        let verifiers = [
            (Gate::Rib, by_rules(authority.modules.get("rib"))),
            (Gate::Localhop, by_rules(localhop).or_else(|| localhop.map(by_anchors))),
            (Gate::Announcements, by_rules(authority.announcements.as_ref())),
        ];
        Self { verifiers: verifiers.into_iter().filter_map(|(gate, verifier)| Some((gate, verifier?))).collect() }
    }

    fn follows_chains(&self, gate: Gate) -> bool {
        self.verifiers.contains_key(&gate)
    }

    /// Returns the signer's key, if the gate looks at that.
    fn pass(
        &mut self,
        gate: Gate,
        packet: &Signed<'_>,
        fetched: &[Certificate],
        host: &Host,
    ) -> Result<Option<NameBuf>, Halt> {
        match self.verifiers.get_mut(&gate).map(|verifier| verifier.verify(packet, fetched, host.unix_ms)).transpose() {
            Ok(key) => Ok(key.map(|key| key.name())),
            Err(Doubt::Missing(name)) => Err(Halt::Needs(gate, name)),
            Err(Doubt::Refused(distrust)) => Err(distrust.into()),
        }
    }

    pub(super) fn check_announcement(
        &mut self,
        announcement: &Announcement<'_>,
        fetched: &[Certificate],
        host: &Host,
    ) -> Result<(), Halt> {
        self.pass(Gate::Announcements, &Signed::data(&announcement.data), fetched, host).map(drop)
    }

    /// Returns the key that admits it, if it took one.
    pub(super) fn authorize(
        &mut self,
        view: View<'_>,
        from: FaceId,
        interest: &Interest<'_>,
        fetched: &[Certificate],
    ) -> Result<Option<NameBuf>, Halt> {
        let module = RequestName::parse(interest.name()).module;
        if !interest.name().starts_with(LOCALHOP_NFD) {
            return self.authorize_local(view, module, from, interest, fetched);
        }
        if module != "rib" {
            return Err(Halt::Refused(Refusal::new(403, "only routes can be registered through /localhop")));
        }
        if !self.follows_chains(Gate::Localhop) {
            return Ok(None);
        }
        self.pass(Gate::Localhop, &Signed::interest(interest)?, fetched, view.host)
    }

    fn authorize_local(
        &mut self,
        view: View<'_>,
        module: &str,
        from: FaceId,
        interest: &Interest<'_>,
        fetched: &[Certificate],
    ) -> Result<Option<NameBuf>, Halt> {
        let Some(access) = view.settings.authority.modules.get(module) else { return Ok(None) };
        let credentials = view.links.get(from).and_then(|face| face.spec().credentials.as_ref());
        if access.anyone || credentials.is_some_and(|credentials| access.admits_process(credentials)) {
            return Ok(None);
        }
        let signature = interest.signature();
        if let Some(signer) = signature.as_ref().and_then(|signature| access.signer_of(signature, view.host.unix_ms)) {
            return Ok(Some(signer.key_name().clone()));
        }
        if module == "rib" && self.follows_chains(Gate::Rib) {
            return self.pass(Gate::Rib, &Signed::interest(interest)?, fetched, view.host);
        }
        let locator = signature.and_then(|signature| signature.info.key_name()).unwrap_or_default();
        if let Some(listed) = access.certificates.iter().find(|listed| listed.is_named_by(locator.as_name())) {
            listed.check_validity(view.host.unix_ms)?;
        }
        Err(Halt::Refused(Refusal::new(403, format!("neither this user nor this key may use `{module}`"))))
    }
}

#[derive(Default)]
pub(super) struct ReplayGuard {
    /// The time of each key's latest signature.
    latest: BTreeMap<NameBuf, u64>,
}

impl ReplayGuard {
    /// Accepts a verified signature only if it is recent and later than the key's last.
    pub(super) fn check(&mut self, host: &Host, key: NameBuf, signature: &Signature<'_>) -> Result<(), Refusal> {
        let now = host.unix_ms;
        // What was seen before a restart is forgotten, so nothing from before it can be trusted.
        let started = host.start_unix_ms.unwrap_or(0).min(now);
        let earliest = now.saturating_sub(GRACE_MS).max(started);
        let Some(time) = signature.info.time_ms.filter(|time| (earliest..=now + GRACE_MS).contains(time)) else {
            return Err(Refusal::new(403, "the signature's time is missing, or too far from this host's clock"));
        };
        if self.latest.get(&key).is_some_and(|&latest| time <= latest) {
            return Err(Refusal::new(403, "the signature is no later than this key's last, so it may be a replay"));
        }
        self.latest.retain(|_, time| *time >= earliest);
        self.latest.insert(key, time);
        Ok(())
    }
}
