//! Private keys: making them, signing with them, and their encodings.
//!
//! Each type has a *bare* encoding, which ndn-cxx and the Go NDNd both store: SEC1 for ECDSA, PKCS #1 for RSA, and
//! PKCS #8 for Ed25519, which has no other.

use std::fmt;

use pkcs8::PrivateKeyInfo;
use pkcs8::der::asn1::OctetStringRef;
use pkcs8::der::{Decode, Encode};
use ring::rand::{SecureRandom, SystemRandom};
use ring::signature::{
    ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, Ed25519KeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair,
};
use rsa::pkcs1::EncodeRsaPrivateKey;
use sec1::{EcParameters, EcPrivateKey};

use crate::public_key::{Algorithm, P256, PublicKey};
use crate::{Certificate, CertificateError};

const RSA_BITS: usize = 2048;
const HAS_RANDOMNESS: &str = "the system gives random bytes";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyType {
    /// On P-256, which all NDN software takes.
    #[default]
    Ecdsa,
    Rsa,
    Ed25519,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyError {
    #[error("its private key is damaged, or is not ECDSA on P-256, RSA of 2048 to 4096 bits, or Ed25519")]
    Unusable,
    #[error("its private key and its certificate do not belong together")]
    Mismatch,
    #[error("the password is wrong")]
    WrongPassword,
    #[error("its private key is encrypted otherwise than by PBKDF2 of up to 10 million rounds with AES or 3DES")]
    UnknownCipher,
    #[error(transparent)]
    Certificate(#[from] CertificateError),
}

enum Pair {
    Ecdsa(EcdsaKeyPair),
    Rsa(RsaKeyPair),
    Ed25519(Ed25519KeyPair),
}

pub struct PrivateKey {
    pair: Pair,
    public: PublicKey,
    bare: Vec<u8>,
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "a private {} key", self.public.algorithm().name())
    }
}

pub(crate) fn random_bytes<const COUNT: usize>() -> [u8; COUNT] {
    let mut bytes = [0; COUNT];
    SystemRandom::new().fill(&mut bytes).expect(HAS_RANDOMNESS);
    bytes
}

fn wrap_in_pkcs8(algorithm: Algorithm, key: &[u8]) -> Vec<u8> {
    PrivateKeyInfo::new(algorithm.identifier(), key).to_der().expect("a key is short")
}

impl PrivateKey {
    pub fn generate(kind: KeyType) -> Self {
        let made = match kind {
            KeyType::Ecdsa => EcdsaKeyPair::generate_pkcs8(&ECDSA_P256_SHA256_ASN1_SIGNING, &SystemRandom::new())
                .ok()
                .and_then(|made| Self::from_sec1(PrivateKeyInfo::from_der(made.as_ref()).ok()?.private_key, None)),
            // The `rsa` crate only finds the primes, which ring cannot. Its signing is not constant-time.
            KeyType::Rsa => rsa::RsaPrivateKey::new(&mut rsa::rand_core::OsRng, RSA_BITS)
                .ok()
                .and_then(|made| Self::from_pkcs1(made.to_pkcs1_der().ok()?.as_bytes())),
            KeyType::Ed25519 => Self::from_seed(&random_bytes::<32>()),
        };
        made.expect(HAS_RANDOMNESS)
    }

    /// `public` stands in for the public point, which SEC1 may leave out.
    fn from_sec1(der: &[u8], public: Option<&PublicKey>) -> Option<Self> {
        let read = EcPrivateKey::from_der(der).ok()?;
        let point = read.public_key.or(public.map(PublicKey::bits))?;
        let algorithm = &ECDSA_P256_SHA256_ASN1_SIGNING;
        let pair =
            EcdsaKeyPair::from_private_key_and_public_key(algorithm, read.private_key, point, &SystemRandom::new());
        let whole = EcPrivateKey { parameters: Some(EcParameters::NamedCurve(P256)), public_key: Some(point), ..read };
        let public = PublicKey::new(Algorithm::P256, point);
        Some(Self { pair: Pair::Ecdsa(pair.ok()?), public, bare: whole.to_der().ok()? })
    }

    fn from_pkcs1(der: &[u8]) -> Option<Self> {
        let pair = RsaKeyPair::from_der(der).ok()?;
        let public = PublicKey::new(Algorithm::Rsa, pair.public_key().as_ref());
        Some(Self { pair: Pair::Rsa(pair), public, bare: der.to_vec() })
    }

    fn from_seed(seed: &[u8]) -> Option<Self> {
        let pair = Ed25519KeyPair::from_seed_unchecked(seed).ok()?;
        let public = PublicKey::new(Algorithm::Ed25519, pair.public_key().as_ref());
        let bare = wrap_in_pkcs8(Algorithm::Ed25519, &OctetStringRef::new(seed).ok()?.to_der().ok()?);
        Some(Self { pair: Pair::Ed25519(pair), public, bare })
    }

    fn from_pkcs8(der: &[u8], public: Option<&PublicKey>) -> Option<Self> {
        let info = PrivateKeyInfo::from_der(der).ok()?;
        match Algorithm::of(&info.algorithm)? {
            Algorithm::P256 => Self::from_sec1(info.private_key, public),
            Algorithm::Rsa => Self::from_pkcs1(info.private_key),
            Algorithm::Ed25519 => Self::from_seed(OctetStringRef::from_der(info.private_key).ok()?.as_bytes()),
            Algorithm::P384 => None,
        }
    }

    /// Reads any of the three encodings. With its `certificate`, it checks that the two belong together.
    pub fn parse(der: &[u8], certificate: Option<&Certificate>) -> Result<Self, KeyError> {
        let public = certificate.map(Certificate::key);
        let key = Self::from_pkcs8(der, public).or_else(|| Self::from_sec1(der, public));
        let key = key.or_else(|| Self::from_pkcs1(der)).ok_or(KeyError::Unusable)?;
        if public.is_some_and(|public| *public != key.public) { Err(KeyError::Mismatch) } else { Ok(key) }
    }

    pub(crate) fn bare(&self) -> &[u8] {
        &self.bare
    }

    pub(crate) fn to_pkcs8(&self) -> Vec<u8> {
        match self.pair {
            Pair::Ed25519(_) => self.bare.clone(),
            _ => wrap_in_pkcs8(self.public.algorithm(), &self.bare),
        }
    }

    pub(crate) fn public(&self) -> &PublicKey {
        &self.public
    }

    pub(crate) fn longest_signature(&self) -> usize {
        match &self.pair {
            Pair::Ecdsa(_) => 72,
            Pair::Rsa(pair) => pair.public().modulus_len(),
            Pair::Ed25519(_) => 64,
        }
    }

    pub(crate) fn sign(&self, covered: &[u8]) -> Vec<u8> {
        match &self.pair {
            Pair::Ecdsa(pair) => pair.sign(&SystemRandom::new(), covered).expect(HAS_RANDOMNESS).as_ref().to_vec(),
            Pair::Ed25519(pair) => pair.sign(covered).as_ref().to_vec(),
            Pair::Rsa(pair) => {
                let mut value = vec![0; self.longest_signature()];
                // A key whose parts disagree fails here. `NamedKey::new` has found that out.
                _ = pair.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), covered, &mut value);
                value
            }
        }
    }
}
