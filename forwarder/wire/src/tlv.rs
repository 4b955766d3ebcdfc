//! Reading and writing type-length-value elements.
//!
//! A type or length is a VAR-NUMBER: one byte below 253, or else 253, 254 or 255 followed by 2, 4 or 8 bytes. Reading
//! accepts any of these widths, copies nothing, and yields only elements that lie wholly within the input. Writing
//! always uses the shortest. A nested element's length is known only once its value has been written, so room is
//! reserved for the length and the value is moved if that room turns out too small.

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
        let (first, _) = split_first(input)?;
        Ok(first)
    }

    /// The one element that `input` consists of.
    #[inline(always)]
    pub fn whole(input: &'a [u8]) -> Result<Self, Malformed> {
        match split_first(input)? {
            (only, []) => Ok(only),
            _ => Err(Malformed::TrailingBytes),
        }
    }

    #[inline(always)]
    pub fn uint(&self) -> Result<u64, Malformed> {
        uint(self.value).ok_or(Malformed::BadField)
    }

    #[inline]
    pub(crate) fn fixed<const N: usize>(&self) -> Result<[u8; N], Malformed> {
        self.value.try_into().map_err(|_| Malformed::BadField)
    }

    #[inline]
    pub(crate) fn require_length(&self, length: usize) -> Result<(), Malformed> {
        if self.value.len() == length { Ok(()) } else { Err(Malformed::BadField) }
    }

    /// Passes over an unknown element unless it is critical (packet format 0.3, "Considerations for Evolvability").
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

/// The TLV-TYPE and TLV-LENGTH that an element starts with.
struct Header {
    kind: u32,
    length: usize,
    /// The bytes that those two take.
    size: usize,
}

impl Header {
    #[inline(never)]
    fn parse(input: &[u8]) -> Result<Self, Malformed> {
        let (rest, kind) = var_number(input)?;
        let Ok(kind @ 1..) = u32::try_from(kind) else { return Err(Malformed::BadType) };
        let (rest, length) = var_number(rest)?;
        Ok(Self { kind, length: usize::try_from(length).unwrap_or(usize::MAX), size: input.len() - rest.len() })
    }

    fn element_size(&self) -> usize {
        self.length.saturating_add(self.size)
    }
}

#[inline(always)]
pub(crate) fn split_first(input: &[u8]) -> Result<(Element<'_>, &[u8]), Malformed> {
    let cut = |kind: u32, header: usize, length: usize| {
        let (wire, rest) = input.split_at_checked(header + length).ok_or(Malformed::Truncated)?;
        Ok((Element { kind, value: &wire[header..], wire }, rest))
    };
    // Nearly every element has one of these three encodings.
    match *input {
        [kind @ 1..253, length @ ..253, ..] => cut(kind.into(), 2, length.into()),
        [kind @ 1..253, 253, high, low, ..] => cut(kind.into(), 4, u16::from_be_bytes([high, low]).into()),
        [253, high @ 1..=255, low, length @ ..253, ..] => cut(u16::from_be_bytes([high, low]).into(), 4, length.into()),
        _ => {
            let Header { kind, length, size } = Header::parse(input)?;
            cut(kind, size, length.min(input.len()))
        }
    }
}

#[inline(always)]
pub(crate) fn kind_of(input: &[u8]) -> Result<u32, Malformed> {
    match *input {
        [kind, ..] if matches!(kind.into(), types::INTEREST | types::DATA) => Ok(kind.into()),
        _ => Ok(Element::first(input)?.kind),
    }
}

/// The value of the packet of type `kind` that `wire` consists of.
#[inline(always)]
pub(crate) fn packet_value(wire: &[u8], kind: u32) -> Result<&[u8], Malformed> {
    let packet = Element::whole(wire)?;
    if packet.kind != kind {
        return Err(Malformed::UnknownPacket);
    }
    if wire.len() > MAX_PACKET_SIZE {
        return Err(Malformed::TooLarge);
    }
    Ok(packet.value)
}

/// The size of the frame that a byte stream starts with, or `None` until all of it is there.
pub fn complete_frame(stream: &[u8]) -> Result<Option<usize>, Malformed> {
    let size = match Header::parse(stream) {
        Ok(header) => header.element_size(),
        Err(Malformed::Truncated) => return Ok(None),
        Err(cause) => return Err(cause),
    };
    if size > MAX_PACKET_SIZE {
        return Err(Malformed::TooLarge);
    }
    if size <= stream.len() { Ok(Some(size)) } else { Ok(None) }
}

/// The elements in a buffer; it ends after the first error.
#[derive(Clone, Debug)]
pub struct Elements<'a> {
    unread: &'a [u8],
}

#[inline]
pub fn elements(input: &[u8]) -> Elements<'_> {
    Elements { unread: input }
}

impl<'a> Elements<'a> {
    #[inline(always)]
    pub(crate) fn unread(&self) -> &'a [u8] {
        self.unread
    }

    /// The value of the next element, if that has type `kind` in a usual encoding. Otherwise nothing is read.
    #[inline(always)]
    pub(crate) fn next_of(&mut self, kind: u32) -> Option<&'a [u8]> {
        let after_type = match u8::try_from(kind) {
            Ok(narrow @ ..253) => self.unread.strip_prefix(&[narrow])?,
            _ => self.unread.strip_prefix(&[253, (kind >> 8) as u8, kind as u8])?,
        };
        let (value, rest) = match *after_type {
            [length @ ..253, ref rest @ ..] => rest.split_at_checked(length.into())?,
            [253, high, low, ref rest @ ..] => rest.split_at_checked(u16::from_be_bytes([high, low]).into())?,
            _ => return None,
        };
        self.unread = rest;
        Some(value)
    }

    /// The next element, which must be there and have type `kind`.
    #[inline(always)]
    pub(crate) fn require(&mut self, kind: u32) -> Result<Element<'a>, Malformed> {
        match self.next().transpose()? {
            Some(found) if found.kind == kind => Ok(found),
            _ => Err(Malformed::MissingField),
        }
    }
}

impl<'a> Iterator for Elements<'a> {
    type Item = Result<Element<'a>, Malformed>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.unread.is_empty() {
            return None;
        }
        match split_first(self.unread) {
            Ok((found, rest)) => {
                self.unread = rest;
                Some(Ok(found))
            }
            Err(error) => {
                self.unread = &[];
                Some(Err(error))
            }
        }
    }
}

/// The first element of type `kind` in `input`.
pub fn find(input: &[u8], kind: u32) -> Result<Option<Element<'_>>, Malformed> {
    for found in elements(input) {
        let found = found?;
        if found.kind == kind {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// A NonNegativeInteger: 1, 2, 4 or 8 bytes.
#[inline(always)]
pub(crate) fn uint(value: &[u8]) -> Option<u64> {
    match *value {
        [only] => Some(only.into()),
        [high, low] => Some(u16::from_be_bytes([high, low]).into()),
        _ => wide_uint(value),
    }
}

#[inline(never)]
fn wide_uint(value: &[u8]) -> Option<u64> {
    match *value {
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
    out.put_u8(252 + width.ilog2() as u8); // 253, 254 or 255 for 2, 4 or 8 bytes
    out.put_uint(number, width);
}

/// Room in a buffer for the TLV-LENGTH of a value that is still being written.
#[derive(Clone, Copy)]
struct ReservedLength {
    at: usize,
    width: usize,
}

impl ReservedLength {
    #[inline(always)]
    fn append(out: &mut Vec<u8>, least_length: usize) -> Self {
        let at = out.len();
        if least_length < 253 {
            out.push(0);
        } else {
            out.extend_from_slice(&[253, 0, 0]);
        }
        Self { at, width: out.len() - at }
    }

    /// The value is all that follows in `out`, and `still_to_come` bytes more.
    #[inline(always)]
    fn fill_in(self, out: &mut Vec<u8>, still_to_come: usize) {
        let Self { at, width } = self;
        let length = out.len() - at - width + still_to_come;
        match width {
            1 if length < 253 => out[at] = length as u8,
            3 if length <= 0xffff => out[at + 1..at + 3].copy_from_slice(&(length as u16).to_be_bytes()),
            _ => self.widen(out, length as u64),
        }
    }

    fn widen(self, out: &mut Vec<u8>, length: u64) {
        let Self { at, width } = self;
        let end = out.len();
        let needed = var_size(length);
        out.resize(end + needed - width, 0);
        out.copy_within(at + width..end, at + needed);
        put_wide(&mut &mut out[at..at + needed], length);
    }
}

#[derive(Clone, Copy)]
pub(crate) struct LastElement<'a> {
    pub(crate) kind: u32,
    pub(crate) value: &'a [u8],
}

/// As [`WriteTlv::tlv_nested`], ending in a large element that is then written once rather than moved.
#[inline(always)]
pub(crate) fn nest_ending_in(
    out: &mut Vec<u8>,
    kind: u32,
    fill: impl FnOnce(&mut Vec<u8>),
    last: Option<LastElement<'_>>,
) {
    put_var(out, kind.into());
    let last_size = last.map_or(0, |last| size(last.kind, last.value.len()));
    let length = ReservedLength::append(out, last_size);
    fill(out);
    length.fill_in(out, last_size);
    if let Some(last) = last {
        out.tlv(last.kind, last.value);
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
