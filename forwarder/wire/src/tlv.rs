//! Reading and writing type-length-value elements.

use bytes::BufMut;
use nom::number::complete::{be_u8, be_u16, be_u32, be_u64};
use nom::{IResult, Parser};

use crate::{MAX_PACKET_SIZE, Malformed};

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
    #[inline]
    pub fn first(input: &'a [u8]) -> Result<Self, Malformed> {
        Ok(element(input)?.1)
    }

    /// The one element that `input` consists of.
    #[inline]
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

#[inline(always)]
fn var_number(input: &[u8]) -> Parsed<'_, u64> {
    match be_u8(input)? {
        (rest, small @ ..253) => Ok((rest, small.into())),
        (rest, marker) => wide_number(rest, marker),
    }
}

#[inline]
fn wide_number(input: &[u8], marker: u8) -> Parsed<'_, u64> {
    match marker {
        253 => be_u16.map(u64::from).parse(input),
        254 => be_u32.map(u64::from).parse(input),
        _ => be_u64(input),
    }
}

#[inline(always)]
fn header(input: &[u8]) -> Parsed<'_, (u32, usize)> {
    let (rest, kind) = var_number(input)?;
    let kind = u32::try_from(kind).ok().filter(|&kind| kind != 0).ok_or(nom::Err::Failure(Malformed::BadType))?;
    let (rest, length) = var_number(rest)?;
    Ok((rest, (kind, usize::try_from(length).unwrap_or(usize::MAX))))
}

#[inline(always)]
pub(crate) fn element(input: &[u8]) -> Parsed<'_, Element<'_>> {
    let (rest, (kind, length)) = match input {
        [kind @ 1..253, length @ ..253, rest @ ..] => (rest, ((*kind).into(), (*length).into())),
        _ => header(input)?,
    };
    let (value, rest) = rest.split_at_checked(length).ok_or(nom::Err::Error(Malformed::Truncated))?;
    Ok((rest, Element { kind, value, wire: &input[..input.len() - rest.len()] }))
}

/// The value of the packet of type `kind` that `wire` consists of.
#[inline]
pub(crate) fn packet_value(wire: &[u8], kind: u32) -> Result<&[u8], Malformed> {
    match Element::whole(wire)? {
        packet if packet.kind != kind => Err(Malformed::UnknownPacket),
        _ if wire.len() > MAX_PACKET_SIZE => Err(Malformed::TooLarge),
        packet => Ok(packet.value),
    }
}

/// The size of the frame that a byte stream starts with, or `None` until all of it is there.
pub fn complete_frame(stream: &[u8]) -> Result<Option<usize>, Malformed> {
    let size = match header(stream).map_err(Malformed::from) {
        Ok((rest, (_, length))) => length.saturating_add(stream.len() - rest.len()),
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
            Err(error) => (&[][..], Err(error.into())),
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
pub(crate) struct Order(pub(crate) &'static [u32]);

impl Order {
    #[inline]
    pub(crate) fn accepts(&mut self, kind: u32) -> bool {
        self.0.iter().position(|&expected| expected == kind).inspect(|at| self.0 = &self.0[at + 1..]).is_some()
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
    if number < 253 { out.push(number as u8) } else { put_wide(out, number) }
}

#[inline]
fn put_wide(out: &mut impl BufMut, number: u64) {
    match number {
        ..=0xffff => out.put_slice(&[253, (number >> 8) as u8, number as u8]),
        _ => {
            let width = uint_width(number);
            out.put_u8(252 + width.ilog2() as u8);
            out.put_uint(number, width);
        }
    }
}

/// Writes the length of the value that follows the byte kept for it at `at`, counting `more` bytes still to come.
#[inline(always)]
fn close(out: &mut Vec<u8>, at: usize, more: usize) {
    let (end, length) = (out.len(), (out.len() - at - 1 + more) as u64);
    if length < 253 {
        out[at] = length as u8;
        return;
    }
    let width = var_size(length);
    out.resize(end + width - 1, 0);
    out.copy_within(at + 1..end, at + width);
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
    let at = out.len();
    out.push(0);
    fill(out);
    close(out, at, last.map_or(0, |(kind, value)| size(kind, value.len())));
    if let Some((kind, value)) = last {
        out.tlv(kind, value);
    }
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
        match uint_width(number) {
            1 => self.tlv(kind, &[number as u8]),
            2 => self.tlv(kind, &(number as u16).to_be_bytes()),
            4 => self.tlv(kind, &(number as u32).to_be_bytes()),
            _ => self.tlv(kind, &number.to_be_bytes()),
        }
    }

    #[inline(always)]
    fn tlv_nested(&mut self, kind: u32, fill: impl FnOnce(&mut Self)) {
        nest_ending_in(self, kind, fill, None);
    }
}
