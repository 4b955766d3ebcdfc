//! `client.conf`, in which NDN programs look up their forwarder and their keychain.

use std::path::{Path, PathBuf};

use crate::{FileError, TextFile};

pub struct ClientConf {
    file: TextFile,
}

impl ClientConf {
    /// The first of the user's and the system's, if there is one.
    pub fn find() -> Result<Option<Self>, FileError> {
        let own = std::env::home_dir().map(|home| home.join(".ndn"));
        let folders = own.into_iter().chain(["/usr/local/etc/ndn", "/etc/ndn"].map(PathBuf::from));
        let found = folders.map(|folder| folder.join("client.conf")).find(|path| path.exists());
        found.map(|path| Ok(Self { file: TextFile::read(&path)? })).transpose()
    }

    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn get(&self, wanted: &str) -> Option<&str> {
        let mut settings = self.file.text().lines().filter_map(|line| line.split_once('='));
        settings.find(|(key, _)| key.trim().eq_ignore_ascii_case(wanted)).map(|(_, value)| value.trim())
    }
}
