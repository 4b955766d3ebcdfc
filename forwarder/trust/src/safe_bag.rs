//! ndn-cxx's SafeBag: a certificate, and its private key under a password.

use ndnd_wire::Malformed;
use ndnd_wire::tlv::{self, Element, WriteTlv};
use pkcs8::der::{Decode, Encode};
use pkcs8::pkcs5::{EncryptionScheme, pbes2};
use pkcs8::{EncryptedPrivateKeyInfo, PrivateKeyInfo};

use crate::private_key::random_bytes;
use crate::{Certificate, CertificateError, KeyError, NamedKey, PrivateKey, SigningKey};

pub(crate) const SAFE_BAG: u32 = 128;
const ENCRYPTED_KEY: u32 = 129;
const DATA: u32 = 6;
/// OWASP's figure for PBKDF2 with SHA-256.
const ROUNDS: u32 = 600_000;
/// So that no file can keep us busy for minutes.
const MOST_ROUNDS: u32 = 10_000_000;

#[derive(Clone, Debug)]
pub struct SafeBag {
    certificate: Certificate,
    /// A PKCS #8 EncryptedPrivateKeyInfo.
    encrypted_key: Vec<u8>,
}

impl SafeBag {
    pub fn seal(key: &SigningKey, password: &[u8]) -> Self {
        let salt = random_bytes::<16>();
        let start = random_bytes::<16>();
        let cipher = pbes2::Parameters::pbkdf2_sha256_aes256cbc(ROUNDS, &salt, &start).expect("the rounds are allowed");
        let encrypted_data = &cipher.encrypt(password, &key.key().private().to_pkcs8()).expect("a key is short");
        let info = EncryptedPrivateKeyInfo { encryption_algorithm: cipher.into(), encrypted_data };
        Self { certificate: key.certificate().clone(), encrypted_key: info.to_der().expect("a key is short") }
    }

    pub(crate) fn parse(wire: &[u8]) -> Result<Self, CertificateError> {
        let fields = Element::whole(wire)?.value;
        let field = |kind| tlv::find(fields, kind)?.ok_or(Malformed::MissingField);
        Ok(Self {
            certificate: Certificate::parse(field(DATA)?.wire)?,
            encrypted_key: field(ENCRYPTED_KEY)?.value.into(),
        })
    }

    pub(crate) fn to_wire(&self) -> Vec<u8> {
        let mut wire = Vec::new();
        wire.tlv_nested(SAFE_BAG, |out| {
            out.extend_from_slice(self.certificate.wire());
            out.tlv(ENCRYPTED_KEY, &self.encrypted_key);
        });
        wire
    }

    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    pub fn open(&self, password: &[u8]) -> Result<NamedKey, KeyError> {
        let info = EncryptedPrivateKeyInfo::from_der(&self.encrypted_key).map_err(|_| KeyError::UnknownCipher)?;
        let EncryptionScheme::Pbes2(cipher) = &info.encryption_algorithm else { return Err(KeyError::UnknownCipher) };
        if cipher.kdf.pbkdf2().is_none_or(|derivation| derivation.iteration_count > MOST_ROUNDS) {
            return Err(KeyError::UnknownCipher);
        }
        let plain = cipher.decrypt(password, info.encrypted_data).map_err(|_| KeyError::WrongPassword)?;
        // One wrong password in 256 leaves valid padding.
        PrivateKeyInfo::from_der(&plain).map_err(|_| KeyError::WrongPassword)?;
        NamedKey::new(self.certificate.key_name().clone(), PrivateKey::parse(&plain, Some(&self.certificate))?)
    }
}
