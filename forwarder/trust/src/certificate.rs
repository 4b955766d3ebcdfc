//! Certificates: Data named `IDENTITY/KEY/ID/ISSUER/VERSION`, which hold a public key and say how long it is good for.

use std::time::Duration;

use ndnd_wire::{
    Component, Data, DataBuilder, Interest, Malformed, Name, NameBuf, Signature, Signer, Validity, component,
    content_type,
};

use crate::error::{CertificateError, Distrust};
use crate::public_key::PublicKey;

pub(crate) const KEY: Component<'static> = Component { kind: component::GENERIC, value: b"KEY" };
/// More than any verifier follows.
const LONGEST_CHAIN: usize = 32;
const FRESHNESS: Duration = Duration::from_secs(3600);

/// An NDN certificate whose key can check signatures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    wire: Vec<u8>,
    name: NameBuf,
    identity: NameBuf,
    key_name: NameBuf,
    /// Its own KeyLocator.
    issuer: Option<NameBuf>,
    key: PublicKey,
    validity: Validity,
}

/// The identity in `IDENTITY/KEY/ID`.
pub(crate) fn identity_of(key_name: Name<'_>) -> Option<Name<'_>> {
    let (without_id, _) = key_name.split_last()?;
    let (identity, marker) = without_id.split_last()?;
    if marker == KEY { Some(identity) } else { None }
}

/// The identity and the key's name in `IDENTITY/KEY/ID/ISSUER/VERSION`.
fn names_in(certificate: Name<'_>) -> Option<(NameBuf, NameBuf)> {
    let (without_version, _) = certificate.split_last()?;
    let (key_name, _issuer) = without_version.split_last()?;
    Some((identity_of(key_name)?.to_buf(), key_name.to_buf()))
}

impl Certificate {
    pub fn parse(wire: &[u8]) -> Result<Self, CertificateError> {
        let data = Data::parse(wire)?;
        let info = data.signature().info;
        let (identity, key_name) = names_in(data.name()).ok_or(CertificateError::NotCertificate)?;
        let validity = info.validity().ok_or(CertificateError::NotCertificate)?;
        if data.content_type != content_type::KEY {
            return Err(CertificateError::NotCertificate);
        }
        let key = PublicKey::parse(data.content).ok_or(CertificateError::UnsupportedKey)?;
        let name = data.name().to_buf();
        Ok(Self { wire: wire.to_vec(), name, identity, key_name, issuer: info.key_name(), key, validity })
    }

    /// Fails if the names leave no room in a packet.
    pub(crate) fn make(
        name: Name<'_>,
        key: &PublicKey,
        validity: Validity,
        issuer: &dyn Signer,
    ) -> Result<Self, CertificateError> {
        let content = key.to_der();
        let data = DataBuilder::new(name, &content).content_type(content_type::KEY).freshness(FRESHNESS);
        let wire = data.validity(&validity).signer(Some(issuer)).to_vec();
        if wire.len() > ndnd_wire::MAX_PACKET_SIZE {
            return Err(Malformed::TooLarge.into());
        }
        Self::parse(&wire)
    }

    pub fn wire(&self) -> &[u8] {
        &self.wire
    }

    pub fn name(&self) -> &NameBuf {
        &self.name
    }

    pub fn identity(&self) -> Name<'_> {
        self.identity.as_name()
    }

    pub fn key_name(&self) -> &NameBuf {
        &self.key_name
    }

    /// The key or certificate that signed it.
    pub fn issuer(&self) -> Option<&NameBuf> {
        self.issuer.as_ref()
    }

    pub fn validity(&self) -> Validity {
        self.validity
    }

    /// Such as `ecdsa`.
    pub fn key_type(&self) -> &'static str {
        self.key.algorithm().name()
    }

    pub(crate) fn key(&self) -> &PublicKey {
        &self.key
    }

    /// Its issuer's signature.
    pub(crate) fn signature(&self) -> Signature<'_> {
        Data::parse(&self.wire).expect("it has been parsed before").signature()
    }

    /// Whether a KeyLocator names this key, or a certificate of it.
    pub fn is_named_by(&self, locator: Name<'_>) -> bool {
        locator.starts_with(self.key_name.as_name())
    }

    pub fn answers(&self, interest: &Interest<'_>) -> bool {
        Data::parse(&self.wire).is_ok_and(|data| interest.matches(&data))
    }

    /// Whether it says that its own key signed it.
    pub fn is_self_signed(&self) -> bool {
        self.issuer.as_ref().is_some_and(|issuer| self.is_named_by(issuer.as_name()))
    }

    /// Whether `issuer`'s key did sign it.
    pub fn is_signed_by(&self, issuer: &Self) -> bool {
        issuer.key.made(&self.signature())
    }

    /// The one among `known` that a verifier would ask for next.
    fn issuer_among<'a>(&self, known: impl Iterator<Item = &'a Self>) -> Option<&'a Self> {
        let locator = self.issuer().filter(|_| !self.is_self_signed())?.as_name();
        let named = known.filter(|issuer| issuer.name.as_name().starts_with(locator) && issuer.is_named_by(locator));
        named.max_by_key(|issuer| (!issuer.is_self_signed(), issuer.validity.not_after_ms()))
    }

    /// Itself, and then each one's issuer's as far as they are `known`.
    pub fn chain_among<'a>(&'a self, known: impl Iterator<Item = &'a Self> + Clone) -> Vec<Self> {
        std::iter::successors(Some(self), |last| last.issuer_among(known.clone()))
            .take(LONGEST_CHAIN)
            .cloned()
            .collect()
    }

    pub fn check_validity(&self, unix_ms: u64) -> Result<(), Distrust> {
        match self.validity.remaining(unix_ms) {
            Some(_) => Ok(()),
            None if i64::try_from(unix_ms).is_ok_and(|now| now < self.validity.not_before_ms()) => {
                Err(Distrust::NotYetValid { certificate: self.name.clone(), from_ms: self.validity.not_before_ms() })
            }
            None => Err(Distrust::Expired { certificate: self.name.clone(), since_ms: self.validity.not_after_ms() }),
        }
    }

    /// Whether this key made `signature`, and the certificate is valid at `unix_ms`.
    pub fn vouches_for(&self, signature: &Signature<'_>, unix_ms: u64) -> bool {
        signature.info.key_name().is_some_and(|locator| self.is_named_by(locator.as_name()))
            && self.check_validity(unix_ms).is_ok()
            && self.key.made(signature)
    }
}
