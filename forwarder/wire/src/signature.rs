//! The signature fields of Data and of signed Interests.
//!
//! This finds a signature, the key that it names and the bytes that it covers. Only DigestSha256 can be checked here;
//! verifying with a key is the caller's job.

use std::borrow::Cow;

use sha2::{Digest, Sha256};

use crate::tlv::{self, Element};
use crate::{Component, Malformed, Name, NameBuf, Validity, types};

/// SignatureType numbers.
pub mod signature_type {
    pub const DIGEST_SHA256: u64 = 0;
    pub const RSA: u64 = 1;
    pub const ECDSA: u64 = 3;
    pub const ED25519: u64 = 5;
}

pub fn sha256(bytes: &[u8]) -> [u8; 32] {
    Sha256::digest(bytes).into()
}

/// The SignatureInfo of a Data or of a signed Interest.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SignatureInfo<'a> {
    pub kind: u64,
    /// When a command was signed, in Unix milliseconds.
    pub time_ms: Option<u64>,
    key_locator: Option<&'a [u8]>,
    validity: Option<&'a [u8]>,
}

impl<'a> SignatureInfo<'a> {
    #[inline(always)]
    pub(crate) fn parse(value: &'a [u8]) -> Result<Self, Malformed> {
        let mut fields = tlv::elements(value);
        let kind = fields.require(types::SIGNATURE_TYPE)?.uint()?;
        let mut info = Self { kind, ..Self::default() };
        for field in fields {
            let field = field?;
            match field.kind {
                types::KEY_LOCATOR if info.key_locator.is_none() => info.key_locator = Some(field.value),
                types::VALIDITY_PERIOD if info.validity.is_none() => info.validity = Some(field.value),
                types::SIGNATURE_TIME => info.time_ms = Some(field.uint()?),
                types::SIGNATURE_SEQUENCE => {
                    // Nothing reads it, but it must be a number.
                    field.uint()?;
                }
                _ => field.skip()?,
            }
        }
        Ok(info)
    }

    /// The key or certificate that the KeyLocator names.
    pub fn key_name(&self) -> Option<NameBuf> {
        NameBuf::find_in(self.key_locator?).ok()
    }

    pub fn validity(&self) -> Option<Validity> {
        Validity::parse(self.validity?).ok()
    }
}

/// A signature and the bytes that it covers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Signature<'a> {
    pub info: SignatureInfo<'a>,
    pub covered: Cow<'a, [u8]>,
    pub value: &'a [u8],
}

impl<'a> Signature<'a> {
    /// False only for a DigestSha256 signature that does not match.
    pub fn digest_holds(&self) -> bool {
        self.info.kind != signature_type::DIGEST_SHA256 || sha256(&self.covered) == self.value
    }

    /// The older format, whose name ends in a time, a random value, SignatureInfo and SignatureValue.
    pub(crate) fn in_name(name: Name<'a>) -> Option<Self> {
        let (covered, value) = name.split_last()?;
        let (rest, info) = covered.split_last()?;
        let (rest, _random) = rest.split_last()?;
        let (_, time) = rest.split_last()?;
        let mut info = SignatureInfo::parse(value_inside(info, types::SIGNATURE_INFO)?).ok()?;
        info.time_ms = tlv::uint(time.value);
        let value = value_inside(value, types::SIGNATURE_VALUE)?;
        Some(Self { info, covered: covered.as_bytes().into(), value })
    }
}

/// The value of the element of type `kind` that `component` consists of.
fn value_inside(component: Component<'_>, kind: u32) -> Option<&[u8]> {
    let element = Element::whole(component.value).ok()?;
    if element.kind == kind { Some(element.value) } else { None }
}
