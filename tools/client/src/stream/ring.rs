//! The latest bytes of a stream, in a temporary file that is written round and round.
//!
//! A segment is cut when it is full, or when somebody waits for it. So a slow writer is heard at once, and one that
//! nobody follows still fills its segments.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use super::head::Head;

/// Each takes 8 bytes of memory.
const MOST_SEGMENTS: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Growing,
    Ended,
    Failed,
}

pub(super) struct Ring {
    file: File,
    capacity: u64,
    segment_size: u64,
    /// The number of the oldest segment that is kept.
    oldest: u64,
    /// Where each kept segment starts in the stream.
    starts: VecDeque<u64>,
    /// Where the last one ends. What follows is in no segment yet.
    cut: u64,
    length: u64,
    state: State,
}

impl Ring {
    pub(super) fn new(capacity: u64, segment_size: u64) -> io::Result<Self> {
        let file = tempfile::tempfile()?;
        Ok(Self {
            file,
            capacity,
            segment_size,
            oldest: 0,
            starts: VecDeque::new(),
            cut: 0,
            length: 0,
            state: State::Growing,
        })
    }

    fn segments(&self) -> u64 {
        self.oldest + self.starts.len() as u64
    }

    /// Where in the file the stream's `offset` is, and how much of `size` fits before the file's end.
    fn place(&self, offset: u64, size: usize) -> (u64, usize) {
        let at = offset % self.capacity;
        (at, (self.capacity - at).min(size as u64) as usize)
    }

    fn drop_oldest(&mut self) {
        self.starts.pop_front();
        self.oldest += 1;
    }

    fn cut_at(&mut self, end: u64) {
        if self.starts.len() == MOST_SEGMENTS {
            self.drop_oldest();
        }
        self.starts.push_back(self.cut);
        self.cut = end;
    }

    /// `bytes` and a segment together fit in the file.
    pub(super) fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        let length = self.length + bytes.len() as u64;
        while self.starts.front().is_some_and(|start| length - start > self.capacity) {
            self.drop_oldest();
        }
        let (at, fitting) = self.place(self.length, bytes.len());
        self.file.write_all_at(&bytes[..fitting], at)?;
        self.file.write_all_at(&bytes[fitting..], 0)?;
        self.length = length;
        while self.length - self.cut >= self.segment_size {
            self.cut_at(self.cut + self.segment_size);
        }
        Ok(())
    }

    /// Cuts the last segment, which may be empty, and returns the stream's length.
    pub(super) fn end(&mut self) -> u64 {
        self.cut_at(self.length);
        self.state = State::Ended;
        self.length
    }

    pub(super) fn fail(&mut self) {
        self.has_come_to(self.segments());
        self.state = State::Failed;
    }

    /// Whether there is no more point in waiting for segment `number`.
    pub(super) fn has_come_to(&mut self, number: u64) -> bool {
        if number == self.segments() && self.length > self.cut {
            self.cut_at(self.length);
        }
        number < self.segments() || self.state != State::Growing
    }

    /// Whether it can be fetched like any file.
    pub(super) fn is_whole(&self) -> bool {
        self.state == State::Ended && self.oldest == 0
    }

    pub(super) fn is_last(&self, number: u64) -> bool {
        self.state == State::Ended && number + 1 == self.segments()
    }

    /// For a consumer that knows of so many segments. `None` tells it that the stream has broken off there.
    pub(super) fn head(&self, known: u64) -> Option<Head> {
        if self.state == State::Failed && known >= self.segments() {
            return None;
        }
        // While it grows, the oldest would be gone before they were asked for.
        let is_moving = self.oldest > 0 && self.state == State::Growing;
        let index = if is_moving { self.starts.len().saturating_sub(1) } else { 0 };
        let start_offset = self.starts.get(index).copied().unwrap_or(self.cut);
        Some(Head { segments: self.segments(), start_segment: self.oldest + index as u64, start_offset })
    }

    pub(super) fn segment(&self, number: u64) -> io::Result<Option<Vec<u8>>> {
        if !(self.oldest..self.segments()).contains(&number) {
            return Ok(None);
        }
        let index = (number - self.oldest) as usize;
        let start = self.starts[index];
        let mut content = vec![0; (self.starts.get(index + 1).unwrap_or(&self.cut) - start) as usize];
        let (at, fitting) = self.place(start, content.len());
        self.file.read_exact_at(&mut content[..fitting], at)?;
        self.file.read_exact_at(&mut content[fitting..], 0)?;
        Ok(Some(content))
    }
}
