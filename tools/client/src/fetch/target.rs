//! What a fetch asks for: first the file's version, in up to two ways, and then its segments.

use ndnd_wire::{Data, Name, NameBuf};

use super::naming::Naming;
use super::options::FetchOptions;
use crate::Error;
use crate::metadata::{self, Content, listing_prefix};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Metadata,
    /// Whichever fresh Data lies under the name, for a producer that has no metadata.
    AnySegment,
    Segment(u64),
}

impl Wanted {
    /// The segment that cannot be had without it.
    pub(super) fn segment(self) -> u64 {
        if let Self::Segment(number) = self { number } else { 0 }
    }
}

/// How far the search for the version has come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Search {
    MetadataDue,
    MetadataAsked,
    AnySegmentDue,
    BothAsked,
}

pub(super) struct Target {
    name: NameBuf,
    is_known: bool,
    naming: Naming,
    /// The user has chosen it.
    is_naming_fixed: bool,
    is_guessed: bool,
    search: Search,
    /// What the metadata says, if that has come.
    content: Option<Content>,
}

impl Target {
    pub(super) fn new(name: Name<'_>, options: &FetchOptions) -> Self {
        let of_version = Naming::of_version(name);
        Self {
            name: name.to_buf(),
            is_known: of_version.is_some() || !options.discover_version,
            naming: options.naming.or(of_version).unwrap_or(Naming::Typed),
            is_naming_fixed: options.naming.is_some(),
            is_guessed: false,
            search: Search::MetadataDue,
            content: None,
        }
    }

    pub(super) fn name(&self) -> &NameBuf {
        &self.name
    }

    pub(super) fn is_known(&self) -> bool {
        self.is_known
    }

    /// Whether it comes from a segment, which a cache may have kept of an older version.
    pub(super) fn is_guessed(&self) -> bool {
        self.is_guessed
    }

    pub(super) fn content(&self) -> Option<Content> {
        self.content
    }

    /// The way to find the version that is due to be tried.
    pub(super) fn take_question(&mut self) -> Option<Wanted> {
        let (next, wanted) = match self.search {
            Search::MetadataDue if !self.is_known => (Search::MetadataAsked, Wanted::Metadata),
            Search::AnySegmentDue if !self.is_known => (Search::BothAsked, Wanted::AnySegment),
            _ => return None,
        };
        self.search = next;
        Some(wanted)
    }

    /// The producer may have no metadata.
    pub(super) fn doubt_metadata(&mut self) {
        if self.search == Search::MetadataAsked {
            self.search = Search::AnySegmentDue;
        }
    }

    pub(super) fn name_for(&self, wanted: Wanted) -> NameBuf {
        match wanted {
            Wanted::Metadata => metadata::name_of(self.name.as_name()),
            Wanted::AnySegment => self.name.clone(),
            Wanted::Segment(number) => self.naming.segment_name(self.name.as_name(), number),
        }
    }

    pub(super) fn last_segment(&self, data: &Data<'_>) -> Option<u64> {
        self.naming.segment_in(data.final_block?)
    }

    fn settle(&mut self, name: NameBuf, naming: Option<Naming>) {
        if !self.is_naming_fixed {
            self.naming = naming.unwrap_or(self.naming);
        }
        self.name = name;
        self.is_known = true;
    }

    /// Learns from the answer to either kind of discovery. That for any segment may be the metadata too.
    pub(super) fn learn(&mut self, data: &Data<'_>) -> Result<(), Error> {
        let bad = |problem| Error::BadData(data.name().to_buf(), problem);
        if data.name().starts_with(self.name_for(Wanted::Metadata).as_name()) {
            let name = NameBuf::find_in(data.content).map_err(|_| bad("is not metadata: it holds no name"))?;
            if name.as_name().starts_with(listing_prefix(self.name.as_name()).as_name()) {
                return Err(Error::IsFolder { name: self.name.clone(), listing: name });
            }
            self.content = Some(metadata::content_in(data.content));
            let naming = Naming::of_version(name.as_name());
            self.settle(name, naming);
            return Ok(());
        }
        let unsegmented = || bad("is no segment of that file; `ndnd peek` fetches a single packet");
        let (file, last) = data.name().split_last().ok_or_else(unsegmented)?;
        let naming = Naming::of_segment(last).ok_or_else(unsegmented)?;
        let unversioned =
            if Naming::of_version(file).is_some() { file.split_last().map(|(rest, _)| rest) } else { None };
        // Anything deeper is another file, under this one's name.
        if unversioned.unwrap_or(file) != self.name.as_name() {
            return Err(bad("answered, but is of another file; give that file's name"));
        }
        self.is_guessed = true;
        self.settle(file.to_buf(), Some(naming));
        Ok(())
    }
}
