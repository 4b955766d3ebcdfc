//! Listing a folder on the disk. Links are followed as long as they stay inside the root.

use std::fs;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use ndnd_wire::{Name, component};
use nix::unistd::{AccessFlags, access};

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
    warnings: Vec<String>,
}

/// `path` without links, if that lies in `root`.
fn resolve(root: &Path, path: &Path) -> io::Result<PathBuf> {
    let real = fs::canonicalize(path)?;
    if real.starts_with(root) { Ok(real) } else { Err(io::Error::other("it leads out of the folder")) }
}

/// The same for a path below `root`, unless it goes round in a circle: such a file has no end of names.
pub(super) fn resolve_stepwise(root: &Path, relative: &Path) -> io::Result<PathBuf> {
    let mut ancestors = vec![root.to_path_buf()];
    let mut real = root.to_path_buf();
    for part in relative {
        real.push(part);
        if real.symlink_metadata()?.is_symlink() {
            real = resolve(root, &real)?;
        }
        check_for_circle(&ancestors, &real)?;
        ancestors.push(real.clone());
    }
    Ok(real)
}

fn check_for_circle(ancestors: &[PathBuf], real: &Path) -> io::Result<()> {
    let is_circle = ancestors.iter().any(|ancestor| ancestor.starts_with(real));
    if is_circle { Err(io::Error::other("it leads round in a circle")) } else { Ok(()) }
}

impl Walk {
    /// `root` and `folder` are without links. Also returns warnings.
    pub(super) fn list(root: &Path, folder: &Path) -> Result<(Listing, Vec<String>), Error> {
        let mut walk = Self::default();
        walk.read(root, folder, Name::default())?;
        Ok((Listing::new(walk.entries), walk.warnings))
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
                    } else if access(&real, AccessFlags::R_OK).is_err() {
                        self.warnings.push(format!("{path:?} cannot be read, so a fetch of its folder will fail"));
                    }
                }
                (Err(why), _) => self.warnings.push(format!("{path:?} is not served: {why}")),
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
        check_for_circle(&self.ancestors, &real)?;
        let kind = match found {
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
