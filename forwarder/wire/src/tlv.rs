//! Reading and writing type-length-value elements.

use bytes::BufMut;
use nom::number::complete::{be_u8, be_u16, be_u32, be_u64};
use nom::{IResult, Parser};

use crate::{MAX_PACKET_SIZE, Malformed, types};

type Parsed<'a, T> = IResult<&'a [u8], T, Malformed>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element<'a> {
    pub kind: u32,
    pub value: &'a [u8],
    /// Type, length and value.
    pub wire: &'a [u8],
}

impl<'a> Element<'a> {
    /// The first element of `input`.
    #[inline(always)]
    pub fn first(input: &'a [u8]) -> Result<Self, Malformed> {
        Ok(element(input)?.1)
    }

    /// The one element that `input` consists of.
    #[inline(always)]
    pub fn whole(input: &'a [u8]) -> Result<Self, Malformed> {
        match element(input)? {
            ([], only) => Ok(only),
            _ => Err(Malformed::TrailingBytes),
        }
    }

    #[inline]
    pub fn uint(&self) -> Result<u64, Malformed> {
        uint(self.value).ok_or(Malformed::BadField)
    }

    #[inline]
    pub(crate) fn fixed<const N: usize>(&self) -> Result<[u8; N], Malformed> {
        self.value.try_into().map_err(|_| Malformed::BadField)
    }

    /// Packet format 0.3, "Considerations for Evolvability".
    pub(crate) fn skip(&self) -> Result<(), Malformed> {
        if self.kind <= 31 || self.kind % 2 == 1 { Err(Malformed::CriticalField) } else { Ok(()) }
    }
}

fn var_number(input: &[u8]) -> Parsed<'_, u64> {
    match be_u8(input)? {
        (rest, small @ ..253) => Ok((rest, small.into())),
        (rest, 253) => be_u16.map(u64::from).parse(rest),
        (rest, 254) => be_u32.map(u64::from).parse(rest),
        (rest, _) => be_u64(rest),
    }
}

/// An element's type and length in any encoding, and the bytes that they take.
#[cold]
fn header(input: &[u8]) -> Result<(u32, usize, usize), Malformed> {
    let (rest, kind) = var_number(input)?;
    let kind = u32::try_from(kind).ok().filter(|&kind| kind != 0).ok_or(Malformed::BadType)?;
    let (rest, length) = var_number(rest)?;
    Ok((kind, usize::try_from(length).unwrap_or(usize::MAX), input.len() - rest.len()))
}

/// The same, with the usual encodings first.
#[inline(always)]
fn quick_header(input: &[u8]) -> Result<(u32, usize, usize), Malformed> {
    match *input {
        [kind @ 1..253, length @ ..253, ..] => Ok((kind.into(), length.into(), 2)),
        [kind @ 1..253, 253, high, low, ..] => Ok((kind.into(), u16::from_be_bytes([high, low]).into(), 4)),
        [253, high @ 1..=255, low, length @ ..253, ..] => {
            Ok((u16::from_be_bytes([high, low]).into(), length.into(), 4))
        }
        _ => header(input),
    }
}

#[inline(always)]
pub(crate) fn element(input: &[u8]) -> Result<(&[u8], Element<'_>), Malformed> {
    let (kind, length, start) = quick_header(input)?;
    let (wire, rest) = input.split_at_checked(length.saturating_add(start)).ok_or(Malformed::Truncated)?;
    Ok((rest, Element { kind, value: wire.get(start..).unwrap_or_default(), wire }))
}

#[inline(always)]
pub(crate) fn kind_of(input: &[u8]) -> Result<u32, Malformed> {
    match *input {
        [kind, ..] if matches!(kind.into(), types::INTEREST | types::DATA) => Ok(kind.into()),
        _ => Ok(element(input)?.1.kind),
    }
}

/// The value of the packet of type `kind` that `wire` consists of.
#[inline(always)]
pub(crate) fn packet_value(wire: &[u8], kind: u32) -> Result<&[u8], Malformed> {
    match Element::whole(wire)? {
        packet if packet.kind != kind => Err(Malformed::UnknownPacket),
        _ if wire.len() > MAX_PACKET_SIZE => Err(Malformed::TooLarge),
        packet => Ok(packet.value),
    }
}

/// The size of the frame that a byte stream starts with, or `None` until all of it is there.
pub fn complete_frame(stream: &[u8]) -> Result<Option<usize>, Malformed> {
    let size = match quick_header(stream) {
        Ok((_, length, start)) => length.saturating_add(start),
        Err(Malformed::Truncated) => return Ok(None),
        Err(cause) => return Err(cause),
    };
    if size > MAX_PACKET_SIZE { Err(Malformed::TooLarge) } else { Ok((size <= stream.len()).then_some(size)) }
}

/// The elements in a buffer; it ends after the first error.
#[derive(Clone, Debug)]
pub struct Elements<'a>(pub(crate) &'a [u8]);

#[inline]
pub fn elements(input: &[u8]) -> Elements<'_> {
    Elements(input)
}

impl<'a> Iterator for Elements<'a> {
    type Item = Result<Element<'a>, Malformed>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.0.is_empty() {
            return None;
        }
        let (rest, item) = match element(self.0) {
            Ok((rest, found)) => (rest, Ok(found)),
            Err(error) => (&[][..], Err(error)),
        };
        self.0 = rest;
        Some(item)
    }
}

/// The first element of type `kind` in `input`.
pub fn find(input: &[u8], kind: u32) -> Result<Option<Element<'_>>, Malformed> {
    elements(input).find(|item| !matches!(item, Ok(found) if found.kind != kind)).transpose()
}

/// Tracks a packet's fixed field order, so that repeated and misplaced fields count as unknown.
pub(crate) struct Order<const N: usize> {
    kinds: [u32; N],
    next: usize,
}

impl<const N: usize> Order<N> {
    #[inline(always)]
    pub(crate) fn of(kinds: [u32; N]) -> Self {
        Self { kinds, next: 0 }
    }

    #[inline(always)]
    pub(crate) fn accepts(&mut self, kind: u32) -> bool {
        let found = self.kinds.iter().position(|&expected| expected == kind);
        found.filter(|&at| at >= self.next).inspect(|at| self.next = at + 1).is_some()
    }
}

/// A NonNegativeInteger: 1, 2, 4 or 8 bytes.
#[inline]
pub(crate) fn uint(value: &[u8]) -> Option<u64> {
    match *value {
        [only] => Some(only.into()),
        [high, low] => Some(u16::from_be_bytes([high, low]).into()),
        [a, b, c, d] => Some(u32::from_be_bytes([a, b, c, d]).into()),
        _ => value.try_into().ok().map(u64::from_be_bytes),
    }
}

#[inline]
pub(crate) fn uint_width(number: u64) -> usize {
    match number {
        ..=0xff => 1,
        0x100..=0xffff => 2,
        0x1_0000..=0xffff_ffff => 4,
        _ => 8,
    }
}

#[inline]
fn var_size(number: u64) -> usize {
    if number < 253 { 1 } else { 1 + uint_width(number).max(2) }
}

/// The encoded size of an element with a value of `length` bytes.
#[inline]
pub fn size(kind: u32, length: usize) -> usize {
    var_size(kind.into()) + var_size(length as u64) + length
}

#[inline(always)]
fn put_var(out: &mut Vec<u8>, number: u64) {
    match number {
        ..253 => out.push(number as u8),
        253..=0xffff => out.extend_from_slice(&[253, (number >> 8) as u8, number as u8]),
        _ => put_wide(out, number),
    }
}

#[cold]
fn put_wide(out: &mut impl BufMut, number: u64) {
    let width = uint_width(number).max(2);
    out.put_u8(252 + width.ilog2() as u8);
    out.put_uint(number, width);
}

/// Writes the length of the value that follows the `kept` bytes for it at `at`, counting `more` bytes still to come.
#[inline(always)]
fn close(out: &mut Vec<u8>, (at, kept): (usize, usize), more: usize) {
    match (kept, out.len() - at - kept + more) {
        (1, length @ ..253) => out[at] = length as u8,
        (3, length @ ..=0xffff) => out[at + 1..at + 3].copy_from_slice(&(length as u16).to_be_bytes()),
        (_, length) => widen(out, (at, kept), length as u64),
    }
}

fn widen(out: &mut Vec<u8>, (at, kept): (usize, usize), length: u64) {
    let (end, width) = (out.len(), var_size(length));
    out.resize(end + width - kept, 0);
    out.copy_within(at + kept..end, at + width);
    put_wide(&mut &mut out[at..at + width], length);
}

/// As [`WriteTlv::tlv_nested`], ending in a large element that is then written once rather than moved.
#[inline(always)]
pub(crate) fn nest_ending_in(
    out: &mut Vec<u8>,
    kind: u32,
    fill: impl FnOnce(&mut Vec<u8>),
    last: Option<(u32, &[u8])>,
) {
    put_var(out, kind.into());
    let (at, more) = (out.len(), last.map_or(0, |(kind, value)| size(kind, value.len())));
    if more < 253 {
        out.push(0)
    } else {
        out.extend_from_slice(&[253, 0, 0])
    }
    let kept = out.len() - at;
    fill(out);
    close(out, (at, kept), more);
    if let Some((kind, value)) = last {
        out.tlv(kind, value);
    }
}

fn put_uint(out: &mut Vec<u8>, kind: u32, number: u64) {
    out.tlv(kind, &number.to_be_bytes()[8 - uint_width(number)..]);
}

/// Appends elements in their shortest encoding.
pub trait WriteTlv {
    fn tlv(&mut self, kind: u32, value: &[u8]);
    fn tlv_uint(&mut self, kind: u32, number: u64);
    /// An element whose value is whatever `fill` appends.
    fn tlv_nested(&mut self, kind: u32, fill: impl FnOnce(&mut Self));
}

impl WriteTlv for Vec<u8> {
    #[inline(always)]
    fn tlv(&mut self, kind: u32, value: &[u8]) {
        put_var(self, kind.into());
        put_var(self, value.len() as u64);
        self.extend_from_slice(value);
    }

    #[inline(always)]
    fn tlv_uint(&mut self, kind: u32, number: u64) {
        // Copies of a fixed size need no call.
        match (u8::try_from(kind), number.to_be_bytes()) {
            (Ok(kind @ ..253), [0, 0, 0, 0, 0, 0, 0, low]) => self.extend_from_slice(&[kind, 1, low]),
            (Ok(kind @ ..253), [0, 0, 0, 0, 0, 0, high, low]) => self.extend_from_slice(&[kind, 2, high, low]),
            _ => put_uint(self, kind, number),
        }
    }

    #[inline(always)]
    fn tlv_nested(&mut self, kind: u32, fill: impl FnOnce(&mut Self)) {
        nest_ending_in(self, kind, fill, None);
    }
}
