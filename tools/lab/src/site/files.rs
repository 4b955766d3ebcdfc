//! A run's working folder, and the files in it.

use std::io;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{LabError, Result};

/// A run's working folder. It is in /tmp, since a socket's path must be short.
pub(crate) fn run_folder() -> Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("ndnd-lab-").tempdir_in("/tmp").map_err(LabError::io("make a folder for the run"))
}

pub(super) fn write_json(path: &Path, value: &impl Serialize) -> Result {
    let action = format!("write {}", path.display());
    let json = serde_json::to_vec(value).map_err(LabError::io(&action))?;
    std::fs::write(path, json).map_err(LabError::io(&action))
}

/// For a file that another process reads meanwhile.
pub(super) fn replace_json(path: &Path, value: &impl Serialize) -> Result {
    let draft = path.with_extension("part");
    write_json(&draft, value)?;
    std::fs::rename(draft, path).map_err(LabError::io(format_args!("write {}", path.display())))
}

pub(crate) fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let action = format!("read {}", path.display());
    let json = std::fs::read(path).map_err(LabError::io(&action))?;
    serde_json::from_slice(&json).map_err(LabError::io(&action))
}

/// Copies `files` to `logs`, and says so.
pub(crate) fn keep_files(files: &[PathBuf], logs: &Path) -> String {
    match copy_into(files, logs) {
        Ok(()) => format!("the logs are in {}", logs.display()),
        Err(cause) => format!("the logs could not be kept: {cause}"),
    }
}

fn copy_into(files: &[PathBuf], folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder)?;
    for file in files {
        std::fs::copy(file, folder.join(file.file_name().unwrap_or_default()))?;
    }
    Ok(())
}
