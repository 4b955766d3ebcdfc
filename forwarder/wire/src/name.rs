//! Names, kept as the bytes that encode their components.
//!
//! [`Name`] borrows those bytes and [`NameBuf`] owns them. Every name that is parsed is brought into its shortest
//! encoding, so comparing, hashing and matching a prefix are plain operations on bytes. Components are decoded only
//! when they are asked for.

use std::borrow::{Borrow, Cow};

use bytes::Bytes;

use crate::tlv::{self, Element, WriteTlv};
use crate::{Malformed, types};

/// Name component types.
pub mod component {
    pub const IMPLICIT_DIGEST: u16 = 1;
    pub const PARAMETERS_DIGEST: u16 = 2;
    pub const GENERIC: u16 = 8;
    pub const KEYWORD: u16 = 32;
    pub const SEGMENT: u16 = 50;
    pub const BYTE_OFFSET: u16 = 52;
    pub const VERSION: u16 = 54;
    pub const TIMESTAMP: u16 = 56;
    pub const SEQUENCE: u16 = 58;

    /// The byte that stood before a number of this kind, in a generic component.
    pub fn marker_of(kind: u16) -> Option<u8> {
        match kind {
            SEGMENT => Some(0x00),
            VERSION => Some(0xFD),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Component<'a> {
    pub kind: u16,
    pub value: &'a [u8],
}

impl<'a> Component<'a> {
    #[inline]
    pub(crate) fn checked(kind: u32, value: &'a [u8]) -> Result<Self, Malformed> {
        match u16::try_from(kind) {
            Ok(0) | Err(_) => Err(Malformed::BadName),
            Ok(component::IMPLICIT_DIGEST | component::PARAMETERS_DIGEST) if value.len() != 32 => {
                Err(Malformed::BadName)
            }
            Ok(kind) => Ok(Self { kind, value }),
        }
    }

    /// The number in this component, if it has type `kind` and holds one.
    pub fn number(self, kind: u16) -> Option<u64> {
        if self.kind == kind { tlv::uint(self.value) } else { None }
    }

    /// A version or a segment number as it was written before typed components: `%FD%05` for `v=5`.
    pub fn marked_number(self, kind: u16) -> Option<u64> {
        let (&marker, value) = self.value.split_first()?;
        let is_marked = self.kind == component::GENERIC && Some(marker) == component::marker_of(kind);
        if is_marked { Component { kind, value }.number(kind) } else { None }
    }
}

/// A borrowed name: the value of a Name element, in its shortest encoding.
///
/// In that encoding, byte order is NDN's canonical order and a byte prefix is a name prefix.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name<'a>(&'a [u8]);

impl<'a> Name<'a> {
    pub const LOCALHOST: Name<'static> = Name(b"\x08\x09localhost");
    pub const LOCALHOP: Name<'static> = Name(b"\x08\x08localhop");

    /// Views bytes that came from [`Name::as_bytes`]. Other bytes give a meaningless name, never a panic.
    #[inline]
    pub const fn from_bytes(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    #[inline]
    pub fn as_bytes(self) -> &'a [u8] {
        self.0
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// The number of components.
    pub fn len(self) -> usize {
        self.components().count()
    }

    #[inline]
    pub fn components(self) -> impl Iterator<Item = Component<'a>> + Clone {
        tlv::elements(self.0).flatten().map(|found| Component { kind: found.kind as u16, value: found.value })
    }

    /// Every non-empty prefix, shortest first and ending with the name itself.
    #[inline]
    pub fn prefixes(self) -> impl Iterator<Item = Self> + Clone {
        Prefixes { name: self.0, end: 0 }
    }

    /// The parent name and the last component.
    pub fn split_last(self) -> Option<(Self, Component<'a>)> {
        let Element { kind, value, wire } = tlv::elements(self.0).last()?.ok()?;
        let parent = Self(&self.0[..self.0.len() - wire.len()]);
        Some((parent, Component { kind: kind as u16, value }))
    }

    /// The parent name and the last component's number, if that has type `kind`.
    pub fn split_number(self, kind: u16) -> Option<(Self, u64)> {
        let (parent, last) = self.split_last()?;
        Some((parent, last.number(kind)?))
    }

    #[inline]
    pub fn starts_with(self, prefix: Name<'_>) -> bool {
        self.0.starts_with(prefix.0)
    }

    /// Whether it must stay on one host or one link.
    #[inline]
    pub fn is_scoped(self) -> bool {
        self.starts_with(Self::LOCALHOST) || self.starts_with(Self::LOCALHOP)
    }

    pub fn strip_prefix(self, prefix: Name<'_>) -> Option<Self> {
        self.0.strip_prefix(prefix.0).map(Self)
    }

    pub fn to_buf(self) -> NameBuf {
        NameBuf(Bytes::copy_from_slice(self.0))
    }

    /// This name with one more component.
    pub fn with(self, kind: u16, value: &[u8]) -> NameBuf {
        self.extended(value.len(), |bytes| bytes.tlv(kind.into(), value))
    }

    pub fn with_text(self, text: &str) -> NameBuf {
        self.with(component::GENERIC, text.as_bytes())
    }

    pub fn with_number(self, kind: u16, number: u64) -> NameBuf {
        self.extended(8, |bytes| bytes.tlv_uint(kind.into(), number))
    }

    pub fn join(self, suffix: Name<'_>) -> NameBuf {
        self.extended(suffix.0.len(), |bytes| bytes.extend_from_slice(suffix.0))
    }

    fn extended(self, extra: usize, append: impl FnOnce(&mut Vec<u8>)) -> NameBuf {
        let mut bytes = Vec::with_capacity(self.0.len() + extra + 6);
        bytes.extend_from_slice(self.0);
        append(&mut bytes);
        NameBuf(bytes.into())
    }

    /// Appends the whole Name element.
    pub fn encode(self, out: &mut Vec<u8>) {
        out.tlv(types::NAME, self.0);
    }
}

#[derive(Clone)]
struct Prefixes<'a> {
    name: &'a [u8],
    end: usize,
}

impl<'a> Iterator for Prefixes<'a> {
    type Item = Name<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Name<'a>> {
        self.end += match *self.name.get(self.end..)? {
            [] => return None,
            [..253, length @ ..253, ..] => 2 + usize::from(length),
            ref rest => Element::first(rest).ok()?.wire.len(),
        };
        self.name.get(..self.end).map(Name)
    }
}

/// Where a component stands in its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Position {
    Earlier,
    Last,
}

/// Checks the value of a Name element, and shows each digest component to `on_digest`.
///
/// It is copied only where the sender spelled a type or length with more bytes than needed.
#[inline(always)]
pub(crate) fn canonical<'a>(
    value: &'a [u8],
    on_digest: impl FnMut(Component<'a>, Position),
) -> Result<Cow<'a, [u8]>, Malformed> {
    // A component of these types with a one-byte length is always valid, and as short as it can be.
    let mut end = 0;
    while let Some(&[3..253, length @ ..253, ..]) = value.get(end..) {
        end += 2 + usize::from(length);
    }
    if end == value.len() { Ok(Cow::Borrowed(value)) } else { canonical_unusual(value, on_digest) }
}

/// For a name with a digest, or with a type or length of several bytes.
#[inline(never)]
fn canonical_unusual<'a>(
    value: &'a [u8],
    mut on_digest: impl FnMut(Component<'a>, Position),
) -> Result<Cow<'a, [u8]>, Malformed> {
    let mut shortest = 0;
    let mut components = tlv::elements(value);
    while let Some(found) = components.next().transpose()? {
        let checked = Component::checked(found.kind, found.value)?;
        if checked.kind <= component::PARAMETERS_DIGEST {
            let position = if components.unread().is_empty() { Position::Last } else { Position::Earlier };
            on_digest(checked, position);
        }
        shortest += tlv::size(found.kind, found.value.len());
    }
    if shortest == value.len() {
        return Ok(Cow::Borrowed(value));
    }
    let mut bytes = Vec::with_capacity(shortest);
    for found in tlv::elements(value).flatten() {
        bytes.tlv(found.kind, found.value);
    }
    Ok(Cow::Owned(bytes))
}

/// An owned name that is cheap to clone.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameBuf(pub(crate) Bytes);

impl NameBuf {
    /// Reads the value of a Name element.
    pub fn from_value(value: &[u8]) -> Result<Self, Malformed> {
        Ok(Self(canonical(value, |_, _| ())?.into_owned().into()))
    }

    /// Reads the first Name element in `input`.
    pub fn find_in(input: &[u8]) -> Result<Self, Malformed> {
        Self::from_value(tlv::find(input, types::NAME)?.ok_or(Malformed::MissingField)?.value)
    }

    #[inline]
    pub fn as_name(&self) -> Name<'_> {
        Name(&self.0)
    }
}

impl Borrow<[u8]> for NameBuf {
    fn borrow(&self) -> &[u8] {
        &self.0
    }
}
