//! ndnd's own link fields that measure a path. Other forwarders skip them.

use crate::tlv::{self, WriteTlv};

const HOPS: u32 = 1;
const ORIGIN_HOPS: u32 = 2;
const FROM_CACHE: u32 = 3;
const CACHES: u32 = 4;
const CAPACITY: u32 = 5;
// Wireshark's dissector takes 5, 6 and 7 for an Interest, a Data and a name wherever they stand.
const SENDER_CAPACITY: u32 = 9;
const KEPT: u32 = 11;
const BETWEENNESS: u32 = 13;
/// In a request: its sender reads the numbers above.
const READS_NEW_NUMBERS: u32 = 15;
/// As version 0.1 has them.
const OLD_SENDER_CAPACITY: u32 = 5;
const OLD_KEPT: u32 = 6;

/// On an Interest: asks for a [`PathReport`], and counts the caches passed so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathRequest {
    pub caches: u16,
    /// Theirs together, in packets.
    pub capacity: u32,
    /// The highest of theirs, in billionths. Only caches whose rule needs it add theirs.
    pub betweenness: u32,
    /// It comes from a router of version 0.1 that has a cache, or is above one.
    pub needs_old_numbers: bool,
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
    /// It is written for a request that [needs them](PathRequest::needs_old_numbers). Reading never sets this.
    pub has_old_numbers: bool,
}

/// Leaves out what is zero.
#[inline(always)]
fn put_count(kind: u32, count: u64, out: &mut Vec<u8>) {
    if count != 0 {
        out.tlv_uint(kind, count);
    }
}

/// The type of the next field, and its value if that is a number.
#[inline(always)]
fn next_number(unread: &mut &[u8]) -> Option<(u32, Option<u64>)> {
    if let [kind @ 1..253, 1, small, ref rest @ ..] = **unread {
        *unread = rest;
        return Some((kind.into(), Some(small.into())));
    }
    let (field, rest) = tlv::split_first(unread).ok()?;
    *unread = rest;
    Some((field.kind, tlv::uint(field.value)))
}

impl PathRequest {
    #[inline(always)]
    pub(crate) fn parse(value: &[u8]) -> Option<Self> {
        let mut request = Self::default();
        let mut reads_new_numbers = false;
        let mut unread = value;
        while !unread.is_empty() {
            let (kind, number) = next_number(&mut unread)?;
            match kind {
                CACHES => request.caches = number?.try_into().ok()?,
                CAPACITY => request.capacity = number?.try_into().ok()?,
                BETWEENNESS => request.betweenness = number?.try_into().ok()?,
                READS_NEW_NUMBERS => reads_new_numbers = true,
                _ => {} // for later versions to fill
            }
        }
        // Only caches use the two numbers that have moved.
        request.needs_old_numbers = request.caches > 0 && !reads_new_numbers;
        Some(request)
    }

    #[inline(always)]
    pub(crate) fn encode(self, out: &mut Vec<u8>) {
        put_count(CACHES, self.caches.into(), out);
        put_count(CAPACITY, self.capacity.into(), out);
        put_count(BETWEENNESS, self.betweenness.into(), out);
        if self.caches > 0 && !self.needs_old_numbers {
            out.tlv(READS_NEW_NUMBERS, &[]);
        }
    }
}

impl PathReport {
    #[inline(always)]
    pub(crate) fn parse(value: &[u8]) -> Option<Self> {
        let mut report = Self::default();
        let mut unread = value;
        while !unread.is_empty() {
            let (kind, number) = next_number(&mut unread)?;
            match kind {
                HOPS => report.hops = Some(number?.try_into().ok()?),
                ORIGIN_HOPS => report.origin_hops = Some(number?.try_into().ok()?),
                FROM_CACHE => report.from_cache = number? != 0,
                CACHES => report.caches = number?.try_into().ok()?,
                SENDER_CAPACITY | OLD_SENDER_CAPACITY => report.capacity = number?.try_into().ok()?,
                KEPT | OLD_KEPT => report.kept = number? != 0,
                _ => {} // for later versions to fill
            }
        }
        Some(report)
    }

    #[inline(always)]
    pub(crate) fn encode(self, out: &mut Vec<u8>) {
        if let Some(hops) = self.hops {
            out.tlv_uint(HOPS, hops.into());
        }
        if let Some(origin_hops) = self.origin_hops {
            out.tlv_uint(ORIGIN_HOPS, origin_hops.into());
        }
        put_count(FROM_CACHE, self.from_cache.into(), out);
        put_count(CACHES, self.caches.into(), out);
        let (capacity, kept) =
            if self.has_old_numbers { (OLD_SENDER_CAPACITY, OLD_KEPT) } else { (SENDER_CAPACITY, KEPT) };
        put_count(capacity, self.capacity.into(), out);
        put_count(kept, self.kept.into(), out);
    }

    /// The same, as the sender of `request` can read it.
    #[inline]
    pub fn answering(self, request: PathRequest) -> Self {
        Self { has_old_numbers: request.needs_old_numbers, ..self }
    }
}
