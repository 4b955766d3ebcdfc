use std::ops::Range;

use crate::FaceId;

/// The memory of a larger burst is given back.
const KEPT_BYTES: usize = 2 << 20;

/// Frames to send, in order, in one buffer that is reused.
#[derive(Debug, Default)]
pub struct Outbox {
    bytes: Vec<u8>,
    frames: Vec<(FaceId, Range<usize>)>,
}

impl Outbox {
    #[inline]
    pub fn len(&self) -> usize {
        self.frames.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    /// The bytes of all frames.
    #[inline]
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub fn frames(&self) -> impl Iterator<Item = (FaceId, &[u8])> {
        self.frames.iter().map(|(face, span)| (*face, &self.bytes[span.clone()]))
    }

    /// The frames face by face, each face's still in order.
    pub fn by_face(&mut self) -> impl Iterator<Item = (FaceId, impl Iterator<Item = &[u8]> + Clone)> {
        self.sort_by_face();
        self.runs()
    }

    /// Each face's frames stay in order.
    pub fn sort_by_face(&mut self) {
        self.frames.sort_unstable_by_key(|(face, span)| (*face, span.start));
    }

    /// The frames, with those that follow each other to one face together.
    pub fn runs(&self) -> impl Iterator<Item = (FaceId, impl Iterator<Item = &[u8]> + Clone)> {
        let (bytes, runs) = (&self.bytes, self.frames.chunk_by(|a, b| a.0 == b.0));
        runs.map(move |run| (run[0].0, run.iter().map(|(_, span)| &bytes[span.clone()])))
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.bytes.len() > KEPT_BYTES {
            *self = Self::default();
        }
        self.bytes.clear();
        self.frames.clear();
    }

    /// The bytes of the frames from the one at `first` on.
    #[inline]
    pub(super) fn size_from(&self, first: usize) -> usize {
        self.frames.get(first).map_or(0, |(_, span)| self.bytes.len() - span.start)
    }

    pub(super) fn truncate(&mut self, frames: usize) {
        self.bytes.truncate(self.bytes.len() - self.size_from(frames));
        self.frames.truncate(frames);
    }

    /// Adds the frame that `encode` appends, unless it is larger than `mtu`.
    #[inline]
    pub(super) fn push_within(&mut self, face: FaceId, mtu: usize, encode: impl FnOnce(&mut Vec<u8>)) -> bool {
        let start = self.bytes.len();
        encode(&mut self.bytes);
        let fits = self.bytes.len() - start <= mtu;
        if fits {
            self.frames.push((face, start..self.bytes.len()))
        } else {
            self.bytes.truncate(start)
        }
        fits
    }
}
