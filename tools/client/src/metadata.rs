//! The packet under `NAME/32=metadata`, from which a consumer learns a name's latest version.

use std::time::Duration;

use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{DataBuilder, Name, NameBuf, component, content_type};

use crate::Error;
use crate::system::unix_ms;

/// So that no cache hides a newer version, even from a script. Some consumers refuse Data that is never fresh.
pub(crate) const BRIEFLY_FRESH: Duration = Duration::from_millis(1);
/// An empty field of ours, which others skip.
const IS_STREAM: u32 = 1240;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Whole,
    /// It is still being written, or its start is gone.
    Stream,
}

pub(crate) fn name_of(prefix: Name<'_>) -> NameBuf {
    prefix.with(component::KEYWORD, b"metadata")
}

/// What a folder's metadata names, with a version.
pub(crate) fn listing_prefix(folder: Name<'_>) -> NameBuf {
    folder.with(component::KEYWORD, b"tree")
}

/// `prefix` with its version; one that has none gets the current time.
pub(crate) fn split_version(prefix: Name<'_>) -> (Name<'_>, NameBuf) {
    let (prefix, version) = prefix.split_number(component::VERSION).unwrap_or((prefix, unix_ms()));
    (prefix, prefix.with_number(component::VERSION, version))
}

/// Answers the Interest called `asked`.
pub(crate) fn encode(asked: Name<'_>, versioned: Name<'_>, kind: Content, out: &mut Vec<u8>) {
    let name = asked.with_number(component::VERSION, unix_ms()).as_name().with_number(component::SEGMENT, 0);
    let mut content = Vec::new();
    versioned.encode(&mut content);
    if kind == Content::Stream {
        content.tlv(IS_STREAM, &[]);
    }
    DataBuilder::new(name.as_name(), &content).freshness(BRIEFLY_FRESH).final_block(name.as_name()).encode(out);
}

/// Says that there is no such content, or else `why` it cannot be had.
///
/// After a plain Nack, a consumer would take us for a producer without metadata, and a cache's old version.
pub(crate) fn encode_refusal(asked: Name<'_>, why: Option<&Error>, out: &mut Vec<u8>) {
    let text = match why {
        None => String::new(),
        // The paths are not for others to see.
        Some(Error::Io(_, cause)) => cause.to_string(),
        Some(_) => "its log says why".into(),
    };
    DataBuilder::new(asked, text.as_bytes()).content_type(content_type::NACK).freshness(BRIEFLY_FRESH).encode(out);
}

pub(crate) fn refusal_in(name: &NameBuf, content: &[u8]) -> Error {
    match str::from_utf8(content) {
        Ok(why) if !why.is_empty() && !why.contains(char::is_control) => Error::Unserved(name.clone(), why.into()),
        _ => Error::Absent(name.clone()),
    }
}

pub(crate) fn content_in(metadata: &[u8]) -> Content {
    if matches!(tlv::find(metadata, IS_STREAM), Ok(Some(_))) { Content::Stream } else { Content::Whole }
}
