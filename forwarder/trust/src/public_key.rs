//! Public keys, as a certificate holds them: in a DER SubjectPublicKeyInfo.

use ndnd_wire::{Signature, signature_type};
use ring::signature::{self, UnparsedPublicKey, VerificationAlgorithm};
use spki::der::Encode;
use spki::der::asn1::{AnyRef, BitStringRef};
use spki::{AlgorithmIdentifierRef, ObjectIdentifier, SubjectPublicKeyInfoRef};

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const ELLIPTIC_CURVE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
pub(crate) const P256: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7");
const P384: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.132.0.34");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
/// A 2048-bit key's modulus and exponent in DER are at least this long.
const MIN_RSA_KEY_SIZE: usize = 268;
/// The order of P-256 and its cofactor, with which its parameters end where a key spells them out, as older ones do.
const P256_PARAMETERS_END: &[u8] = b"\xff\xff\xff\xff\x00\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff\
    \xbc\xe6\xfa\xad\xa7\x17\x9e\x84\xf3\xb9\xca\xc2\xfc\x63\x25\x51\x02\x01\x01";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Algorithm {
    Rsa,
    P256,
    P384,
    Ed25519,
}

impl Algorithm {
    pub(crate) fn of(identifier: &AlgorithmIdentifierRef<'_>) -> Option<Self> {
        let spells_out_p256 = identifier.parameters.is_some_and(|curve| curve.value().ends_with(P256_PARAMETERS_END));
        match (identifier.oid, identifier.parameters_oid().ok()) {
            (RSA, _) => Some(Self::Rsa),
            (ELLIPTIC_CURVE, Some(P256)) => Some(Self::P256),
            (ELLIPTIC_CURVE, None) if spells_out_p256 => Some(Self::P256),
            (ELLIPTIC_CURVE, Some(P384)) => Some(Self::P384),
            (ED25519, _) => Some(Self::Ed25519),
            _ => None,
        }
    }

    pub(crate) fn identifier(self) -> AlgorithmIdentifierRef<'static> {
        let (oid, parameters) = match self {
            Self::Rsa => (RSA, Some(AnyRef::NULL)),
            Self::P256 => (ELLIPTIC_CURVE, Some(AnyRef::from(&P256))),
            Self::P384 => (ELLIPTIC_CURVE, Some(AnyRef::from(&P384))),
            Self::Ed25519 => (ED25519, None),
        };
        AlgorithmIdentifierRef { oid, parameters }
    }

    pub(crate) fn signature_type(self) -> u64 {
        match self {
            Self::Rsa => signature_type::RSA,
            Self::P256 | Self::P384 => signature_type::ECDSA,
            Self::Ed25519 => signature_type::ED25519,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rsa => "rsa",
            Self::P256 => "ecdsa",
            Self::P384 => "ecdsa-p384",
            Self::Ed25519 => "ed25519",
        }
    }

    fn verification(self) -> &'static dyn VerificationAlgorithm {
        match self {
            Self::Rsa => &signature::RSA_PKCS1_2048_8192_SHA256,
            Self::P256 => &signature::ECDSA_P256_SHA256_ASN1,
            Self::P384 => &signature::ECDSA_P384_SHA256_ASN1,
            Self::Ed25519 => &signature::ED25519,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PublicKey {
    algorithm: Algorithm,
    bits: Vec<u8>,
}

impl PublicKey {
    pub(crate) fn new(algorithm: Algorithm, bits: &[u8]) -> Self {
        Self { algorithm, bits: bits.to_vec() }
    }

    pub(crate) fn parse(der: &[u8]) -> Option<Self> {
        let info = SubjectPublicKeyInfoRef::try_from(der).ok()?;
        let key = Self::new(Algorithm::of(&info.algorithm)?, info.subject_public_key.raw_bytes());
        let is_weak = key.algorithm == Algorithm::Rsa && key.bits.len() < MIN_RSA_KEY_SIZE;
        if is_weak { None } else { Some(key) }
    }

    pub(crate) fn to_der(&self) -> Vec<u8> {
        let subject_public_key = BitStringRef::from_bytes(&self.bits).expect("a key is short");
        let info = SubjectPublicKeyInfoRef { algorithm: self.algorithm.identifier(), subject_public_key };
        info.to_der().expect("a key is short")
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    pub(crate) fn bits(&self) -> &[u8] {
        &self.bits
    }

    pub(crate) fn made(&self, signature: &Signature<'_>) -> bool {
        let key = UnparsedPublicKey::new(self.algorithm.verification(), &self.bits);
        signature.info.kind == self.algorithm.signature_type()
            && key.verify(&signature.covered, signature.value).is_ok()
    }
}
