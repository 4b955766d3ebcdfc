//! ndnd's own link fields that measure a path. Other forwarders skip them.

use crate::tlv::{self, WriteTlv};

const HOPS: u32 = 1;
const ORIGIN_HOPS: u32 = 2;
const FROM_CACHE: u32 = 3;
const CACHES: u32 = 4;
const CAPACITY: u32 = 5;
const KEPT: u32 = 6;

/// On an Interest: asks for a [`PathReport`], and counts the caches passed so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathRequest {
    pub caches: u16,
    /// Theirs together, in packets.
    pub capacity: u32,
}

/// On a Data: what its way has been so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathReport {
    /// Links between forwarders since the node that served it. `None` once a forwarder has
    /// dropped the field, and then `from_cache` is unknown too.
    pub hops: Option<u16>,
    /// The same since its producer.
    pub origin_hops: Option<u16>,
    pub from_cache: bool,
    /// The caches that it has entered, and whether one kept it.
    pub caches: u16,
    pub kept: bool,
    /// Of the node that sent it, in packets.
    pub capacity: u32,
}

/// Leaves out what is zero.
#[inline(always)]
fn put_count(kind: u32, count: u64, out: &mut Vec<u8>) {
    if count != 0 {
        out.tlv_uint(kind, count);
    }
}

impl PathRequest {
    #[inline(always)]
    pub(crate) fn parse(value: &[u8]) -> Option<Self> {
        PathReport::parse(value).map(|counts| Self { caches: counts.caches, capacity: counts.capacity })
    }

    pub(crate) fn encode(self, out: &mut Vec<u8>) {
        put_count(CACHES, self.caches.into(), out);
        put_count(CAPACITY, self.capacity.into(), out);
    }
}

impl PathReport {
    #[inline(always)]
    pub(crate) fn parse(value: &[u8]) -> Option<Self> {
        let mut report = Self::default();
        for field in tlv::elements(value) {
            let field = field.ok()?;
            if field.kind > KEPT {
                continue; // for later versions to fill
            }
            let number = field.uint().ok()?;
            match field.kind {
                HOPS => report.hops = Some(number.try_into().ok()?),
                ORIGIN_HOPS => report.origin_hops = Some(number.try_into().ok()?),
                FROM_CACHE => report.from_cache = number != 0,
                CACHES => report.caches = number.try_into().ok()?,
                CAPACITY => report.capacity = number.try_into().ok()?,
                _ => report.kept = number != 0,
            }
        }
        Some(report)
    }

    pub(crate) fn encode(self, out: &mut Vec<u8>) {
        if let Some(hops) = self.hops {
            out.tlv_uint(HOPS, hops.into());
        }
        if let Some(origin_hops) = self.origin_hops {
            out.tlv_uint(ORIGIN_HOPS, origin_hops.into());
        }
        put_count(FROM_CACHE, self.from_cache.into(), out);
        put_count(CACHES, self.caches.into(), out);
        put_count(CAPACITY, self.capacity.into(), out);
        put_count(KEPT, self.kept.into(), out);
    }
}
