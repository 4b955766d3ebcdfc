//! From a file to a checked configuration.

use std::path::Path;

use ndnd_text::{FileError, TextFile};

use super::check::check;
use super::model::Config;
use super::nfd;
use super::problem::Problem;

impl Config {
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Ok(Self { source: Some(path.into()), ..Self::parse(&TextFile::read(path)?)? })
    }

    /// Reads TOML, or NFD's own format.
    pub fn parse(file: &TextFile) -> Result<Self, FileError> {
        let is_nfd_conf = nfd::is_nfd_conf(file);
        let mut config: Self = if is_nfd_conf { nfd::convert(file)? } else { file.parse_toml()? };
        match check(&mut config, file) {
            Ok(()) => Ok(config),
            Err(Problem { key, why }) if is_nfd_conf => Err(FileError::new(file.path(), None, format!("{key}: {why}"))),
            Err(Problem { key, why }) => Err(file.error_at_key(&key, why)),
        }
    }
}
