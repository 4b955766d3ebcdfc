//! Bytes that a PIT entry keeps: in itself if they are few, or else in a buffer that entries hand on to each other.

use std::ops::Deref;

/// Buffers come in multiples of this, so that one holds little more than its entry is charged for.
const STEP: usize = 64;
const LARGEST_BUFFER: usize = 1024;
const MOST_BUFFER_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(super) struct SpareBuffers {
    /// By their size in steps.
    buffers: [Vec<Box<[u8]>>; LARGEST_BUFFER / STEP + 1],
    buffer_bytes: usize,
}

impl SpareBuffers {
    fn buffer_for(&mut self, size: usize) -> Box<[u8]> {
        let steps = size.div_ceil(STEP);
        let Some(spare) = self.buffers.get_mut(steps).and_then(Vec::pop) else { return vec![0; steps * STEP].into() };
        self.buffer_bytes -= spare.len();
        spare
    }

    fn keep_buffer(&mut self, buffer: Box<[u8]>) {
        if self.buffer_bytes < MOST_BUFFER_BYTES
            && let Some(of_its_size) = self.buffers.get_mut(buffer.len() / STEP)
        {
            self.buffer_bytes += buffer.len();
            of_its_size.push(buffer);
        }
    }
}

/// Bytes of a packet, of which `N` fit in place.
#[derive(Clone)]
pub(crate) struct Kept<const N: usize> {
    len: u16,
    in_place: [u8; N],
    /// Empty unless they do not fit.
    buffer: Box<[u8]>,
}

impl<const N: usize> Kept<N> {
    pub(super) fn new() -> Self {
        Self { len: 0, in_place: [0; N], buffer: Box::default() }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, bytes: &[u8], spares: &mut SpareBuffers) {
        self.clear(spares);
        self.len = bytes.len() as u16;
        match self.in_place.get_mut(..bytes.len()) {
            Some(in_place) => in_place.copy_from_slice(bytes),
            None => {
                self.buffer = spares.buffer_for(bytes.len());
                self.buffer[..bytes.len()].copy_from_slice(bytes);
            }
        }
    }

    #[inline(always)]
    pub(super) fn clear(&mut self, spares: &mut SpareBuffers) {
        if usize::from(std::mem::take(&mut self.len)) > N {
            spares.keep_buffer(std::mem::take(&mut self.buffer));
        }
    }
}

impl<const N: usize> Deref for Kept<N> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        let len = self.len.into();
        if len <= N { &self.in_place[..len] } else { self.buffer.get(..len).unwrap_or_default() }
    }
}
