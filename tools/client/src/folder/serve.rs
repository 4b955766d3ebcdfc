//! Serving a tree. The disk is looked at when a consumer asks, so files may come, change and go.

use std::collections::{HashMap, VecDeque};
use std::fs;
use std::io::{ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use ndnd_wire::{Interest, Name, NameBuf, component, sha256};

use super::listing::{Listing, path_of};
use super::walk::{Walk, resolve_stepwise};
use crate::metadata::{self, Content, listing_prefix};
use crate::publish::segment_size_on_wire;
use crate::system::unix_ms;
use crate::{Error, Publication, Responder, WatchedFile};

/// Each holds up to four descriptors, and a process usually has 1,024.
const MOST_OPEN: usize = 128;
const KEPT_LISTINGS: usize = 16;

struct Published {
    /// Of the folder's name and the listing's text.
    digest: [u8; 32],
    listing: Publication,
}

pub struct Folder {
    /// Without links.
    root: PathBuf,
    prefix: NameBuf,
    segment_size: u16,
    freshness: Duration,
    largest_packet: usize,
    /// Those that have been asked for, by their names.
    files: HashMap<NameBuf, WatchedFile>,
    /// The oldest first.
    open: VecDeque<NameBuf>,
    /// The newest first.
    listings: VecDeque<Published>,
    last_version: u64,
    observer: Box<dyn FnMut(&Error) + Send>,
    is_left_unsigned: bool,
}

/// The start of `name` that can be a path: up to its version, or its metadata.
fn generic_start(name: Name<'_>) -> Name<'_> {
    let is_generic = |prefix: &Name<'_>| prefix.split_last().is_some_and(|(_, last)| last.kind == component::GENERIC);
    name.prefixes().take_while(is_generic).last().unwrap_or_default()
}

impl Folder {
    /// Also returns what it holds now, and warnings about that.
    pub fn new(
        prefix: Name<'_>,
        path: &Path,
        segment_size: u16,
        freshness: Duration,
    ) -> Result<(Self, Listing, Vec<String>), Error> {
        let root = fs::canonicalize(path).map_err(Error::io(format_args!("open {}", path.display())))?;
        tempfile::tempfile().map_err(Error::io("make a file in TMPDIR"))?;
        let (listing, warnings) = Walk::list(&root, &root)?;
        let names = listing.entries().iter().map(|entry| entry.name.as_name());
        let longest_path = names.max_by_key(|name| name.as_bytes().len()).unwrap_or_default();
        let longest = listing_prefix(prefix.join(longest_path).as_name());
        let longest = longest.as_name().with_number(component::VERSION, unix_ms());
        let largest_packet = segment_size_on_wire(longest.as_name(), u32::MAX.into(), segment_size.into(), freshness);
        Error::check_length(largest_packet, &format!("lower --size by the excess, for the sake of {longest_path}"))?;
        let folder = Self {
            root,
            prefix: prefix.to_buf(),
            segment_size,
            freshness,
            largest_packet,
            files: HashMap::new(),
            open: VecDeque::new(),
            listings: VecDeque::new(),
            last_version: 0,
            observer: Box::new(|_| {}),
            is_left_unsigned: false,
        };
        Ok((folder, listing, warnings))
    }

    /// Shows `observer` why something that is there cannot be served.
    #[must_use]
    pub fn observed_by(self, observer: impl FnMut(&Error) + Send + 'static) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Lists the folder anew, and returns the listing's name.
    fn publish_listing(&mut self, name: Name<'_>, folder: &Path) -> Result<NameBuf, Error> {
        let text = Walk::list(&self.root, folder)?.0.to_text();
        // Or a class that fetches at once would push out each other's.
        let digest = sha256(format!("{name}\n{text}").as_bytes());
        if let Some(same) = self.listings.iter().find(|kept| kept.digest == digest) {
            return Ok(same.listing.versioned_name().clone());
        }
        let stored = tempfile::tempfile().and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.rewind()?;
            Ok(file)
        });
        let file = stored.map_err(Error::io("keep the folder's listing in TMPDIR"))?;
        self.last_version = unix_ms().max(self.last_version + 1);
        let versioned = listing_prefix(name).as_name().with_number(component::VERSION, self.last_version);
        let listing = Publication::new(versioned.as_name(), file, self.segment_size, self.freshness)?;
        self.listings.push_front(Published { digest, listing });
        self.listings.truncate(KEPT_LISTINGS);
        Ok(versioned)
    }

    fn note_as_open(&mut self, name: &NameBuf) {
        if !self.open.contains(name) {
            self.open.push_back(name.clone());
        }
        if self.open.len() > MOST_OPEN
            && let Some(file) = self.open.pop_front().and_then(|oldest| self.files.get_mut(&oldest))
        {
            file.close();
        }
    }

    /// Looks at what is at `relative` now. A folder's metadata is answered here, and a file is left in `files`.
    fn look_up(&mut self, name: &NameBuf, relative: &Path, asked: Name<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let path = &self.root.join(relative);
        let real = match resolve_stepwise(&self.root, relative) {
            Ok(real) => real,
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
                return Err(Error::Io(format!("open {path:?}"), cause));
            }
            Err(_) => {
                self.files.remove(name);
                return Ok(());
            }
        };
        if real.is_dir() {
            self.files.remove(name);
            if asked == metadata::name_of(name.as_name()).as_name() {
                let listing = self.publish_listing(name.as_name(), &real)?;
                metadata::encode(asked, listing.as_name(), Content::Whole, out);
            }
        } else if !self.files.contains_key(name) {
            let file = WatchedFile::open(name.as_name(), path, Some(&self.root), self.segment_size, self.freshness)?;
            self.files.insert(name.clone(), file);
        }
        Ok(())
    }
}

impl Responder for Folder {
    fn largest_packet(&self) -> usize {
        self.largest_packet
    }

    fn leave_unsigned(&mut self) {
        self.is_left_unsigned = true;
    }

    fn respond(&mut self, interest: &Interest<'_>, out: &mut Vec<u8>) -> Result<(), Error> {
        let asked = interest.name();
        let mut listings = self.listings.iter_mut().map(|kept| &mut kept.listing);
        if let Some(listing) = listings.find(|kept| asked.starts_with(kept.versioned_name().as_name())) {
            return listing.respond(interest, out);
        }
        let Some(relative) = asked.strip_prefix(self.prefix.as_name()).map(generic_start) else { return Ok(()) };
        let name = self.prefix.as_name().join(relative);
        let is_for_metadata = asked == metadata::name_of(name.as_name()).as_name();
        let start = out.len();
        let mut outcome = Ok(());
        if (is_for_metadata || asked == name.as_name())
            && let Some(path) = path_of(relative)
        {
            outcome = self.look_up(&name, &path, asked, out);
        }
        if let Some(file) = self.files.get_mut(&name) {
            if self.is_left_unsigned {
                file.leave_unsigned();
            }
            outcome = file.respond(interest, out);
            self.note_as_open(&name);
        }
        // One file's trouble does not end the others' service.
        if let Err(error) = &outcome {
            (self.observer)(error);
        }
        if is_for_metadata && out.len() == start {
            metadata::encode_refusal(asked, outcome.as_ref().err(), out);
        }
        Ok(())
    }
}
