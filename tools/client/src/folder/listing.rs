//! The text that lists a tree: a title, and then a line such as `file /docs/read%20me.txt` for each entry.

use std::ffi::OsStr;
use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use ndnd_wire::{Name, NameBuf, component};

const TITLE: &str = "ndnd folder 1";
/// Far more than a packet could name.
const MAX_DEPTH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Folder,
    File,
    /// A file that may be run.
    Program,
}

const KINDS: [(Kind, &str); 3] = [(Kind::Folder, "folder"), (Kind::File, "file"), (Kind::Program, "program")];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) kind: Kind,
    /// Below the listed folder.
    pub(super) name: NameBuf,
    /// The same, which cannot lead out of a folder that it is joined to.
    pub(super) path: PathBuf,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Listing {
    entries: Vec<Entry>,
}

/// `None` unless each component is the plain name of one file.
pub(super) fn path_of(name: Name<'_>) -> Option<PathBuf> {
    let mut path = PathBuf::new();
    for (depth, part) in name.components().enumerate() {
        let is_special =
            matches!(part.value, b"" | b"." | b"..") || part.value.contains(&b'/') || part.value.contains(&0);
        if part.kind != component::GENERIC || is_special || depth == MAX_DEPTH {
            return None;
        }
        path.push(OsStr::from_bytes(part.value));
    }
    Some(path)
}

fn parse_entry(line: &str) -> Option<Entry> {
    let (word, name) = line.split_once(' ')?;
    let &(kind, _) = KINDS.iter().find(|(_, known)| *known == word)?;
    let name = name.parse::<NameBuf>().ok().filter(|name| !name.as_name().is_empty())?;
    Some(Entry { kind, path: path_of(name.as_name())?, name })
}

impl Listing {
    /// What a consumer holds in memory.
    pub const MAX_BYTES: usize = 64 << 20;

    pub(super) fn new(entries: Vec<Entry>) -> Self {
        Self { entries }
    }

    pub fn parse(content: &[u8]) -> Result<Self, String> {
        let mut lines = str::from_utf8(content).unwrap_or_default().lines();
        if lines.next() != Some(TITLE) {
            return Err(format!("it does not start with `{TITLE}`"));
        }
        let entry = |line| parse_entry(line).ok_or_else(|| format!("{line:.200?} names nothing inside the folder"));
        Ok(Self { entries: lines.map(entry).collect::<Result<_, _>>()? })
    }

    pub fn to_text(&self) -> String {
        let mut text = format!("{TITLE}\n");
        for entry in &self.entries {
            let word = KINDS.iter().find(|(kind, _)| *kind == entry.kind).map_or("", |(_, word)| word);
            writeln!(text, "{word} {}", entry.name).expect("a String takes any write");
        }
        text
    }

    pub(super) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The path of each entry, relative to the folder.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.entries.iter().map(|entry| &entry.path)
    }

    pub fn file_count(&self) -> usize {
        self.entries.iter().filter(|entry| entry.kind != Kind::Folder).count()
    }
}
