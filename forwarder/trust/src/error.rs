use ndnd_wire::{Malformed, NameBuf, Validity};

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

/// Which link between a packet and the anchors fails, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Distrust {
    #[error("{0} is unsigned: it has no signature by a named key")]
    Unsigned(NameBuf),
    #[error("the signature on {signed} was not made by {key}: it is forged or damaged")]
    Forged { signed: NameBuf, key: NameBuf },
    #[error("the certificate {certificate} expired at {}", Validity::show(*.since_ms))]
    Expired { certificate: NameBuf, since_ms: i64 },
    #[error("the certificate {certificate} is not yet valid: it starts at {}", Validity::show(*.from_ms))]
    NotYetValid { certificate: NameBuf, from_ms: i64 },
    #[error("{signer} may not sign {signed}: {why}")]
    NotAllowed { signed: NameBuf, signer: NameBuf, why: String },
    #[error("the chain ends at {0}, which is self-signed and is not a trust anchor")]
    Stranger(NameBuf),
    #[error("no certificate is to be had for {0}, which is not a trust anchor")]
    NoCertificate(NameBuf),
    #[error("{0} came as a certificate, but {1}")]
    Unusable(NameBuf, CertificateError),
    #[error("the KeyLocator of {signed} is {locator}, which is not a name of its signer's key or certificate")]
    BadLocator { signed: NameBuf, locator: NameBuf },
    #[error("no trust anchor is reached within {0} certificates")]
    TooLong(usize),
}
