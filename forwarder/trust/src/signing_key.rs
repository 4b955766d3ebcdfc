//! A key with the certificates that others need to trust it.

use ndnd_wire::{Interest, Name, Signer, Validity};

use crate::named_key::certificate_name;
use crate::{Certificate, CertificateError, Distrust, KeyError, NamedKey};

#[derive(Clone, Debug)]
pub struct SigningKey {
    key: NamedKey,
    /// Its own certificate, then each one's issuer's as far as they are known.
    chain: Vec<Certificate>,
}

impl SigningKey {
    /// Takes the issuers' certificates from among those `known`.
    pub fn new(key: NamedKey, certificate: Certificate, known: &[Certificate]) -> Result<Self, KeyError> {
        if !key.is_certified_by(&certificate) {
            return Err(KeyError::Mismatch);
        }
        Ok(Self { key, chain: certificate.chain_among(known.iter()) })
    }

    pub fn key(&self) -> &NamedKey {
        &self.key
    }

    pub fn identity(&self) -> Name<'_> {
        self.key.identity()
    }

    pub fn certificate(&self) -> &Certificate {
        &self.chain[0]
    }

    /// Its own certificate first.
    pub fn chain(&self) -> &[Certificate] {
        &self.chain
    }

    /// The certificate of its chain that answers `interest`.
    pub fn answer(&self, interest: &Interest<'_>) -> Option<&Certificate> {
        let mut asked_for = self.chain.iter().filter(|certificate| certificate.is_named_by(interest.name()));
        asked_for.find(|certificate| certificate.answers(interest))
    }

    pub fn check_validity(&self, unix_ms: u64) -> Result<(), Distrust> {
        self.chain.iter().try_for_each(|certificate| certificate.check_validity(unix_ms))
    }

    /// Certifies the key in `request`, which is any certificate of it.
    pub fn issue(
        &self,
        request: &Certificate,
        validity: Validity,
        unix_ms: u64,
    ) -> Result<Certificate, CertificateError> {
        let label = self.identity().split_last().map_or(&b"root"[..], |(_, last)| last.value);
        // `KEY` there would make the name read as another key's.
        let label = if label == b"KEY" { b"issuer" } else { label };
        Certificate::make(certificate_name(request.key_name(), label, unix_ms).as_name(), request.key(), validity, self)
    }
}

/// Two are the same if their certificates are.
impl PartialEq for SigningKey {
    fn eq(&self, other: &Self) -> bool {
        self.chain == other.chain
    }
}

impl Signer for SigningKey {
    fn kind(&self) -> u64 {
        self.key.kind()
    }

    /// The certificate's whole name, as ndn-cxx writes it. python-ndn can fetch no other.
    fn key_locator(&self) -> Name<'_> {
        self.certificate().name().as_name()
    }

    fn longest_value(&self) -> usize {
        self.key.longest_value()
    }

    fn sign(&self, covered: &[u8]) -> Vec<u8> {
        self.key.sign(covered)
    }
}
