use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ndnd_client::OutputFile;

use crate::error::{LabError, Result};

/// Leaves out whatever cannot be read.
pub(crate) fn files_in(folder: &Path) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(folder) else { return Vec::new() };
    entries.flatten().map(|entry| entry.path()).collect()
}

/// Replaces a file whole, so that an interruption never leaves half of one.
pub(crate) fn replace_file(path: &Path, content: &[u8]) -> Result {
    let replace = || -> io::Result<()> {
        let output = OutputFile::create(path)?;
        output.file().write_all(content)?;
        output.commit()
    };
    replace().map_err(LabError::io(format_args!("write {}", path.display())))
}
