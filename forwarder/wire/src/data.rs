//! Data packets: [`Data`] reads one and [`DataBuilder`] writes one.
//!
//! Parsing makes one pass over the fields. A Data must start with its Name and have a SignatureInfo and a
//! SignatureValue; a field that is unknown, repeated or out of order is skipped unless it is critical. The signature
//! is located but not verified.

use std::borrow::Cow;
use std::time::Duration;

use crate::fields::{Fields, Strays};
use crate::tlv::{self, Element, WriteTlv};
use crate::types::*;
use crate::{Component, Malformed, Name, Signature, SignatureInfo, Signer, Validity, component, name, sha256, signer};

/// ContentType numbers.
pub mod content_type {
    pub const BLOB: u64 = 0;
    pub const KEY: u64 = 2;
    /// The producer's own word that the content does not exist.
    pub const NACK: u64 = 3;
    pub const PREFIX_ANNOUNCEMENT: u64 = 5;
}

/// A checked view of a Data packet.
#[derive(Clone, Debug)]
pub struct Data<'a> {
    wire: &'a [u8],
    name: Cow<'a, [u8]>,
    pub content_type: u64,
    pub freshness: Duration,
    pub final_block: Option<Component<'a>>,
    pub content: &'a [u8],
    info: SignatureInfo<'a>,
    /// From the Name up to the SignatureValue.
    covered: &'a [u8],
    signature_value: &'a [u8],
}

#[derive(Default)]
struct MetaInfo<'a> {
    content_type: u64,
    freshness: Duration,
    final_block: Option<Component<'a>>,
}

impl<'a> MetaInfo<'a> {
    #[inline(always)]
    fn parse(value: &'a [u8]) -> Result<Self, Malformed> {
        // Applications put fields of any type here.
        let mut fields = Fields::new(value, &[CONTENT_TYPE, FRESHNESS, FINAL_BLOCK], Strays::Ignore);
        let mut meta = Self::default();
        if let Some(field) = fields.take(CONTENT_TYPE)? {
            meta.content_type = field.uint()?;
        }
        if let Some(field) = fields.take(FRESHNESS)? {
            meta.freshness = Duration::from_millis(field.uint()?);
        }
        if let Some(field) = fields.take(FINAL_BLOCK)? {
            let last = Element::first(field.value)?;
            meta.final_block = Some(Component::checked(last.kind, last.value)?);
        }
        fields.finish()?;
        Ok(meta)
    }
}

impl<'a> Data<'a> {
    #[inline(always)]
    pub fn parse(wire: &'a [u8]) -> Result<Self, Malformed> {
        const ORDER: &[u32] = &[META_INFO, CONTENT, SIGNATURE_INFO, SIGNATURE_VALUE];
        let value = tlv::packet_value(wire, DATA)?;
        let mut elements = tlv::elements(value);
        let name = name::canonical(elements.require(NAME)?.value, |_, _| ())?;
        let mut fields = Fields::new(elements.unread(), ORDER, Strays::RefuseCritical);
        let MetaInfo { content_type, freshness, final_block } = match fields.take(META_INFO)? {
            Some(field) => MetaInfo::parse(field.value)?,
            None => MetaInfo::default(),
        };
        let content = fields.take(CONTENT)?.map_or(&[][..], |field| field.value);
        let info = match fields.take(SIGNATURE_INFO)? {
            Some(field) => Some(SignatureInfo::parse(field.value)?),
            None => None,
        };
        let signature = fields.take(SIGNATURE_VALUE)?;
        let signature_end = value.len() - fields.bytes_left();
        fields.finish()?;
        let (Some(info), Some(signature)) = (info, signature) else { return Err(Malformed::MissingField) };
        let covered = &value[..signature_end - signature.wire.len()];
        Ok(Self {
            wire,
            name,
            content_type,
            freshness,
            final_block,
            content,
            info,
            covered,
            signature_value: signature.value,
        })
    }

    #[inline]
    pub fn wire(&self) -> &'a [u8] {
        self.wire
    }

    #[inline]
    pub fn name(&self) -> Name<'_> {
        Name::from_bytes(&self.name)
    }

    pub fn implicit_digest(&self) -> [u8; 32] {
        sha256(self.wire)
    }

    pub fn final_segment(&self) -> Option<u64> {
        self.final_block?.number(component::SEGMENT)
    }

    pub fn signature(&self) -> Signature<'a> {
        Signature { info: self.info, covered: self.covered.into(), value: self.signature_value }
    }

    /// The implicit digests of other Data, which its signer vouches for with this one's signature.
    pub fn vouched_digests(&self) -> &'a [[u8; 32]] {
        let field = || tlv::find(tlv::find(self.covered, SIGNATURE_INFO).ok()??.value, VOUCHED_DIGESTS).ok()?;
        field().map_or(&[], |field| field.value.as_chunks().0)
    }

    /// The same packet with `signer`'s signature in place of its own.
    pub fn signed_by(&self, signer: &dyn Signer, vouched_digests: &[[u8; 32]]) -> Vec<u8> {
        let mut wire = Vec::with_capacity(self.wire.len() + signer.overhead());
        wire.tlv_nested(DATA, |out| {
            let start = out.len();
            for field in tlv::elements(self.covered).flatten().take_while(|field| field.kind != SIGNATURE_INFO) {
                out.extend_from_slice(field.wire);
            }
            out.tlv_nested(SIGNATURE_INFO, |out| {
                signer::encode_info(Some(signer), out);
                if !vouched_digests.is_empty() {
                    out.tlv(VOUCHED_DIGESTS, vouched_digests.as_flattened());
                }
            });
            signer::encode_value(Some(signer), SIGNATURE_VALUE, start, out);
        });
        wire
    }
}

/// Describes a Data packet to encode and sign, by default with DigestSha256.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct DataBuilder<'a> {
    name: Name<'a>,
    content: &'a [u8],
    content_type: u64,
    freshness: Duration,
    /// A name whose last component is the FinalBlockId.
    final_block: Name<'a>,
    signer: Option<&'a dyn Signer>,
    validity: Option<&'a Validity>,
}

impl<'a> DataBuilder<'a> {
    pub fn new(name: Name<'a>, content: &'a [u8]) -> Self {
        Self {
            name,
            content,
            content_type: 0,
            freshness: Duration::ZERO,
            final_block: Name::default(),
            signer: None,
            validity: None,
        }
    }

    pub fn content_type(self, content_type: u64) -> Self {
        Self { content_type, ..self }
    }

    pub fn freshness(self, freshness: Duration) -> Self {
        Self { freshness, ..self }
    }

    /// Sets FinalBlockId to the last component of `last`.
    pub fn final_block(self, last: Name<'a>) -> Self {
        Self { final_block: last, ..self }
    }

    pub fn signer(self, signer: Option<&'a dyn Signer>) -> Self {
        Self { signer, ..self }
    }

    /// Sets the ValidityPeriod that a certificate has.
    pub fn validity(self, validity: &'a Validity) -> Self {
        Self { validity: Some(validity), ..self }
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        out.tlv_nested(DATA, |out| {
            let start = out.len();
            self.name.encode(out);
            out.tlv_nested(META_INFO, |out| {
                if self.content_type != content_type::BLOB {
                    out.tlv_uint(CONTENT_TYPE, self.content_type);
                }
                if !self.freshness.is_zero() {
                    out.tlv_uint(FRESHNESS, self.freshness.as_millis().try_into().unwrap_or(u64::MAX));
                }
                if let Some((_, last)) = self.final_block.split_last() {
                    out.tlv_nested(FINAL_BLOCK, |out| out.tlv(last.kind.into(), last.value));
                }
            });
            out.tlv(CONTENT, self.content);
            out.tlv_nested(SIGNATURE_INFO, |out| {
                signer::encode_info(self.signer, out);
                if let Some(validity) = self.validity {
                    validity.encode(out);
                }
            });
            signer::encode_value(self.signer, SIGNATURE_VALUE, start, out);
        });
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let mut wire = Vec::with_capacity(self.name.as_bytes().len() + self.content.len() + 80);
        self.encode(&mut wire);
        wire
    }
}
