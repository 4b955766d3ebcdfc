//! Writing a signature, with a key that is the caller's or else with DigestSha256.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use crate::tlv::WriteTlv;
use crate::{Name, sha256, signature_type, types};

/// The types and lengths around a KeyLocator, and the lengths that grow with it.
const FRAMING: usize = 14;
const DIGEST_SIZE: usize = 32;

/// A private key, and the name by which others find its certificate.
pub trait Signer: Debug + Send + Sync + RefUnwindSafe {
    /// Its SignatureType.
    fn kind(&self) -> u64;

    fn key_locator(&self) -> Name<'_>;

    /// The most bytes that [`Signer::sign`] returns.
    fn longest_value(&self) -> usize;

    fn sign(&self, covered: &[u8]) -> Vec<u8>;

    /// The most by which a packet is larger than with DigestSha256.
    fn overhead(&self) -> usize {
        (FRAMING + self.key_locator().as_bytes().len() + self.longest_value()).saturating_sub(DIGEST_SIZE)
    }
}

/// The first fields of a SignatureInfo.
#[inline]
pub(crate) fn encode_info(signer: Option<&dyn Signer>, out: &mut Vec<u8>) {
    out.tlv_uint(types::SIGNATURE_TYPE, signer.map_or(signature_type::DIGEST_SHA256, Signer::kind));
    if let Some(signer) = signer {
        out.tlv_nested(types::KEY_LOCATOR, |out| signer.key_locator().encode(out));
    }
}

/// Appends an element of type `kind` that signs all of `out` from `start` on.
#[inline]
pub(crate) fn encode_value(signer: Option<&dyn Signer>, kind: u32, start: usize, out: &mut Vec<u8>) {
    match signer {
        Some(signer) => out.tlv(kind, &signer.sign(&out[start..])),
        None => out.tlv(kind, &sha256(&out[start..])),
    }
}
