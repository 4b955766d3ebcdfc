//! ndnd's keychain: a flat folder with one file for each key and each certificate.
//!
//! The files are PEM, as the Go NDNd writes them, and are named by a hash of what they are called in NDN. So each is
//! written by itself, two programs can add to the folder at once, and there is no index to fall out of step.

use std::fs::{self, DirBuilder};
use std::io::ErrorKind;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use ndnd_trust::{Certificate, Item, NamedKey, SigningKey};
use ndnd_wire::{Name, NameBuf, sha256};

use crate::KeychainError;
use crate::files::{hex, read_items, write_private};

const FORMAT_FILE: &str = "format";
const FORMAT: &str = "ndnd keychain 1";
const KEY_EXTENSION: &str = "key";
const CERTIFICATE_EXTENSION: &str = "cert";

/// A key or a certificate, and the file that it is in.
struct Stored<T> {
    item: T,
    path: PathBuf,
}

pub struct Keychain {
    folder: PathBuf,
    keys: Vec<Stored<NamedKey>>,
    certificates: Vec<Stored<Certificate>>,
}

/// Whether `name` is its identity's, its key's or its own.
fn is_called(certificate: &Certificate, name: Name<'_>) -> bool {
    [certificate.identity(), certificate.key_name().as_name(), certificate.name().as_name()].contains(&name)
}

fn check_format(folder: &Path) -> Result<(), KeychainError> {
    let path = folder.join(FORMAT_FILE);
    match fs::read(&path) {
        Ok(found) if found.trim_ascii() == FORMAT.as_bytes() => Ok(()),
        Ok(_) => Err(KeychainError::in_file(
            &path,
            format!("it does not say `{FORMAT}`; it is damaged, or from a newer ndnd"),
        )),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        Err(cause) => Err(KeychainError::unreadable(&path)(cause)),
    }
}

impl Keychain {
    /// NDND_KEYCHAIN, or else `.ndnd/keys` in the home folder.
    pub fn default_folder() -> Result<PathBuf, KeychainError> {
        let named = std::env::var_os("NDND_KEYCHAIN").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        named.or_else(|| Some(std::env::home_dir()?.join(".ndnd/keys"))).ok_or(KeychainError::NoHome)
    }

    /// A folder that is not there is an empty keychain, and is made when something is added.
    pub fn open(folder: &Path) -> Result<Self, KeychainError> {
        check_format(folder)?;
        let mut keychain = Self { folder: folder.into(), keys: Vec::new(), certificates: Vec::new() };
        let entries = match fs::read_dir(folder) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(keychain),
            entries => entries.map_err(KeychainError::unreadable(folder))?,
        };
        for entry in entries {
            let path = entry.map_err(KeychainError::unreadable(folder))?.path();
            if path.extension().is_some_and(|found| found == KEY_EXTENSION || found == CERTIFICATE_EXTENSION) {
                keychain.load(path)?;
            }
        }
        keychain.certificates.sort_by(|one, other| one.item.name().cmp(other.item.name()));
        Ok(keychain)
    }

    fn load(&mut self, path: PathBuf) -> Result<(), KeychainError> {
        match <[Item; 1]>::try_from(read_items(&path).map_err(KeychainError::Damaged)?) {
            Ok([Item::Key(item)]) => self.keys.push(Stored { item, path }),
            Ok([Item::Certificate(item)]) => self.certificates.push(Stored { item, path }),
            _ => {
                let problem = "a keychain's file holds one key or certificate; move it out, and use `ndnd key import`";
                return Err(KeychainError::in_file(&path, problem));
            }
        }
        Ok(())
    }

    pub fn keys(&self) -> impl Iterator<Item = &NamedKey> {
        self.keys.iter().map(|stored| &stored.item)
    }

    /// In the order of their names.
    pub fn certificates(&self) -> impl Iterator<Item = &Certificate> + Clone {
        self.certificates.iter().map(|stored| &stored.item)
    }

    pub fn key_of(&self, certificate: &Certificate) -> Option<&NamedKey> {
        self.keys().find(|key| key.is_certified_by(certificate))
    }

    /// The best certificate of an identity or a key, or the one of that name.
    pub fn certificate(&self, name: Name<'_>, unix_ms: u64) -> Result<&Certificate, KeychainError> {
        let best = self.certificates().filter(|found| is_called(found, name)).max_by_key(|&found| {
            let has_key = self.key_of(found).is_some();
            let is_valid = found.check_validity(unix_ms).is_ok();
            let version = found.name().as_name().split_last().map(|(_, last)| (last.value.len(), last.value));
            // An issued one that has expired says more than a self-signed one that nobody trusts.
            (has_key, !found.is_self_signed(), is_valid, version)
        });
        best.ok_or_else(|| self.lacks(name))
    }

    fn lacks(&self, name: Name<'_>) -> KeychainError {
        if self.keys().any(|key| key.identity() == name || key.name().as_name() == name) {
            KeychainError::NoCertificate(name.to_buf())
        } else {
            KeychainError::NoKey(name.to_buf(), self.folder.clone())
        }
    }

    /// The key behind [`Keychain::certificate`], with its chain.
    pub fn signing_key(&self, name: Name<'_>, unix_ms: u64) -> Result<SigningKey, KeychainError> {
        let certificate = self.certificate(name, unix_ms)?;
        let known: Vec<_> = self.certificates().cloned().collect();
        let key =
            self.key_of(certificate).and_then(|key| SigningKey::new(key.clone(), certificate.clone(), &known).ok());
        key.ok_or_else(|| self.lacks(name))
    }

    fn write(&self, name: &NameBuf, extension: &str, item: &Item) -> Result<PathBuf, KeychainError> {
        let made = DirBuilder::new().recursive(true).mode(0o700).create(&self.folder);
        made.map_err(KeychainError::unwritable(&self.folder))?;
        let format = self.folder.join(FORMAT_FILE);
        if let Err(cause) = write_private(&format, &format!("{FORMAT}\n"))
            && cause.kind() != ErrorKind::AlreadyExists
        {
            return Err(KeychainError::Write(format, cause));
        }
        let hash = hex(&sha256(name.as_name().as_bytes())[..16]);
        let path = self.folder.join(hash).with_extension(extension);
        write_private(&path, &item.to_pem()).map_err(KeychainError::unwritable(&path))?;
        Ok(path)
    }

    /// Never replaces another key.
    pub fn add_key(&mut self, key: NamedKey) -> Result<(), KeychainError> {
        if let Some(same_name) = self.keys().find(|known| known.name() == key.name()) {
            return if *same_name == key { Ok(()) } else { Err(KeychainError::Conflict(key.name().clone())) };
        }
        let path = self.write(key.name(), KEY_EXTENSION, &Item::Key(key.clone()))?;
        self.keys.push(Stored { item: key, path });
        Ok(())
    }

    /// Never replaces another certificate.
    pub fn add_certificate(&mut self, certificate: Certificate) -> Result<(), KeychainError> {
        let conflict = || KeychainError::Conflict(certificate.key_name().clone());
        if self.keys().any(|key| key.name() == certificate.key_name() && !key.is_certified_by(&certificate)) {
            return Err(conflict());
        }
        if let Some(same_name) = self.certificates().find(|known| known.name() == certificate.name()) {
            return if *same_name == certificate { Ok(()) } else { Err(conflict()) };
        }
        let path = self.write(certificate.name(), CERTIFICATE_EXTENSION, &Item::Certificate(certificate.clone()))?;
        self.certificates.push(Stored { item: certificate, path });
        Ok(())
    }

    /// Removes an identity, a key or a certificate with all that is under it, and returns their names.
    pub fn delete(self, name: Name<'_>) -> Result<Vec<NameBuf>, KeychainError> {
        let certificates = self.certificates.iter().filter(|stored| is_called(&stored.item, name));
        let keys = self.keys.iter().filter(|key| key.item.identity() == name || key.item.name().as_name() == name);
        let files = certificates.map(|stored| (stored.item.name(), &stored.path));
        let mut deleted = Vec::new();
        for (name, path) in files.chain(keys.map(|stored| (stored.item.name(), &stored.path))) {
            fs::remove_file(path).map_err(KeychainError::unwritable(path))?;
            deleted.push(name.clone());
        }
        if deleted.is_empty() { Err(self.lacks(name)) } else { Ok(deleted) }
    }
}
