//! Evens out the sizes of a face's frames, so that a burst of them can cross the kernel as one UDP train.
//!
//! A train ends where the size changes, and signatures and names make sizes differ by a few bytes all the time. Sorting
//! frames by size would look like loss to a consumer, so they are padded. Only a burst that has already been broken a
//! few times is: lone packets, and packets of one size, leave as they are.

use crate::Time;

const CHANGES_BEFORE_PADDING: u8 = 3;
/// An LpPacket, a Fragment and an empty padding field around a bare packet.
const LEAST_PADDING: usize = 12;
/// Leaves room for the next frame to be a little larger.
const FIRST_PADDING: usize = LEAST_PADDING + 4;
/// No LpPacket has these sizes, since its TLV-LENGTH grows by two bytes there.
const IMPOSSIBLE_SIZES: [usize; 2] = [255, 256];

fn most_padding(size: usize) -> usize {
    (size / 8).clamp(48, 240)
}

/// The frames that a face has sent at one time.
#[derive(Default)]
pub(super) struct Train {
    time: Time,
    frame_size: usize,
    changes: u8,
}

impl Train {
    /// The size of the last frame, if that was sent at this time; or else zero.
    pub(super) fn frame_size(&self, now: Time) -> usize {
        if now == self.time { self.frame_size } else { 0 }
    }

    /// Frames of this size are being sent.
    #[inline]
    pub(super) fn set_frame_size(&mut self, now: Time, frame_size: usize) {
        let changes = if now == self.time { self.changes } else { 0 };
        *self = Self { time: now, frame_size, changes };
    }

    /// Takes a frame of `size` bytes, and says what size it should be padded to, within `mtu`.
    #[inline]
    pub(super) fn add(&mut self, now: Time, size: usize, mtu: usize) -> Option<usize> {
        if now == self.time && size != self.frame_size {
            return self.add_odd(size, mtu);
        }
        self.set_frame_size(now, size);
        None
    }

    fn add_odd(&mut self, size: usize, mtu: usize) -> Option<usize> {
        let is_near = self.frame_size.abs_diff(size) <= most_padding(size);
        self.changes = self.changes.saturating_add(is_near.into());
        if !is_near || self.changes < CHANGES_BEFORE_PADDING || size + FIRST_PADDING + 2 > mtu {
            self.frame_size = size;
            return None;
        }
        if size + LEAST_PADDING > self.frame_size || self.frame_size + 2 > mtu {
            self.frame_size = size + FIRST_PADDING;
        }
        if IMPOSSIBLE_SIZES.contains(&self.frame_size) {
            self.frame_size += 2;
        }
        Some(self.frame_size)
    }
}
