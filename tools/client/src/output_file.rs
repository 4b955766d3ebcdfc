use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A file that takes its name only once it is complete. Dropped before, it leaves the old one as it was.
pub struct OutputFile {
    file: File,
    /// The temporary name and the final one; `None` for a device or pipe, which is written directly.
    names: Option<(TempPath, PathBuf)>,
}

impl OutputFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self { file: File::options().write(true).open(path)?, names: None });
        }
        // Through a symbolic link, it is the target that is replaced.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".ndnd-").permissions(Permissions::from_mode(0o666));
        let (file, temporary) =
            builder.tempfile_in(path.parent().unwrap_or(&path)).map_err(|error| error.kind())?.into_parts();
        existing.map(|old| file.set_permissions(old.permissions())).transpose()?;
        Ok(Self { file, names: Some((temporary, path)) })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn commit(self) -> io::Result<()> {
        self.names.map_or(Ok(()), |(temporary, path)| Ok(temporary.persist(path)?))
    }
}
