//! Reading a pipe to its end, or a file as `tail -F` does.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

pub(super) const READ_SIZE: usize = 64 << 10;
const LOOK_EVERY: Duration = Duration::from_millis(20);
const REMEMBERED_BYTES: usize = 256;

pub(super) enum Piece<'a> {
    Bytes(&'a [u8]),
    /// What follows is from the start of a new content.
    Restart,
    End,
}

pub(super) struct Source {
    file: File,
    path: Option<PathBuf>,
    /// Such a one has no end: it is read on as it grows.
    is_regular: bool,
    /// The last bytes that were read. While they are still in their place, the file has only grown.
    tail: Vec<u8>,
    buffer: Vec<u8>,
}

impl Source {
    pub(super) fn new(file: File, path: Option<PathBuf>) -> Self {
        let is_regular = file.metadata().is_ok_and(|found| found.is_file());
        Self { file, path, is_regular, tail: Vec::new(), buffer: vec![0; READ_SIZE] }
    }

    /// Waits for it.
    pub(super) fn next_piece(&mut self) -> io::Result<Piece<'_>> {
        loop {
            let size = match self.file.read(&mut self.buffer) {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                outcome => outcome?,
            };
            if !self.is_regular {
                return Ok(if size == 0 { Piece::End } else { Piece::Bytes(&self.buffer[..size]) });
            }
            if self.is_written_over(size)? || size == 0 && self.open_successor()? {
                self.file.rewind()?;
                self.tail.clear();
                return Ok(Piece::Restart);
            }
            if size > 0 {
                self.tail.extend(&self.buffer[..size]);
                self.tail.drain(..self.tail.len().saturating_sub(REMEMBERED_BYTES));
                return Ok(Piece::Bytes(&self.buffer[..size]));
            }
            thread::sleep(LOOK_EVERY);
        }
    }

    /// After `just_read` more bytes than the tail has.
    fn is_written_over(&mut self, just_read: usize) -> io::Result<bool> {
        let start = self.file.stream_position()?.saturating_sub((just_read + self.tail.len()) as u64);
        let mut there = vec![0; self.tail.len()];
        match self.file.read_exact_at(&mut there, start) {
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => Ok(true),
            outcome => outcome.map(|()| there != self.tail),
        }
    }

    /// Goes over to another file that has taken the path, once that has been written to: until then, the writer may
    /// still have the old one.
    fn open_successor(&mut self) -> io::Result<bool> {
        let own = self.file.metadata()?;
        let is_successor = |found: fs::Metadata| found.is_file() && found.len() > 0 && found.ino() != own.ino();
        let Some(path) = self.path.as_ref().filter(|path| fs::metadata(path).is_ok_and(is_successor)) else {
            return Ok(false);
        };
        // The last bytes may have come since the read.
        if self.file.metadata()?.len() > self.file.stream_position()? {
            return Ok(false);
        }
        self.file = File::open(path)?;
        Ok(true)
    }
}
