//! How far a stream has come.
//!
//! It is asked for as `STREAM/32=head/seq=N` by whoever knows of N segments, and is answered once there are more, or
//! after a second without.

use ndnd_wire::tlv::{self, WriteTlv};
use ndnd_wire::{Name, NameBuf, component};

const KEYWORD: Name<'static> = Name::from_bytes(b"\x20\x04head");
const SEGMENTS: u32 = 1242;
const START_SEGMENT: u32 = 1244;
const START_OFFSET: u32 = 1246;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Head {
    pub(crate) segments: u64,
    /// Where a new consumer should start, and how many bytes came before that.
    pub(crate) start_segment: u64,
    pub(crate) start_offset: u64,
}

impl Head {
    pub(crate) fn name(stream: Name<'_>, known: u64) -> NameBuf {
        stream.join(KEYWORD).as_name().with_number(component::SEQUENCE, known)
    }

    /// The N in `name`, if that asks for the head of `stream`.
    pub(crate) fn known_in(name: Name<'_>, stream: Name<'_>) -> Option<u64> {
        let (rest, known) = name.strip_prefix(stream)?.split_number(component::SEQUENCE)?;
        if rest == KEYWORD { Some(known) } else { None }
    }

    pub(crate) fn parse(content: &[u8]) -> Option<Self> {
        let number = |kind| tlv::find(content, kind).ok()??.uint().ok();
        let head = Self {
            segments: number(SEGMENTS)?,
            start_segment: number(START_SEGMENT)?,
            start_offset: number(START_OFFSET)?,
        };
        // No stream gets that far, and sums with such a number would overflow.
        if head.start_segment <= head.segments && head.segments < 1 << 62 { Some(head) } else { None }
    }

    pub(crate) fn encode(self) -> Vec<u8> {
        let mut content = Vec::new();
        content.tlv_uint(SEGMENTS, self.segments);
        content.tlv_uint(START_SEGMENT, self.start_segment);
        content.tlv_uint(START_OFFSET, self.start_offset);
        content
    }
}
