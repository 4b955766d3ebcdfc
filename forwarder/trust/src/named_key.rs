//! A private key under its name, `IDENTITY/KEY/ID`.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use ndnd_wire::{Data, DataBuilder, Name, NameBuf, Signer, Validity, component};

use crate::certificate::{KEY, identity_of};
use crate::private_key::random_bytes;
use crate::{Certificate, CertificateError, KeyError, KeyType, PrivateKey};

/// The ContentType of the Data in which the Go NDNd keeps a key.
pub(crate) const SIGNING_KEY: u64 = 9;

#[derive(Clone, Debug)]
pub struct NamedKey {
    name: NameBuf,
    key: Arc<PrivateKey>,
}

// A key never changes.
impl RefUnwindSafe for NamedKey {}

/// `issuer` only tells the certificates of one key apart.
pub(crate) fn certificate_name(key_name: &NameBuf, issuer: &[u8], unix_ms: u64) -> NameBuf {
    key_name.as_name().with(component::GENERIC, issuer).as_name().with_number(component::VERSION, unix_ms)
}

impl NamedKey {
    pub fn generate(identity: Name<'_>, kind: KeyType) -> Self {
        let name = identity.with(KEY.kind, KEY.value).as_name().with(component::GENERIC, &random_bytes::<8>());
        Self { name, key: Arc::new(PrivateKey::generate(kind)) }
    }

    /// Tries the key once, so that a damaged one is refused here and not by everyone who checks its signatures.
    pub fn new(name: NameBuf, key: PrivateKey) -> Result<Self, KeyError> {
        let named = Self { name, key: Arc::new(key) };
        let trial = DataBuilder::new(Name::default(), &[]).signer(Some(&named)).to_vec();
        let works = Data::parse(&trial).is_ok_and(|trial| named.key.public().made(&trial.signature()));
        if works && identity_of(named.name.as_name()).is_some() { Ok(named) } else { Err(KeyError::Unusable) }
    }

    /// From the Go NDNd's form: a Data of the key's name that holds it unencrypted.
    pub(crate) fn from_data(data: &Data<'_>) -> Result<Self, KeyError> {
        Self::new(data.name().to_buf(), PrivateKey::parse(data.content, None)?)
    }

    pub(crate) fn to_data(&self) -> Vec<u8> {
        DataBuilder::new(self.name.as_name(), self.key.bare()).content_type(SIGNING_KEY).signer(Some(self)).to_vec()
    }

    pub fn name(&self) -> &NameBuf {
        &self.name
    }

    pub fn identity(&self) -> Name<'_> {
        identity_of(self.name.as_name()).unwrap_or_default()
    }

    pub(crate) fn private(&self) -> &PrivateKey {
        &self.key
    }

    pub fn is_certified_by(&self, certificate: &Certificate) -> bool {
        *certificate.key_name() == self.name && certificate.key() == self.key.public()
    }

    /// Such a certificate serves as a trust anchor, and as a request to an issuer.
    pub fn self_signed(&self, validity: Validity, unix_ms: u64) -> Result<Certificate, CertificateError> {
        Certificate::make(certificate_name(&self.name, b"self", unix_ms).as_name(), self.key.public(), validity, self)
    }
}

impl PartialEq for NamedKey {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.key.public() == other.key.public()
    }
}

impl Signer for NamedKey {
    fn kind(&self) -> u64 {
        self.key.public().algorithm().signature_type()
    }

    fn key_locator(&self) -> Name<'_> {
        self.name.as_name()
    }

    fn longest_value(&self) -> usize {
        self.key.longest_signature()
    }

    fn sign(&self, covered: &[u8]) -> Vec<u8> {
        self.key.sign(covered)
    }
}
