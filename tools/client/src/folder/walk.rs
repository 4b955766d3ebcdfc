//! Listing a folder on the disk. Links are followed as long as they stay inside the root.

use std::fs;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use ndnd_wire::{Name, component};

use super::listing::{Entry, Kind, Listing, path_of};
use crate::Error;

/// A line's word and its end.
const LINE_OVERHEAD: usize = 10;

#[derive(Default)]
pub(super) struct Walk {
    entries: Vec<Entry>,
    listed_bytes: usize,
    /// The folders that are being read, without links.
    ancestors: Vec<PathBuf>,
    /// Each with the reason.
    left_out: Vec<String>,
}

/// `path` without links, if that lies in `root`.
pub(super) fn resolve(root: &Path, path: &Path) -> io::Result<PathBuf> {
    let real = fs::canonicalize(path)?;
    if real.starts_with(root) { Ok(real) } else { Err(io::Error::other("it leads out of the folder")) }
}

impl Walk {
    /// `root` and `folder` are without links. Also returns what is left out.
    pub(super) fn list(root: &Path, folder: &Path) -> Result<(Listing, Vec<String>), Error> {
        let mut walk = Self::default();
        walk.read(root, folder, Name::default())?;
        Ok((Listing::new(walk.entries), walk.left_out))
    }

    fn read(&mut self, root: &Path, folder: &Path, name: Name<'_>) -> Result<(), Error> {
        let names = fs::read_dir(folder).and_then(|found| found.map(|entry| Ok(entry?.file_name())).collect());
        let mut names: Vec<_> = names.map_err(Error::io(format_args!("read {}", folder.display())))?;
        names.sort();
        self.ancestors.push(folder.into());
        for file_name in names {
            let path = folder.join(&file_name);
            let name = name.with(component::GENERIC, file_name.as_bytes());
            match (self.classify(root, &path), path_of(name.as_name())) {
                (Ok((kind, real)), Some(relative)) => {
                    self.add(Entry { kind, name: name.clone(), path: relative })?;
                    if kind == Kind::Folder {
                        self.read(root, &real, name.as_name())?;
                    }
                }
                (Err(why), _) => self.left_out.push(format!("{path:?} is not served: {why}")),
                (_, None) => return Err(Error::Usage(format!("{path:?} lies too deep to be named"))),
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    /// Its kind, and its path without links.
    fn classify(&self, root: &Path, path: &Path) -> io::Result<(Kind, PathBuf)> {
        let mut real = path.to_path_buf();
        let mut found = fs::symlink_metadata(path)?;
        if found.is_symlink() {
            real = resolve(root, path)?;
            found = fs::metadata(&real)?;
        }
        let kind = match found {
            _ if self.ancestors.iter().any(|ancestor| ancestor.starts_with(&real)) => {
                return Err(io::Error::other("it leads round in a circle"));
            }
            _ if found.is_dir() => Kind::Folder,
            _ if !found.is_file() => return Err(io::Error::other("it is neither a file nor a folder")),
            _ if found.permissions().mode() & 0o100 != 0 => Kind::Program,
            _ => Kind::File,
        };
        Ok((kind, real))
    }

    fn add(&mut self, entry: Entry) -> Result<(), Error> {
        self.listed_bytes += entry.name.to_string().len() + LINE_OVERHEAD;
        self.entries.push(entry);
        if self.listed_bytes > Listing::MAX_BYTES {
            return Err(Error::Usage("the folder's listing is over 64 MiB; publish its parts by themselves".into()));
        }
        Ok(())
    }
}
