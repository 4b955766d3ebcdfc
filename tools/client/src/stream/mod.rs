//! Content that is published while it is being written.
//!
//! Its segments are named as a file's, but vary in size, and only the last has a FinalBlockId. A consumer learns how far
//! the stream has come from its [`Head`], and asks only for segments that exist, so its waiting never counts as loss.

mod head;
mod ring;
mod source;

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

pub(crate) use head::Head;
use ndnd_wire::{DataBuilder, Interest, Name, NameBuf, component};
use ring::Ring;
use source::{Piece, READ_SIZE, Source};

use crate::metadata::{self, BRIEFLY_FRESH, Content};
use crate::publish::{keep_if_matching, segment_size_on_wire};
use crate::{Error, Responder};

pub struct Stream {
    ring: Arc<Mutex<Ring>>,
    versioned: NameBuf,
    metadata_name: NameBuf,
    segment_size: u16,
    freshness: Duration,
}

fn lock(ring: &Mutex<Ring>) -> MutexGuard<'_, Ring> {
    ring.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What becomes of a stream's input.
#[non_exhaustive]
pub enum StreamEvent {
    /// The file was cut short, written over or replaced. The stream goes on with the start of the new one.
    Restarted,
    Ended {
        bytes: u64,
    },
    /// What came before is still served.
    Failed(Error),
}

/// Returns the stream's length.
fn copy(mut source: Source, ring: &Mutex<Ring>, observer: &mut impl FnMut(StreamEvent)) -> Result<u64, Error> {
    loop {
        match source.next_piece().map_err(Error::io("read the input"))? {
            Piece::Bytes(bytes) => lock(ring).append(bytes).map_err(Error::io("keep as much as --keep in TMPDIR"))?,
            Piece::Restart => observer(StreamEvent::Restarted),
            Piece::End => return Ok(lock(ring).end()),
        }
    }
}

impl Stream {
    /// Keeps the last `keep` bytes, in a temporary file. A `prefix` without a version gets the current time as one.
    pub fn new(prefix: Name<'_>, segment_size: u16, freshness: Duration, keep: u64) -> Result<Self, Error> {
        let least = READ_SIZE as u64 + u64::from(segment_size);
        if keep < least {
            return Err(Error::Usage(format!("--keep must be at least {least} bytes")));
        }
        let (prefix, versioned) = metadata::split_version(prefix);
        let ring = Ring::new(keep, segment_size.max(1).into()).map_err(Error::io("make a file in TMPDIR"))?;
        let ring = Arc::new(Mutex::new(ring));
        let stream = Self { ring, versioned, metadata_name: metadata::name_of(prefix), segment_size, freshness };
        Error::check_length(stream.largest_packet(), "lower --size")?;
        Ok(stream)
    }

    /// Reads `file` on a thread of its own. With its `path`, it also goes on with a file that takes its place.
    pub fn read_from(
        &self,
        file: File,
        path: Option<&Path>,
        mut observer: impl FnMut(StreamEvent) + Send + 'static,
    ) -> Result<(), Error> {
        let ring = Arc::clone(&self.ring);
        let source = Source::new(file, path.map(Path::to_path_buf));
        let reader = thread::Builder::new().spawn(move || match copy(source, &ring, &mut observer) {
            Ok(bytes) => observer(StreamEvent::Ended { bytes }),
            Err(error) => {
                lock(&ring).fail();
                observer(StreamEvent::Failed(error));
            }
        });
        reader.map(drop).map_err(Error::io("start a thread"))
    }

    pub fn versioned_name(&self) -> &NameBuf {
        &self.versioned
    }

    fn segment_in(&self, name: Name<'_>) -> Option<u64> {
        let (stream, number) = name.split_number(component::SEGMENT)?;
        if stream == self.versioned.as_name() { Some(number) } else { None }
    }
}

impl Responder for Stream {
    fn largest_packet(&self) -> usize {
        segment_size_on_wire(self.versioned.as_name(), u64::MAX, self.segment_size.into(), self.freshness)
    }

    fn is_ready_for(&mut self, interest: &Interest<'_>) -> bool {
        let name = interest.name();
        let awaited = Head::known_in(name, self.versioned.as_name()).or_else(|| self.segment_in(name));
        awaited.is_none_or(|number| lock(&self.ring).has_come_to(number))
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let start = out.len();
        let (name, _digest) = interest.name_and_digest();
        let ring = lock(&self.ring);
        if name == self.metadata_name.as_name() {
            let content = if ring.is_whole() { Content::Whole } else { Content::Stream };
            metadata::encode(name, self.versioned.as_name(), content, out);
        } else if let Some(head) = Head::known_in(name, self.versioned.as_name()).and_then(|known| ring.head(known)) {
            DataBuilder::new(name, &head.encode()).freshness(BRIEFLY_FRESH).encode(out);
        } else if let Some(number) = self.segment_in(name)
            && let Some(content) = ring.segment(number).map_err(Error::io("read the stream's temporary file"))?
        {
            let final_block = if ring.is_last(number) { name } else { Name::default() };
            DataBuilder::new(name, &content).freshness(self.freshness).final_block(final_block).encode(out);
        }
        keep_if_matching(interest, start, out);
        Ok(())
    }
}
