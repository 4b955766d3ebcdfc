use std::ops::Range;

use crate::{DropReason, FaceId};

/// The memory of a larger burst is given back.
const KEPT_BYTES: usize = 2 << 20;

#[derive(Debug)]
struct Addressed {
    face: FaceId,
    span: Range<usize>,
}

/// Frames to send, in order, in one buffer that is reused.
#[derive(Debug, Default)]
pub struct Outbox {
    bytes: Vec<u8>,
    frames: Vec<Addressed>,
    /// Where in `bytes` each probe begins.
    probes: Vec<usize>,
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
        self.frames.iter().map(|frame| (frame.face, &self.bytes[frame.span.clone()]))
    }

    /// Whether the frame at `index` is a liveness probe or its answer.
    #[inline]
    pub fn is_probe(&self, index: usize) -> bool {
        !self.probes.is_empty() && self.frames.get(index).is_some_and(|frame| self.probes.contains(&frame.span.start))
    }

    /// The frames face by face, each face's still in order.
    pub fn by_face(&mut self) -> impl Iterator<Item = (FaceId, impl Iterator<Item = &[u8]> + Clone)> {
        self.sort_by_face();
        self.runs()
    }

    /// Each face's frames stay in order.
    pub fn sort_by_face(&mut self) {
        self.frames.sort_unstable_by_key(|frame| (frame.face, frame.span.start));
    }

    /// The frames, with those that follow each other to one face together.
    pub fn runs(&self) -> impl Iterator<Item = (FaceId, impl Iterator<Item = &[u8]> + Clone)> {
        let runs = self.frames.chunk_by(|a, b| a.face == b.face);
        runs.map(|run| (run[0].face, run.iter().map(|frame| &self.bytes[frame.span.clone()])))
    }

    #[inline]
    pub fn clear(&mut self) {
        if self.bytes.len() > KEPT_BYTES {
            *self = Self::default();
        }
        self.bytes.clear();
        self.frames.clear();
        self.probes.clear();
    }

    /// The bytes of the frames from the one at `first` on.
    #[inline]
    pub(super) fn size_from(&self, first: usize) -> usize {
        self.frames.get(first).map_or(0, |frame| self.bytes.len() - frame.span.start)
    }

    pub(super) fn truncate(&mut self, frames: usize) {
        self.bytes.truncate(self.bytes.len() - self.size_from(frames));
        self.frames.truncate(frames);
    }

    pub(super) fn push_probe(&mut self, face: FaceId, frame: &[u8]) {
        self.probes.push(self.bytes.len());
        self.push(face, frame);
    }

    pub(super) fn push(&mut self, face: FaceId, frame: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(frame);
        self.frames.push(Addressed { face, span: start..self.bytes.len() });
    }
}

/// Adds one face's frames to an outbox.
pub(super) struct FrameWriter<'a> {
    face: FaceId,
    mtu: usize,
    outbox: &'a mut Outbox,
}

impl<'a> FrameWriter<'a> {
    #[inline]
    pub(super) fn new(face: FaceId, mtu: usize, outbox: &'a mut Outbox) -> Self {
        Self { face, mtu, outbox }
    }

    pub(super) fn mtu(&self) -> usize {
        self.mtu
    }

    /// How many bytes `encode` appends. Nothing is sent.
    pub(super) fn measure(&mut self, encode: impl FnOnce(&mut Vec<u8>)) -> usize {
        let bytes = &mut self.outbox.bytes;
        let start = bytes.len();
        encode(bytes);
        bytes.drain(start..).len()
    }

    /// The size of the frame that was written last.
    #[inline]
    pub(super) fn last_size(&self) -> usize {
        self.outbox.frames.last().map_or(0, |frame| frame.span.len())
    }

    /// Takes back the frame that was written last.
    pub(super) fn unwrite(&mut self) {
        self.outbox.truncate(self.outbox.len().saturating_sub(1));
    }

    /// Adds the frame that `encode` appends, unless it is larger than the MTU.
    #[inline(always)]
    pub(super) fn write(&mut self, encode: impl FnOnce(&mut Vec<u8>)) -> Result<(), DropReason> {
        let Outbox { bytes, frames, .. } = self.outbox;
        let start = bytes.len();
        encode(bytes);
        if bytes.len() - start > self.mtu {
            bytes.truncate(start);
            return Err(DropReason::OverMtu);
        }
        frames.push(Addressed { face: self.face, span: start..bytes.len() });
        Ok(())
    }
}
