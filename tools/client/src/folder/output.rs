//! The folder that a tree is fetched into.
//!
//! The tree is built in a new folder of ours, which holds no links, and takes its place only once it is whole. Where the
//! folder is there already, the files are moved in one by one, and never through a link.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use ndnd_text::without_temporary_name;
use tempfile::TempDir;

use super::listing::{Entry, Kind};
use crate::Error;

/// Dropped before it is committed, it leaves nothing behind.
pub struct OutputFolder {
    staging: TempDir,
    destination: PathBuf,
    was_there: bool,
}

fn cannot_write(path: &Path) -> impl FnOnce(io::Error) -> Error {
    Error::io(format!("write {path:?}"))
}

/// Calls `act` with each pair of paths that has to be moved, the first into the place of the second.
fn merge(from: &Path, into: &Path, act: &impl Fn(&Path, &Path) -> io::Result<()>) -> Result<(), Error> {
    for entry in fs::read_dir(from).and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(cannot_write(into))? {
        let (new, old) = (entry.path(), into.join(entry.file_name()));
        let in_the_way = |what: &str| Err(io::Error::other(format!("{what} of that name is in the way")));
        let outcome = match fs::symlink_metadata(&old) {
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause),
            Ok(found) if found.is_symlink() => in_the_way("a link"),
            Ok(found) if fs::metadata(from).is_ok_and(|own| own.dev() != found.dev()) && found.is_dir() => {
                in_the_way("a mount point")
            }
            Ok(found) if found.is_dir() && new.is_dir() => Ok(merge(&new, &old, act)?),
            Ok(found) if found.is_dir() => in_the_way("a folder"),
            Ok(_) if new.is_dir() => in_the_way("a file"),
            _ => act(&new, &old),
        };
        outcome.map_err(cannot_write(&old))?;
    }
    Ok(())
}

/// A file keeps who may read and write it.
fn replace(new: &Path, old: &Path) -> io::Result<()> {
    if let Ok(found) = fs::symlink_metadata(old) {
        let kept = found.permissions().mode() & 0o666;
        let is_program = fs::metadata(new)?.permissions().mode() & 0o100 != 0;
        fs::set_permissions(new, Permissions::from_mode(if is_program { kept | (kept & 0o444) >> 2 } else { kept }))?;
    }
    fs::rename(new, old)
}

impl OutputFolder {
    pub fn create(path: &Path) -> Result<Self, Error> {
        let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(cannot_write(path))?;
        let was_there = destination.is_dir();
        if !was_there && destination.symlink_metadata().is_ok() {
            return Err(cannot_write(path)(io::Error::other("it is not a folder")));
        }
        let beside = if was_there { &destination } else { destination.parent().unwrap_or(&destination) };
        let staging =
            tempfile::Builder::new().prefix(".ndnd-").permissions(Permissions::from_mode(0o777)).tempdir_in(beside);
        let staging = staging.map_err(|error| cannot_write(path)(without_temporary_name(&error)))?;
        Ok(Self { staging, destination, was_there })
    }

    /// `None` for a folder.
    pub(super) fn add(&self, entry: &Entry) -> Result<Option<File>, Error> {
        let path = self.staging.path().join(&entry.path);
        let mode = if entry.kind == Kind::Program { 0o777 } else { 0o666 };
        let made = match entry.kind {
            Kind::Folder => fs::create_dir(path).map(|()| None),
            _ => File::options().write(true).create_new(true).mode(mode).open(path).map(Some),
        };
        made.map_err(cannot_write(&self.destination.join(&entry.path)))
    }

    /// Takes back a file that was added.
    pub(super) fn remove(&self, entry: &Entry) -> Result<(), Error> {
        fs::remove_file(self.staging.path().join(&entry.path))
            .map_err(cannot_write(&self.destination.join(&entry.path)))
    }

    pub fn commit(self) -> Result<(), Error> {
        if !self.was_there {
            return fs::rename(self.staging.path(), &self.destination).map_err(cannot_write(&self.destination));
        }
        // Nothing is moved unless all can be.
        merge(self.staging.path(), &self.destination, &|_, _| Ok(()))?;
        merge(self.staging.path(), &self.destination, &replace)
    }
}
