//! Reads the fields of an element whose format fixes their order.

use crate::Malformed;
use crate::tlv::{Element, split_first};

/// What to do about a field that is unknown, repeated or out of order.
#[derive(Clone, Copy)]
pub(crate) enum Strays {
    RefuseCritical,
    Ignore,
}

/// Each of `order` must be asked for once, in turn. With all of it inlined, that leaves straight-line code.
pub(crate) struct Fields<'a> {
    unread: &'a [u8],
    /// The types that are yet to be asked for. All take one byte.
    order: &'static [u32],
    strays: Strays,
}

impl<'a> Fields<'a> {
    #[inline(always)]
    pub(crate) fn new(unread: &'a [u8], order: &'static [u32], strays: Strays) -> Self {
        Self { unread, order, strays }
    }

    /// The field of type `kind`, unless a later one comes first.
    #[inline(always)]
    pub(crate) fn take(&mut self, kind: u32) -> Result<Option<Element<'a>>, Malformed> {
        debug_assert_eq!(self.order.first(), Some(&kind));
        let expected = self.order;
        self.order = &expected[1..];
        let Some(&first) = self.unread.first() else { return Ok(None) };
        if u32::from(first) != kind {
            if self.order.iter().any(|&later| later == first.into()) {
                return Ok(None);
            }
            let (found, rest) = skip_strays(self.unread, expected, self.strays)?;
            self.unread = rest;
            if found != Some(kind) {
                return Ok(None);
            }
        }
        let (field, rest) = split_first(self.unread)?;
        self.unread = rest;
        Ok(Some(field))
    }

    /// The bytes after the field that was taken last.
    #[inline(always)]
    pub(crate) fn bytes_left(&self) -> usize {
        self.unread.len()
    }

    #[inline(always)]
    pub(crate) fn finish(self) -> Result<(), Malformed> {
        if self.unread.is_empty() { Ok(()) } else { skip_strays(self.unread, &[], self.strays).map(drop) }
    }
}

/// The type of the first field that is `expected`, and the input from there on.
#[cold]
fn skip_strays<'a>(
    mut input: &'a [u8],
    expected: &[u32],
    strays: Strays,
) -> Result<(Option<u32>, &'a [u8]), Malformed> {
    while !input.is_empty() {
        let (field, rest) = split_first(input)?;
        if expected.contains(&field.kind) {
            return Ok((Some(field.kind), input));
        }
        if matches!(strays, Strays::RefuseCritical) {
            field.skip()?;
        }
        input = rest;
    }
    Ok((None, input))
}
