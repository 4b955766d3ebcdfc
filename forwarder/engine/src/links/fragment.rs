use std::iter;

use ndnd_wire::{Frame, Headers};

use crate::DropReason;

/// The most that LpPacket, Sequence, FragIndex, FragCount and Fragment add to a payload.
const OVERHEAD: usize = 4 + 10 + 4 + 4 + 4;

/// Cuts a frame into fragments of at most `mtu` bytes, numbering them from `sequence`.
pub(super) fn split<'a>(
    whole: Frame<'a>,
    mtu: usize,
    sequence: &mut u64,
) -> Result<impl Iterator<Item = Frame<'a>> + use<'a>, DropReason> {
    let mut encoded = Vec::new();
    if whole.headers != Headers::default() {
        Frame::new(&[], whole.headers).encode(&mut encoded);
    }
    let room = mtu.saturating_sub(OVERHEAD);
    let first_room = room.saturating_sub(encoded.len());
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
