use ndnd_wire::{
    Component, Data, Malformed, Name, NameBuf, Signature, Validity, component, content_type, signature_type,
};
use ring::signature::{self, UnparsedPublicKey, VerificationAlgorithm};
use spki::{ObjectIdentifier, SubjectPublicKeyInfoRef};

const RSA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.1.1");
const ELLIPTIC_CURVE: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.2.1");
const P256: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.10045.3.1.7");
const P384: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.132.0.34");
const ED25519: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.3.101.112");
/// A 2048-bit key's modulus and exponent in DER are at least this long.
const MIN_RSA_KEY_SIZE: usize = 268;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    #[error("it is not an NDN Data packet: {0}")]
    Malformed(#[from] Malformed),
    #[error("it is not a certificate named IDENTITY/KEY/ID/ISSUER/VERSION with a validity period")]
    NotCertificate,
    #[error("its key is not ECDSA on P-256 or P-384, RSA of 2048 bits or more, or Ed25519")]
    UnsupportedKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum KeyKind {
    Rsa,
    P256,
    P384,
    Ed25519,
}

/// An NDN certificate whose key can check signatures.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    wire: Vec<u8>,
    identity: NameBuf,
    key_name: NameBuf,
    kind: KeyKind,
    key: Vec<u8>,
    validity: Validity,
}

/// The identity and the key's name in `IDENTITY/KEY/ID/ISSUER/VERSION`.
fn names_in(certificate: Name<'_>) -> Option<(NameBuf, NameBuf)> {
    let (without_version, _) = certificate.split_last()?;
    let (key_name, _issuer) = without_version.split_last()?;
    let (without_id, _) = key_name.split_last()?;
    let (identity, marker) = without_id.split_last()?;
    if marker != (Component { kind: component::GENERIC, value: b"KEY" }) {
        return None;
    }
    Some((identity.to_buf(), key_name.to_buf()))
}

impl Certificate {
    pub fn parse(wire: &[u8]) -> Result<Self, CertificateError> {
        let data = Data::parse(wire)?;
        let (identity, key_name) = names_in(data.name()).ok_or(CertificateError::NotCertificate)?;
        let validity = data.signature().info.validity().ok_or(CertificateError::NotCertificate)?;
        if data.content_type != content_type::KEY {
            return Err(CertificateError::NotCertificate);
        }
        let info = SubjectPublicKeyInfoRef::try_from(data.content).map_err(|_| CertificateError::UnsupportedKey)?;
        let key = info.subject_public_key.raw_bytes().to_vec();
        let kind = match (info.algorithm.oid, info.algorithm.parameters_oid().ok()) {
            (RSA, _) if key.len() >= MIN_RSA_KEY_SIZE => KeyKind::Rsa,
            (ELLIPTIC_CURVE, Some(P256)) => KeyKind::P256,
            (ELLIPTIC_CURVE, Some(P384)) => KeyKind::P384,
            (ED25519, _) => KeyKind::Ed25519,
            _ => return Err(CertificateError::UnsupportedKey),
        };
        Ok(Self { wire: wire.to_vec(), identity, key_name, kind, key, validity })
    }

    pub(crate) fn identity(&self) -> Name<'_> {
        self.identity.as_name()
    }

    pub(crate) fn key_name(&self) -> &NameBuf {
        &self.key_name
    }

    /// Its issuer's signature.
    pub(crate) fn signature(&self) -> Option<Signature<'_>> {
        Some(Data::parse(&self.wire).ok()?.signature())
    }

    /// Whether the signature's KeyLocator names this key, or a certificate of it.
    pub(crate) fn is_named_by(&self, signature: &Signature<'_>) -> bool {
        signature.info.key_name().is_some_and(|name| name.as_name().starts_with(self.key_name.as_name()))
    }

    /// Whether this key made `signature`, and the certificate is valid at `unix_ms`.
    pub(crate) fn vouches_for(&self, signature: &Signature<'_>, unix_ms: u64) -> bool {
        let algorithm: &dyn VerificationAlgorithm = match (self.kind, signature.info.kind) {
            (KeyKind::Rsa, signature_type::RSA) => &signature::RSA_PKCS1_2048_8192_SHA256,
            (KeyKind::P256, signature_type::ECDSA) => &signature::ECDSA_P256_SHA256_ASN1,
            (KeyKind::P384, signature_type::ECDSA) => &signature::ECDSA_P384_SHA256_ASN1,
            (KeyKind::Ed25519, signature_type::ED25519) => &signature::ED25519,
            _ => return false,
        };
        self.is_named_by(signature)
            && self.validity.remaining(unix_ms).is_some()
            && UnparsedPublicKey::new(algorithm, &self.key).verify(&signature.covered, signature.value).is_ok()
    }
}
