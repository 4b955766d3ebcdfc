//! Cuts a packet into NDNLPv2 fragments.

use std::iter;

use ndnd_wire::{Frame, Headers};

use crate::DropReason;

/// The most that LpPacket, Sequence, FragIndex, FragCount and Fragment add to a payload.
const MOST_OVERHEAD: usize = 4 + 10 + 4 + 4 + 4;
/// Just what they add to each of fewer than 256 fragments, if it has `LEAST_EVEN_PAYLOAD`.
const EVEN_OVERHEAD: usize = 4 + 10 + 3 + 3 + 4;
/// From here on, a TLV-LENGTH takes three bytes.
const LEAST_EVEN_PAYLOAD: usize = 253;
/// How much larger than they need be fragments may become, to match those before them.
const MOST_STRETCH: usize = 8;

/// How much of a packet goes into its first fragment, and into each other.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    first_room: usize,
    room: usize,
}

impl Cut {
    /// Fills each fragment up to `mtu`. The first also has the packet's header fields, of `headers` bytes.
    pub(super) fn greedy(headers: usize, mtu: usize) -> Self {
        let room = mtu.saturating_sub(MOST_OVERHEAD);
        let reserved = match headers {
            0 => 0,
            1..253 => headers + 2,
            _ => headers + 4,
        };
        Self { first_room: room.saturating_sub(reserved), room }
    }

    /// Makes frames of one size, once the last is padded; of the size `preferred`, if that is near enough.
    pub(super) fn even(payload: usize, headers: usize, mtu: usize, preferred: usize) -> Option<Self> {
        let carried = payload + headers;
        let count = carried.div_ceil(mtu.checked_sub(EVEN_OVERHEAD).filter(|&room| room > 0)?);
        let least = carried.div_ceil(count);
        let rooms = least..=(least + MOST_STRETCH).min(mtu - EVEN_OVERHEAD);
        let is_even = |room: &usize| {
            let gap = room * count - carried;
            (gap == 0 || Frame::PADDING_SIZES.contains(&gap)) && *room >= LEAST_EVEN_PAYLOAD + gap.max(headers)
        };
        let preferred = preferred.checked_sub(EVEN_OVERHEAD).filter(|room| rooms.contains(room));
        let room = preferred.into_iter().chain(rooms).find(is_even).filter(|_| count > 1)?;
        Some(Self { first_room: room - headers, room })
    }

    /// Of each frame, for a cut that is even.
    pub(super) fn frame_size(self) -> usize {
        self.room + EVEN_OVERHEAD
    }

    /// The fragments, numbered from `sequence`.
    pub(super) fn split<'a>(
        self,
        whole: &Frame<'a>,
        sequence: &mut u64,
    ) -> Result<impl Iterator<Item = Frame<'a>> + use<'a>, DropReason> {
        let Self { first_room, room } = self;
        if first_room == 0 {
            return Err(DropReason::OverMtu);
        }
        let (first, rest) = whole.payload.split_at(first_room.min(whole.payload.len()));
        let count = 1 + rest.len().div_ceil(room);
        if count > Frame::MAX_FRAGMENTS.into() {
            return Err(DropReason::OverMtu);
        }
        let start = *sequence;
        *sequence = start.wrapping_add(count as u64);
        let others = rest.chunks(room).map(|part| Frame::new(part, Headers::default()));
        let frames = iter::once(Frame::new(first, whole.headers)).chain(others);
        Ok(frames.zip(0_u16..).map(move |(mut frame, index)| {
            frame.sequence = Some(start.wrapping_add(index.into()));
            frame.fragment = Some((index, count as u16));
            frame
        }))
    }
}
