//! Content that is published while it is being written.
//!
//! Its segments are named as a file's, but vary in size, and only the last has a FinalBlockId. A consumer learns how far
//! the stream has come from its [`Head`], and asks only for segments that exist, so its waiting never counts as loss.

mod head;
mod ring;

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

pub(crate) use head::Head;
use ndnd_wire::{DataBuilder, Interest, Name, NameBuf, component};
use ring::Ring;

use crate::metadata::{self, BRIEFLY_FRESH, Content};
use crate::publish::{keep_if_matching, segment_size_on_wire};
use crate::{Error, Responder};

const READ_SIZE: usize = 64 << 10;
const LOOK_EVERY: Duration = Duration::from_millis(20);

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

/// A regular file has no end: it is read on as it grows.
fn copy(mut source: File, ring: &Mutex<Ring>) -> io::Result<()> {
    let is_file = source.metadata()?.is_file();
    let mut buffer = vec![0; READ_SIZE];
    loop {
        match source.read(&mut buffer) {
            Ok(0) if !is_file => return Ok(()),
            Ok(0) if source.metadata()?.len() < source.stream_position()? => {
                return Err(io::Error::other("the file was cut short"));
            }
            Ok(0) => thread::sleep(LOOK_EVERY),
            Ok(size) => lock(ring).append(&buffer[..size])?,
            Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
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
        let ring = Ring::new(keep, segment_size.max(1).into()).map_err(Error::io("make a temporary file"))?;
        let ring = Arc::new(Mutex::new(ring));
        let stream = Self { ring, versioned, metadata_name: metadata::name_of(prefix), segment_size, freshness };
        Error::check_length(stream.largest_packet(), "lower --size")?;
        Ok(stream)
    }

    /// Reads `source` on a thread of its own, and then shows `on_end` how many bytes it had, or what went wrong.
    pub fn read_from(&self, source: File, on_end: impl FnOnce(io::Result<u64>) + Send + 'static) -> Result<(), Error> {
        let ring = Arc::clone(&self.ring);
        let reader = thread::Builder::new().spawn(move || {
            let outcome = copy(source, &ring).map(|()| lock(&ring).end());
            if outcome.is_err() {
                lock(&ring).fail();
            }
            on_end(outcome);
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
        } else if let Some(known) = Head::known_in(name, self.versioned.as_name()) {
            let head = ring.head(known).map_err(Error::io("go on with the stream"))?;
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
