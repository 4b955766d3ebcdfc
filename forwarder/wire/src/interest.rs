//! Interests: [`Interest`] reads one and [`InterestBuilder`] writes one.
//!
//! Parsing makes one pass over the fields; one that is unknown, repeated or out of order is skipped unless it is
//! critical. A parsed Interest has a name of at least one component. That name holds exactly one parameters digest,
//! and a correct one, if there are ApplicationParameters, and none otherwise. The view keeps the bytes it came from,
//! so that [`Interest::rewrite`] can pass on the fields that it does not know.

use std::borrow::Cow;
use std::time::Duration;

use crate::fields::{Fields, Strays};
use crate::name::Position;
use crate::tlv::{self, Element, WriteTlv};
use crate::types::*;
use crate::{Data, Malformed, Name, NameBuf, Signature, SignatureInfo, Signer, component, name, sha256, signer};

const DEFAULT_LIFETIME: Duration = Duration::from_secs(4);

/// A checked view of an Interest.
#[derive(Clone, Debug)]
pub struct Interest<'a> {
    wire: &'a [u8],
    name: Cow<'a, [u8]>,
    pub can_be_prefix: bool,
    pub must_be_fresh: bool,
    pub nonce: Option<u32>,
    pub lifetime: Duration,
    pub hop_limit: Option<u8>,
    has_implicit_digest: bool,
    hint: &'a [u8],
    /// From ApplicationParameters to the end: what the parameters digest covers.
    tail: &'a [u8],
}

impl<'a> Interest<'a> {
    #[inline(always)]
    pub fn parse(wire: &'a [u8]) -> Result<Self, Malformed> {
        const ORDER: &[u32] = &[CAN_BE_PREFIX, MUST_BE_FRESH, FORWARDING_HINT, NONCE, LIFETIME, HOP_LIMIT, PARAMETERS];
        let mut elements = tlv::elements(tlv::packet_value(wire, INTEREST)?);
        let name_field = elements.require(NAME)?;
        let mut parameters_digest_count = 0;
        let mut parameters_digest: &[u8] = &[];
        let mut has_implicit_digest = false;
        let name = name::canonical(name_field.value, |digest, position| {
            if digest.kind == component::PARAMETERS_DIGEST {
                parameters_digest_count += 1;
                parameters_digest = digest.value;
            } else {
                has_implicit_digest = position == Position::Last;
            }
        })?;
        if name.is_empty() {
            return Err(Malformed::BadName);
        }
        let mut fields = Fields::new(elements.unread(), ORDER, Strays::RefuseCritical);
        let can_be_prefix = is_set(fields.take(CAN_BE_PREFIX)?)?;
        let must_be_fresh = is_set(fields.take(MUST_BE_FRESH)?)?;
        let hint = match fields.take(FORWARDING_HINT)? {
            Some(field) => checked_hint(field.value)?,
            None => &[],
        };
        let nonce = match fields.take(NONCE)? {
            Some(field) => Some(u32::from_be_bytes(field.fixed()?)),
            None => None,
        };
        let lifetime = match fields.take(LIFETIME)? {
            Some(field) => Duration::from_millis(field.uint()?),
            None => DEFAULT_LIFETIME,
        };
        let hop_limit = match fields.take(HOP_LIMIT)? {
            Some(field) => Some(u8::from_be_bytes(field.fixed()?)),
            None => None,
        };
        let tail = match fields.take(PARAMETERS)? {
            Some(field) => &wire[wire.len() - fields.bytes_left() - field.wire.len()..],
            None => &[],
        };
        fields.finish()?;
        // NFD passes a wrong digest on, and it then ends the ndn-cxx application that receives it.
        let is_digest_right = match parameters_digest_count {
            0 => tail.is_empty(),
            1 => !tail.is_empty() && sha256(tail) == parameters_digest,
            _ => false,
        };
        if !is_digest_right {
            return Err(Malformed::ParametersDigest);
        }
        Ok(Self {
            wire,
            name,
            can_be_prefix,
            must_be_fresh,
            nonce,
            lifetime,
            hop_limit,
            has_implicit_digest,
            hint,
            tail,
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

    /// The name without a final implicit digest, and that digest.
    #[inline(always)]
    pub fn name_and_digest(&self) -> (Name<'_>, Option<&[u8]>) {
        if self.has_implicit_digest
            && let Some((name, digest)) = self.name().split_last()
        {
            return (name, Some(digest.value));
        }
        (self.name(), None)
    }

    /// Whether `data` has a name that this Interest asks for. Freshness is a matter for caches.
    pub fn matches(&self, data: &Data<'_>) -> bool {
        if let (name, Some(digest)) = self.name_and_digest()
            && name == data.name()
        {
            return digest == data.implicit_digest();
        }
        if self.can_be_prefix { data.name().starts_with(self.name()) } else { data.name() == self.name() }
    }

    #[inline]
    pub fn has_forwarding_hint(&self) -> bool {
        !self.hint.is_empty()
    }

    pub fn forwarding_hint(&self) -> impl Iterator<Item = NameBuf> + use<'a> {
        hint_names(self.hint).flatten()
    }

    /// The value of ApplicationParameters.
    pub fn parameters(&self) -> Option<&'a [u8]> {
        let parameters = tlv::elements(self.tail).next()?.ok()?;
        Some(parameters.value)
    }

    /// The signature, in the v0.3 format or the older one that is part of the name.
    pub fn signature(&self) -> Option<Signature<'_>> {
        let Ok(Some(info)) = tlv::find(self.tail, INTEREST_SIGNATURE_INFO) else {
            return Signature::in_name(self.name());
        };
        let mut covered = Vec::new();
        for part in self.name().components().filter(|part| part.kind != component::PARAMETERS_DIGEST) {
            covered.tlv(part.kind.into(), part.value);
        }
        for field in tlv::elements(self.tail).flatten() {
            if field.kind == INTEREST_SIGNATURE_VALUE {
                let info = SignatureInfo::parse(info.value).ok()?;
                return Some(Signature { info, covered: covered.into(), value: field.value });
            }
            covered.extend_from_slice(field.wire);
        }
        None
    }

    /// Appends this Interest with the fields that forwarders change replaced, and all else as it came.
    pub fn rewrite(&self, nonce: u32, hop_limit: Option<u8>, keep_hint: bool, out: &mut Vec<u8>) {
        let value = tlv::packet_value(self.wire, INTEREST).unwrap_or_default();
        out.tlv_nested(INTEREST, |out| {
            let nonce = nonce.to_be_bytes();
            let mut is_nonce_written = false;
            for field in tlv::elements(&value[..value.len() - self.tail.len()]).flatten() {
                // An Interest that came without a Nonce gets one where the field order puts it.
                if !is_nonce_written && matches!(field.kind, NONCE | LIFETIME) {
                    out.tlv(NONCE, &nonce);
                    is_nonce_written = true;
                }
                match field.kind {
                    NONCE | HOP_LIMIT => {}
                    FORWARDING_HINT if !keep_hint => {}
                    _ => out.extend_from_slice(field.wire),
                }
            }
            if !is_nonce_written {
                out.tlv(NONCE, &nonce);
            }
            if let Some(hop_limit) = hop_limit {
                out.tlv(HOP_LIMIT, &[hop_limit]);
            }
            out.extend_from_slice(self.tail);
        });
    }
}

#[inline(always)]
fn is_set(flag: Option<Element<'_>>) -> Result<bool, Malformed> {
    match flag {
        Some(field) => field.require_length(0).map(|()| true),
        None => Ok(false),
    }
}

fn checked_hint(hint: &[u8]) -> Result<&[u8], Malformed> {
    hint_names(hint).try_for_each(|name| name.map(drop))?;
    Ok(hint)
}

fn hint_names(hint: &[u8]) -> impl Iterator<Item = Result<NameBuf, Malformed>> {
    tlv::elements(hint).filter_map(|field| match field {
        Ok(field) if field.kind == NAME => Some(NameBuf::from_value(field.value)),
        Ok(field) if field.kind == DELEGATION => Some(NameBuf::find_in(field.value)),
        Ok(unknown) => match unknown.skip() {
            Ok(()) => None,
            Err(cause) => Some(Err(cause)),
        },
        Err(cause) => Some(Err(cause)),
    })
}

/// Describes an Interest to encode.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct InterestBuilder<'a> {
    name: Name<'a>,
    nonce: u32,
    can_be_prefix: bool,
    must_be_fresh: bool,
    hint: &'a [NameBuf],
    lifetime: Duration,
    hop_limit: Option<u8>,
    parameters: Option<&'a [u8]>,
    signed: Option<Signing>,
    signer: Option<&'a dyn Signer>,
}

/// The SignatureTime and SignatureNonce that keep a signed Interest from being replayed.
#[derive(Clone, Copy, Debug)]
struct Signing {
    unix_ms: u64,
    random: u64,
}

impl<'a> InterestBuilder<'a> {
    pub fn new(name: Name<'a>, nonce: u32) -> Self {
        Self {
            name,
            nonce,
            can_be_prefix: false,
            must_be_fresh: false,
            hint: &[],
            lifetime: DEFAULT_LIFETIME,
            hop_limit: None,
            parameters: None,
            signed: None,
            signer: None,
        }
    }

    pub fn can_be_prefix(self, can_be_prefix: bool) -> Self {
        Self { can_be_prefix, ..self }
    }

    pub fn must_be_fresh(self, must_be_fresh: bool) -> Self {
        Self { must_be_fresh, ..self }
    }

    pub fn forwarding_hint(self, hint: &'a [NameBuf]) -> Self {
        Self { hint, ..self }
    }

    pub fn lifetime(self, lifetime: Duration) -> Self {
        Self { lifetime, ..self }
    }

    pub fn hop_limit(self, hop_limit: Option<u8>) -> Self {
        Self { hop_limit, ..self }
    }

    /// Sets ApplicationParameters; their digest is appended to the name.
    pub fn parameters(self, parameters: Option<&'a [u8]>) -> Self {
        Self { parameters, ..self }
    }

    /// Signs with DigestSha256 in the v0.3 format, as commands are.
    pub fn digest_signed(self, unix_ms: u64, random: u64) -> Self {
        Self { signed: Some(Signing { unix_ms, random }), ..self }
    }

    /// The same with a key, if there is one.
    pub fn signed(self, signer: Option<&'a dyn Signer>, unix_ms: u64, random: u64) -> Self {
        Self { signer, ..self.digest_signed(unix_ms, random) }
    }

    /// ApplicationParameters and the signature: what the parameters digest covers.
    fn tail(&self) -> Vec<u8> {
        let mut tail = Vec::new();
        if self.parameters.is_some() || self.signed.is_some() {
            tail.tlv(PARAMETERS, self.parameters.unwrap_or_default());
        }
        if let Some(Signing { unix_ms, random }) = self.signed {
            tail.tlv_nested(INTEREST_SIGNATURE_INFO, |info| {
                signer::encode_info(self.signer, info);
                info.tlv(SIGNATURE_NONCE, &random.to_be_bytes());
                info.tlv_uint(SIGNATURE_TIME, unix_ms);
            });
            let mut covered = [self.name.as_bytes(), &tail].concat();
            signer::encode_value(self.signer, INTEREST_SIGNATURE_VALUE, 0, &mut covered);
            return covered.split_off(self.name.as_bytes().len());
        }
        tail
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        let tail = self.tail();
        out.tlv_nested(INTEREST, |out| {
            out.tlv_nested(NAME, |out| {
                out.extend_from_slice(self.name.as_bytes());
                if !tail.is_empty() {
                    out.tlv(component::PARAMETERS_DIGEST.into(), &sha256(&tail));
                }
            });
            if self.can_be_prefix {
                out.tlv(CAN_BE_PREFIX, &[]);
            }
            if self.must_be_fresh {
                out.tlv(MUST_BE_FRESH, &[]);
            }
            if !self.hint.is_empty() {
                out.tlv_nested(FORWARDING_HINT, |out| {
                    for name in self.hint {
                        name.as_name().encode(out);
                    }
                });
            }
            out.tlv(NONCE, &self.nonce.to_be_bytes());
            if self.lifetime != DEFAULT_LIFETIME {
                out.tlv_uint(LIFETIME, self.lifetime.as_millis().try_into().unwrap_or(u64::MAX));
            }
            if let Some(hop_limit) = self.hop_limit {
                out.tlv(HOP_LIMIT, &[hop_limit]);
            }
            out.extend_from_slice(&tail);
        });
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let mut wire = Vec::new();
        self.encode(&mut wire);
        wire
    }
}
