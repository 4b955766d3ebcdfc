//! A file that is published anew whenever it has changed.
//!
//! The path is looked at when a consumer asks for the latest version, so nothing is polled. An older version is served
//! for as long as its bytes can still be read: after the file was replaced, but not after it was written over.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use ndnd_wire::{Interest, Name, NameBuf, component};

use crate::publish::segment_size_on_wire;
use crate::system::unix_ms;
use crate::{Error, Publication, Responder, metadata};

/// For downloads that are under way. Each may hold a deleted file's space.
const OLDER_VERSIONS: usize = 3;

/// Tells one content of a path from another.
#[derive(PartialEq)]
struct Stamp {
    device: u64,
    inode: u64,
    size: u64,
    modified: SystemTime,
    /// The inode's own time, which `cp -p` cannot set back.
    changed: (i64, i64),
}

impl Stamp {
    fn of(found: &fs::Metadata) -> io::Result<Self> {
        let changed = (found.ctime(), found.ctime_nsec());
        Ok(Self { device: found.dev(), inode: found.ino(), size: found.len(), modified: found.modified()?, changed })
    }
}

type Observer = Box<dyn FnMut(Result<&Publication, &Error>) + Send>;

pub struct WatchedFile {
    path: PathBuf,
    /// The folder, without links, that it must lie in.
    root: Option<PathBuf>,
    prefix: NameBuf,
    metadata_name: NameBuf,
    segment_size: u16,
    freshness: Duration,
    /// `None` while the path cannot be published.
    stamp: Option<Stamp>,
    /// Why it could not be published when that last failed, unless it was missing.
    trouble: Option<Error>,
    last_version: u64,
    /// The newest first. Empty while it is closed.
    versions: VecDeque<Publication>,
    observer: Observer,
    is_left_unsigned: bool,
}

impl WatchedFile {
    /// `prefix` has no version, and `path` is a regular file.
    pub fn new(prefix: Name<'_>, path: &Path, segment_size: u16, freshness: Duration) -> Result<Self, Error> {
        Self::open(prefix, path, None, segment_size, freshness)
    }

    pub(crate) fn open(
        prefix: Name<'_>,
        path: &Path,
        root: Option<&Path>,
        segment_size: u16,
        freshness: Duration,
    ) -> Result<Self, Error> {
        let mut watched = Self {
            path: path.into(),
            root: root.map(PathBuf::from),
            prefix: prefix.to_buf(),
            metadata_name: metadata::name_of(prefix),
            segment_size,
            freshness,
            stamp: None,
            trouble: None,
            last_version: 0,
            versions: VecDeque::new(),
            observer: Box::new(|_| {}),
            is_left_unsigned: false,
        };
        watched.publish_if_changed()?;
        Ok(watched)
    }

    /// Shows `observer` each later version, or why there is none.
    #[must_use]
    pub fn observed_by(self, observer: impl FnMut(Result<&Publication, &Error>) + Send + 'static) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    pub fn latest(&self) -> &Publication {
        &self.versions[0]
    }

    /// Lets go of its open files. It keeps its version for as long as the file stays the same.
    pub(crate) fn close(&mut self) {
        self.versions.clear();
    }

    fn open_file(&self) -> io::Result<File> {
        let file = File::open(&self.path)?;
        // Asking the open file leaves no moment in which a link could be swapped.
        if let Some(root) = &self.root
            && !fs::read_link(format!("/proc/self/fd/{}", file.as_raw_fd()))?.starts_with(root)
        {
            return Err(io::Error::other("it leads out of the folder"));
        }
        Ok(file)
    }

    fn publish_if_changed(&mut self) -> Result<(), Error> {
        let cannot_open = || Error::io(format!("open {}", self.path.display()));
        let found = fs::metadata(&self.path).map_err(cannot_open())?;
        // Opening a pipe would wait for its writer.
        if !found.is_file() {
            return Err(cannot_open()(io::Error::other("it is not a regular file")));
        }
        let stamp = Stamp::of(&found).map_err(cannot_open())?;
        let is_unchanged = self.stamp.as_ref() == Some(&stamp);
        if is_unchanged && !self.versions.is_empty() {
            return Ok(());
        }
        let file = self.open_file().map_err(cannot_open())?;
        if !is_unchanged {
            self.last_version = unix_ms().max(self.last_version + 1);
        }
        let name = self.prefix.as_name().with_number(component::VERSION, self.last_version);
        self.versions.push_front(Publication::new(name.as_name(), file, self.segment_size, self.freshness)?);
        self.versions.truncate(1 + OLDER_VERSIONS);
        self.stamp = Some(stamp);
        if !is_unchanged {
            (self.observer)(Ok(&self.versions[0]));
        }
        Ok(())
    }

    fn current(&mut self) -> Option<&mut Publication> {
        match self.publish_if_changed() {
            Ok(()) => self.versions.front_mut(),
            Err(error) => {
                if self.stamp.take().is_some() {
                    (self.observer)(Err(&error));
                }
                self.trouble = Some(error).filter(|_| !matches!(self.path.try_exists(), Ok(false)));
                None
            }
        }
    }
}

impl Responder for WatchedFile {
    /// It may grow.
    fn largest_packet(&self) -> usize {
        let versioned = self.prefix.as_name().with_number(component::VERSION, self.last_version);
        segment_size_on_wire(versioned.as_name(), u32::MAX.into(), self.segment_size.into(), self.freshness)
    }

    fn leave_unsigned(&mut self) {
        self.is_left_unsigned = true;
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let name = interest.name();
        if self.versions.is_empty() {
            self.current();
        }
        let is_left_unsigned = self.is_left_unsigned;
        let is_for_metadata = name == self.metadata_name.as_name();
        let publication = match self.versions.iter().position(|old| name.starts_with(old.versioned_name().as_name())) {
            Some(at) => self.versions.get_mut(at),
            None if is_for_metadata || self.prefix.as_name().starts_with(name) => self.current(),
            None => None,
        };
        let Some(publication) = publication else {
            if is_for_metadata {
                metadata::encode_refusal(name, self.trouble.as_ref(), out);
            }
            return Ok(());
        };
        if is_left_unsigned {
            publication.leave_unsigned();
        }
        match publication.respond(interest, out) {
            // That version is gone, which a Nack will say.
            Err(_) if publication.is_intact().is_ok_and(|is_intact| !is_intact) => Ok(()),
            outcome => outcome,
        }
    }
}
