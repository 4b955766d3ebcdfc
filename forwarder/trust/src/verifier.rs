//! Following a signature up to a trust anchor.
//!
//! The way up goes by names alone, and stops at the first certificate that is missing or that is trusted already. The
//! signatures are then checked on the way down, so a stranger's chain costs at most one check, however long it is.
//! Unchecked certificates stay with the caller, so one packet's forgeries cannot stand in another's way.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndnd_wire::{Name, NameBuf, Validity};

use crate::claim::DIGEST_IDENTITY;
use crate::{Certificate, Claim, Distrust, Policy, Signed};

/// Why a packet is not trusted, or not yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Fetch this name with CanBePrefix, and try again with what comes.
    Missing(NameBuf),
    Refused(Distrust),
}

impl From<Distrust> for Doubt {
    fn from(distrust: Distrust) -> Self {
        Self::Refused(distrust)
    }
}

/// A key that may sign the packet that it was found for.
#[derive(Clone)]
pub struct TrustedKey {
    /// `None` where DigestSha256 will do.
    certificate: Option<Arc<Certificate>>,
}

impl TrustedKey {
    pub fn name(&self) -> NameBuf {
        self.certificate.as_ref().map_or_else(|| DIGEST_IDENTITY.to_buf(), |certificate| certificate.key_name().clone())
    }

    /// Checks that it did sign it. That is the costly step, and any thread can take it.
    pub fn check(&self, packet: &Signed<'_>) -> Result<(), Distrust> {
        let holds = match &self.certificate {
            Some(certificate) => certificate.key().made(packet.signature()),
            None => packet.is_digest() && packet.signature().digest_holds(),
        };
        if holds { Ok(()) } else { Err(Distrust::Forged { signed: packet.name(), key: self.name() }) }
    }
}

#[derive(Clone)]
struct Trusted {
    certificate: Arc<Certificate>,
    /// When it and all its issuers are valid.
    period: Validity,
    /// How many certificates lead from it to the anchor.
    depth: usize,
}

impl Trusted {
    fn key(&self) -> TrustedKey {
        TrustedKey { certificate: Some(Arc::clone(&self.certificate)) }
    }

    fn vouch_for(&self, certificate: &Certificate) -> Result<Self, Distrust> {
        self.key().check(&Signed::certificate(certificate))?;
        let own = certificate.validity();
        let not_before = own.not_before_ms().max(self.period.not_before_ms());
        let not_after = own.not_after_ms().min(self.period.not_after_ms());
        Ok(Self {
            certificate: Arc::new(certificate.clone()),
            period: Validity::new(not_before, not_after),
            depth: self.depth + 1,
        })
    }
}

/// The next certificate on the way up.
enum Step<'a> {
    Trusted(Trusted),
    Unchecked(&'a Certificate),
}

pub struct Verifier {
    anchors: Vec<Arc<Certificate>>,
    policy: Box<dyn Policy>,
    /// Those that have led to an anchor, by their names.
    trusted: BTreeMap<NameBuf, Trusted>,
    capacity: usize,
}

impl Verifier {
    /// It remembers `capacity` certificates.
    pub fn new(anchors: &[Certificate], policy: impl Policy + 'static, capacity: usize) -> Self {
        let anchors = anchors.iter().cloned().map(Arc::new).collect();
        Self { anchors, policy: Box::new(policy), trusted: BTreeMap::new(), capacity }
    }

    fn trusted_under<'a>(&'a self, prefix: Name<'_>) -> impl Iterator<Item = &'a Trusted> {
        let from_there = self.trusted.range(prefix.to_buf()..);
        from_there.take_while(move |(name, _)| name.as_name().starts_with(prefix)).map(|(_, trusted)| trusted)
    }

    /// A certificate under `prefix` that has led to an anchor.
    pub fn known_certificate(&self, prefix: Name<'_>) -> Option<&Certificate> {
        self.trusted_under(prefix).last().map(|trusted| &*trusted.certificate)
    }

    /// Checks everything, and returns the signer. `fetched` is what has come for this packet's earlier doubts.
    pub fn verify(&mut self, packet: &Signed<'_>, fetched: &[Certificate], unix_ms: u64) -> Result<TrustedKey, Doubt> {
        let key = self.key_for(packet, fetched, unix_ms)?;
        key.check(packet)?;
        Ok(key)
    }

    /// Checks everything but the packet's own signature, which is left to [`TrustedKey::check`].
    pub fn key_for(&mut self, packet: &Signed<'_>, fetched: &[Certificate], unix_ms: u64) -> Result<TrustedKey, Doubt> {
        if packet.is_digest() && self.policy.considers_digests() {
            self.allow(&packet.digest_claim()).map_err(|_| Distrust::Unsigned(packet.name()))?;
            return Ok(TrustedKey { certificate: None });
        }
        let mut chain = Vec::new();
        let mut step = self.step_from(packet, fetched, unix_ms)?;
        loop {
            let certificate = match step {
                Step::Trusted(top) => return Ok(self.descend(top, &chain)?.key()),
                Step::Unchecked(certificate) => certificate,
            };
            if certificate.is_self_signed() {
                return Err(Distrust::Stranger(certificate.name().clone()).into());
            }
            certificate.check_validity(unix_ms)?;
            chain.push(certificate);
            step = match self.step_from(&Signed::certificate(certificate), fetched, unix_ms) {
                Ok(Step::Unchecked(_)) | Err(Doubt::Missing(_)) if chain.len() >= self.policy.longest_chain() => {
                    return Err(Distrust::TooLong(chain.len()).into());
                }
                outcome => outcome?,
            };
        }
    }

    fn descend(&mut self, top: Trusted, chain: &[&Certificate]) -> Result<Trusted, Distrust> {
        if top.depth + chain.len() > self.policy.longest_chain() {
            return Err(Distrust::TooLong(self.policy.longest_chain()));
        }
        let mut issuer = top;
        for certificate in chain.iter().rev() {
            issuer = issuer.vouch_for(certificate)?;
            if self.trusted.len() >= self.capacity {
                self.trusted.pop_first();
            }
            self.trusted.insert(certificate.name().clone(), issuer.clone());
        }
        Ok(issuer)
    }

    fn allow(&self, claim: &Claim<'_>) -> Result<(), Distrust> {
        let refusal = |why| Distrust::NotAllowed { signed: claim.name.to_buf(), signer: claim.signer.to_buf(), why };
        self.policy.check(claim).map_err(refusal)
    }

    fn step_from<'a>(&self, signed: &Signed<'_>, fetched: &'a [Certificate], unix_ms: u64) -> Result<Step<'a>, Doubt> {
        let locator = signed.locator()?;
        let claim = signed.claim(&locator)?;
        self.allow(&claim)?;
        // An identity may have `KEY` in it, so a name can be read in two ways. It must be the one that was allowed.
        let is_meant = |found: &Certificate| found.is_named_by(claim.locator) && found.identity() == claim.signer;
        let is_current = |period: Validity| period.remaining(unix_ms).is_some();

        let anchors = self.anchors.iter().filter(|anchor| is_meant(anchor));
        if let Some(anchor) = anchors.max_by_key(|anchor| is_current(anchor.validity())) {
            anchor.check_validity(unix_ms)?;
            return Ok(Step::Trusted(Trusted { certificate: Arc::clone(anchor), period: anchor.validity(), depth: 0 }));
        }
        let mut known = self.trusted_under(claim.locator);
        if let Some(trusted) = known.find(|trusted| is_meant(&trusted.certificate) && is_current(trusted.period)) {
            return Ok(Step::Trusted(trusted.clone()));
        }
        let mut answers = fetched.iter().filter(|found| found.name().as_name().starts_with(claim.locator)).peekable();
        if answers.peek().is_none() {
            return Err(Doubt::Missing(locator.clone()));
        }
        Ok(Step::Unchecked(answers.find(|found| is_meant(found)).ok_or_else(|| signed.bad_locator(&locator))?))
    }
}
