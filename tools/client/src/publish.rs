//! A file as versioned segments, with the names of ndnserve.
//!
//! Segments are named `PREFIX/v=VERSION/seg=N`, and each carries the last one's number as its FinalBlockId. A consumer
//! learns the version from the metadata packet under `PREFIX/32=metadata`. One version always means the same bytes: if
//! the file's size or modification time changes, serving ends with an error.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::os::unix::fs::FileExt;
use std::time::Duration;

use ndnd_wire::{Data, DataBuilder, Interest, Name, NameBuf, Signer, component, signature_type};

use crate::metadata::{self, Content};
use crate::{Error, Responder};

/// The size of a full segment of a file called `versioned`, which has `last_number` as its last.
pub(crate) fn segment_size_on_wire(versioned: Name<'_>, last_number: u64, size: usize, freshness: Duration) -> usize {
    let last = versioned.with_number(component::SEGMENT, last_number);
    DataBuilder::new(last.as_name(), &vec![0; size]).freshness(freshness).final_block(last.as_name()).to_vec().len()
}

/// Takes back the Data at the end of `out` unless it answers `interest`, which may be for another version or digest.
pub(crate) fn keep_if_matching(interest: &Interest<'_>, start: usize, out: &mut Vec<u8>) {
    if !Data::parse(&out[start..]).is_ok_and(|data| interest.matches(&data)) {
        out.truncate(start);
    }
}

const DIGEST_SIZE: usize = 32;

/// Stands in for a signature that will be replaced.
#[derive(Debug)]
struct Blank;

impl Signer for Blank {
    fn kind(&self) -> u64 {
        signature_type::DIGEST_SHA256
    }

    fn key_locator(&self) -> Name<'_> {
        Name::default()
    }

    fn longest_value(&self) -> usize {
        DIGEST_SIZE
    }

    /// As long as a digest, so that the packet's size tells how large it will be.
    fn sign(&self, _: &[u8]) -> Vec<u8> {
        vec![0; DIGEST_SIZE]
    }
}

/// Reads and signs each segment when it is asked for, so the file may be larger than memory.
pub struct Publication {
    file: File,
    /// The file's size and times when it was opened.
    opened_as: fs::Metadata,
    versioned: NameBuf,
    metadata_name: NameBuf,
    last_segment: NameBuf,
    segment_size: u64,
    freshness: Duration,
    buffer: Vec<u8>,
    signer: Option<&'static dyn Signer>,
}

/// A file that can be read at any offset: `source` itself, or a temporary copy of a pipe or the like.
fn seekable(mut source: File) -> Result<File, Error> {
    // Files in /proc claim to be empty, and those in /sys to have one page.
    if source.metadata().is_ok_and(|found| found.is_file() && found.len() > 1 << 16)
        && source.stream_position().is_ok_and(|at| at == 0)
    {
        return Ok(source);
    }
    let copied = tempfile::tempfile().and_then(|mut copy| io::copy(&mut source, &mut copy).map(|_| copy));
    copied.map_err(Error::io("read the content into a file in TMPDIR"))
}

impl Publication {
    /// A `prefix` that does not end in a version gets the current time as one.
    pub fn new(prefix: Name<'_>, source: File, segment_size: u16, freshness: Duration) -> Result<Self, Error> {
        let file = seekable(source)?;
        let opened_as = file.metadata().map_err(Error::io("read the content"))?;
        let (prefix, versioned) = metadata::split_version(prefix);
        let segment_size = u64::from(segment_size.max(1));
        let last_number = opened_as.len().saturating_sub(1) / segment_size;
        let last_segment = versioned.as_name().with_number(component::SEGMENT, last_number);
        let buffer = vec![0; segment_size.min(opened_as.len()) as usize];
        let publication = Self {
            file,
            opened_as,
            versioned,
            metadata_name: metadata::name_of(prefix),
            last_segment,
            segment_size,
            freshness,
            buffer,
            signer: None,
        };
        Error::check_length(publication.largest_packet(), "lower --size")?;
        Ok(publication)
    }

    /// What to register.
    pub fn prefix(&self) -> Name<'_> {
        self.versioned.as_name().split_last().map(|(prefix, _)| prefix).unwrap_or_default()
    }

    pub fn versioned_name(&self) -> &NameBuf {
        &self.versioned
    }

    pub fn size(&self) -> u64 {
        self.opened_as.len()
    }

    pub fn segments(&self) -> u64 {
        self.size().div_ceil(self.segment_size).max(1)
    }

    /// Whether the file still has the content that it was opened with.
    pub(crate) fn is_intact(&self) -> io::Result<bool> {
        let current = self.file.metadata()?;
        Ok(current.modified()? == self.opened_as.modified()? && current.len() == self.size())
    }

    fn read(&mut self, number: u64) -> io::Result<usize> {
        let size = (self.size() - number * self.segment_size).min(self.segment_size) as usize;
        let read = self.file.read_exact_at(&mut self.buffer[..size], number * self.segment_size);
        // Segments of two different contents under one version would make a file that never was.
        if !self.is_intact()? {
            return Err(io::Error::other("it changed while it was being served; publish it again"));
        }
        read?;
        Ok(size)
    }

    fn encode_segment(&mut self, number: u64, out: &mut Vec<u8>) -> Result<(), Error> {
        let size = self.read(number).map_err(Error::io("read the file"))?;
        let name = self.versioned.as_name().with_number(component::SEGMENT, number);
        DataBuilder::new(name.as_name(), &self.buffer[..size])
            .freshness(self.freshness)
            .final_block(self.last_segment.as_name())
            .signer(self.signer)
            .encode(out);
        Ok(())
    }
}

impl Responder for Publication {
    fn largest_packet(&self) -> usize {
        segment_size_on_wire(self.versioned.as_name(), self.segments() - 1, self.buffer.len(), self.freshness)
    }

    fn leave_unsigned(&mut self) {
        self.signer = Some(&Blank);
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let start = out.len();
        let (name, _digest) = interest.name_and_digest();
        match name.split_number(component::SEGMENT) {
            Some((_, number)) if number < self.segments() => self.encode_segment(number, out)?,
            _ if name == self.metadata_name.as_name() => {
                metadata::encode(name, self.versioned.as_name(), Content::Whole, out)
            }
            _ if interest.can_be_prefix => self.encode_segment(0, out)?,
            _ => {}
        }
        keep_if_matching(interest, start, out);
        Ok(())
    }
}
