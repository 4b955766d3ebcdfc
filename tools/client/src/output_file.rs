use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use ndnd_text::without_temporary_name;
use tempfile::TempPath;

/// A file that takes its name only once it is complete. Dropped before, it leaves the old one as it was.
pub struct OutputFile {
    file: File,
    /// `None` for a device or pipe, which is written directly.
    rename: Option<Rename>,
}

struct Rename {
    from: TempPath,
    to: PathBuf,
}

impl OutputFile {
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return Ok(Self { file: File::options().write(true).open(path)?, rename: None });
        }
        // Through a symbolic link, it is the target that is replaced.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let mut builder = tempfile::Builder::new();
        builder.prefix(".ndnd-").permissions(Permissions::from_mode(0o666));
        let (file, temporary) = builder
            .tempfile_in(path.parent().unwrap_or(&path))
            .map_err(|error| without_temporary_name(&error))?
            .into_parts();
        if let Some(old) = existing {
            file.set_permissions(old.permissions())?;
        }
        Ok(Self { file, rename: Some(Rename { from: temporary, to: path }) })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn commit(self) -> io::Result<()> {
        if let Some(Rename { from, to }) = self.rename {
            from.persist(to)?;
        }
        Ok(())
    }
}
