//! What a signature says of itself, before any key has checked it.

use ndnd_wire::{Data, Interest, Name, NameBuf, Signature, component, signature_type};

use crate::certificate::KEY;
use crate::{Certificate, Distrust};

/// What ndn-cxx's rules take for the KeyLocator of a DigestSha256 signature.
pub(crate) const DIGEST_IDENTITY: Name<'static> =
    Name::from_bytes(b"\x08\x09localhost\x08\x08identity\x08\x0ddigest-sha256");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PacketKind {
    Interest,
    Data,
    /// One that is a link in another packet's chain.
    Certificate,
}

/// A packet's name and its signature.
pub struct Signed<'a> {
    kind: PacketKind,
    name: Name<'a>,
    /// What a signer's identity is compared with.
    subject: Name<'a>,
    signature: Signature<'a>,
}

/// That a key has signed a name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Claim<'a> {
    pub kind: PacketKind,
    /// An Interest's is without its digest, or in the older format without its signature.
    pub name: Name<'a>,
    /// That name; for a certificate, its identity.
    pub subject: Name<'a>,
    pub signature_type: u64,
    pub locator: Name<'a>,
    /// The identity in the locator.
    pub signer: Name<'a>,
}

/// What stands before the last `KEY` that a key's id follows, and perhaps an issuer and a version.
fn identity_in(locator: Name<'_>) -> Option<Name<'_>> {
    let mut rest = locator.split_last()?.0;
    for _ in 0..3 {
        let (before, last) = rest.split_last()?;
        if last == KEY {
            return Some(before);
        }
        rest = before;
    }
    None
}

impl<'a> Signed<'a> {
    pub fn data(data: &'a Data<'_>) -> Self {
        Self { kind: PacketKind::Data, name: data.name(), subject: data.name(), signature: data.signature() }
    }

    pub fn interest(interest: &'a Interest<'_>) -> Result<Self, Distrust> {
        let unsigned = || Distrust::Unsigned(interest.name().to_buf());
        let signature = interest.signature().ok_or_else(unsigned)?;
        let (mut name, last) = interest.name().split_last().ok_or_else(unsigned)?;
        // With the digest elsewhere, it would be taken for the older format, and its end hidden from the rules.
        if name.components().any(|part| part.kind == component::PARAMETERS_DIGEST) {
            return Err(unsigned());
        }
        if last.kind != component::PARAMETERS_DIGEST {
            name = name.split_last().ok_or_else(unsigned)?.0;
        }
        Ok(Self { kind: PacketKind::Interest, name, subject: name, signature })
    }

    pub(crate) fn certificate(certificate: &'a Certificate) -> Self {
        let name = certificate.name().as_name();
        Self {
            kind: PacketKind::Certificate,
            name,
            subject: certificate.identity(),
            signature: certificate.signature(),
        }
    }

    pub fn signature(&self) -> &Signature<'a> {
        &self.signature
    }

    pub(crate) fn name(&self) -> NameBuf {
        self.name.to_buf()
    }

    pub(crate) fn is_digest(&self) -> bool {
        self.signature.info.kind == signature_type::DIGEST_SHA256
    }

    pub(crate) fn locator(&self) -> Result<NameBuf, Distrust> {
        let named = if self.is_digest() { None } else { self.signature.info.key_name() };
        named.ok_or_else(|| Distrust::Unsigned(self.name()))
    }

    pub(crate) fn claim<'b>(&'b self, locator: &'b NameBuf) -> Result<Claim<'b>, Distrust> {
        let signer = identity_in(locator.as_name()).ok_or_else(|| self.bad_locator(locator))?;
        Ok(Claim { locator: locator.as_name(), signer, ..self.digest_claim() })
    }

    pub(crate) fn digest_claim(&self) -> Claim<'_> {
        Claim {
            kind: self.kind,
            name: self.name,
            subject: self.subject,
            signature_type: self.signature.info.kind,
            locator: DIGEST_IDENTITY,
            signer: DIGEST_IDENTITY,
        }
    }

    pub(crate) fn bad_locator(&self, locator: &NameBuf) -> Distrust {
        Distrust::BadLocator { signed: self.name(), locator: locator.clone() }
    }
}
