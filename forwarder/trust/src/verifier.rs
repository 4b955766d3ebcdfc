//! Following a signature up to a trust anchor.
//!
//! The way up goes by names alone, and stops at the first certificate that is missing or that is trusted already. The
//! signatures are then checked on the way down, so a stranger's chain costs at most one check, however long it is.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndnd_wire::{Name, NameBuf, Validity};

use crate::claim::DIGEST_IDENTITY;
use crate::{Certificate, Claim, Distrust, Policy, Signed};

/// Why a packet is not trusted, or not yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Fetch this name with CanBePrefix, [offer](Verifier::offer) what comes, and try again.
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
}

impl Trusted {
    fn key(&self) -> TrustedKey {
        TrustedKey { certificate: Some(Arc::clone(&self.certificate)) }
    }

    fn vouch_for(&self, certificate: Arc<Certificate>) -> Result<Self, Distrust> {
        self.key().check(&Signed::certificate(&certificate))?;
        let own = certificate.validity();
        let not_before = own.not_before_ms().max(self.period.not_before_ms());
        let not_after = own.not_after_ms().min(self.period.not_after_ms());
        Ok(Self { certificate, period: Validity::new(not_before, not_after) })
    }
}

/// The next certificate on the way up.
enum Step {
    Trusted(Trusted),
    Unchecked(Arc<Certificate>),
}

/// The entries whose names start with `prefix`.
fn under<'a, T>(entries: &'a BTreeMap<NameBuf, T>, prefix: &NameBuf) -> impl Iterator<Item = &'a T> {
    let from_there = entries.range::<NameBuf, _>(prefix..);
    from_there.take_while(|(name, _)| name.as_name().starts_with(prefix.as_name())).map(|(_, entry)| entry)
}

pub struct Verifier {
    anchors: Vec<Arc<Certificate>>,
    policy: Box<dyn Policy>,
    trusted: BTreeMap<NameBuf, Trusted>,
    /// Those that have been fetched, each with its place among all offers.
    offered: BTreeMap<NameBuf, (u64, Arc<Certificate>)>,
    offers: u64,
    /// Of each of the two tables.
    capacity: usize,
}

impl Verifier {
    /// It remembers `capacity` certificates.
    pub fn new(anchors: &[Certificate], policy: impl Policy + 'static, capacity: usize) -> Self {
        Self {
            anchors: anchors.iter().cloned().map(Arc::new).collect(),
            capacity: capacity.max(policy.longest_chain()),
            policy: Box::new(policy),
            trusted: BTreeMap::new(),
            offered: BTreeMap::new(),
            offers: 0,
        }
    }

    /// Takes a certificate that was missing. It counts only once it has led to an anchor.
    pub fn offer(&mut self, certificate: Certificate) {
        if self.offered.len() >= self.capacity
            && let Some((oldest, _)) = self.offered.iter().min_by_key(|(_, (place, _))| *place)
        {
            self.offered.remove(&oldest.clone());
        }
        self.offers += 1;
        self.offered.insert(certificate.name().clone(), (self.offers, Arc::new(certificate)));
    }

    /// A certificate under `prefix` that has led to an anchor.
    pub fn known_certificate(&self, prefix: Name<'_>) -> Option<&Certificate> {
        under(&self.trusted, &prefix.to_buf()).last().map(|trusted| &*trusted.certificate)
    }

    /// Checks everything, and returns the signer.
    pub fn verify(&mut self, packet: &Signed<'_>, unix_ms: u64) -> Result<TrustedKey, Doubt> {
        let key = self.key_for(packet, unix_ms)?;
        key.check(packet)?;
        Ok(key)
    }

    /// Checks everything but the packet's own signature, which is left to [`TrustedKey::check`].
    pub fn key_for(&mut self, packet: &Signed<'_>, unix_ms: u64) -> Result<TrustedKey, Doubt> {
        if packet.is_digest() && self.policy.considers_digests() {
            self.allow(&packet.digest_claim())?;
            return Ok(TrustedKey { certificate: None });
        }
        let mut chain = Vec::new();
        let outcome = self.climb(packet, unix_ms, &mut chain).and_then(|top| Ok(self.descend(top, &chain)?));
        // After a refusal, one of them may be a forgery that stands in the way of the real one.
        if !matches!(outcome, Err(Doubt::Missing(_))) {
            for certificate in &chain {
                self.offered.remove(certificate.name());
            }
        }
        Ok(outcome?.key())
    }

    /// Fills `chain` with the unchecked certificates on the way, and returns the one above them.
    fn climb(&self, packet: &Signed<'_>, unix_ms: u64, chain: &mut Vec<Arc<Certificate>>) -> Result<Trusted, Doubt> {
        let mut step = self.step_from(packet, unix_ms)?;
        loop {
            let certificate = match step {
                Step::Trusted(top) => return Ok(top),
                Step::Unchecked(certificate) => certificate,
            };
            chain.push(Arc::clone(&certificate));
            if certificate.is_self_signed() {
                return Err(Distrust::Stranger(certificate.name().clone()).into());
            }
            certificate.check_validity(unix_ms)?;
            step = match self.step_from(&Signed::certificate(&certificate), unix_ms) {
                Ok(Step::Unchecked(_)) | Err(Doubt::Missing(_)) if chain.len() >= self.policy.longest_chain() => {
                    return Err(Distrust::TooLong(chain.len()).into());
                }
                outcome => outcome?,
            };
        }
    }

    fn descend(&mut self, top: Trusted, chain: &[Arc<Certificate>]) -> Result<Trusted, Distrust> {
        let mut issuer = top;
        for certificate in chain.iter().rev() {
            issuer = issuer.vouch_for(Arc::clone(certificate))?;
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

    fn step_from(&self, signed: &Signed<'_>, unix_ms: u64) -> Result<Step, Doubt> {
        let locator = signed.locator()?;
        let claim = signed.claim(&locator)?;
        self.allow(&claim)?;
        // An identity may have `KEY` in it, so a name can be read in two ways. It must be the one that was allowed.
        let is_meant = |found: &Certificate| found.is_named_by(claim.locator) && found.identity() == claim.signer;
        let is_current = |period: Validity| period.remaining(unix_ms).is_some();

        let anchors = self.anchors.iter().filter(|anchor| is_meant(anchor));
        if let Some(anchor) = anchors.max_by_key(|anchor| is_current(anchor.validity())) {
            anchor.check_validity(unix_ms)?;
            return Ok(Step::Trusted(Trusted { certificate: Arc::clone(anchor), period: anchor.validity() }));
        }
        let mut known = under(&self.trusted, &locator);
        if let Some(trusted) = known.find(|trusted| is_meant(&trusted.certificate) && is_current(trusted.period)) {
            return Ok(Step::Trusted(trusted.clone()));
        }
        match under(&self.offered, &locator).filter(|(_, offered)| is_meant(offered)).max_by_key(|(place, _)| place) {
            Some((_, offered)) => Ok(Step::Unchecked(Arc::clone(offered))),
            None => Err(Doubt::Missing(locator.clone())),
        }
    }
}
