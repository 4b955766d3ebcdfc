//! ndn-cxx's keychain, which `ndnsec` and python-ndn keep: an SQLite database of certificates, and a file for each key.
//!
//! It is only ever read. ndn-cxx empties a database that it takes for another's.

use std::fs::File;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use ndnd_text::ClientConf;
use ndnd_trust::{Certificate, KeyError, NamedKey, PrivateKey, SigningKey};
use ndnd_wire::{NameBuf, sha256};
use rusqlite::{Connection, OpenFlags};

use crate::KeychainError;
use crate::files::{hex, read_bounded};

const QUERY: &str = "SELECT certificate_data, identities.is_default, keys.is_default, certificates.is_default
    FROM certificates JOIN keys ON key_id = keys.id JOIN identities ON identity_id = identities.id";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    Default,
    Identity(NameBuf),
    Key(NameBuf),
    Certificate(NameBuf),
}

/// A certificate, and which of the choices that lead to it are defaults.
struct Entry {
    certificate: Certificate,
    is_default_identity: bool,
    is_default_key: bool,
    is_default_certificate: bool,
}

impl Entry {
    fn is_its_identitys_default(&self) -> bool {
        self.is_default_key && self.is_default_certificate
    }

    fn is(&self, wanted: &Wanted) -> bool {
        match wanted {
            Wanted::Default => self.is_default_identity && self.is_its_identitys_default(),
            Wanted::Identity(name) => self.certificate.identity() == name.as_name() && self.is_its_identitys_default(),
            Wanted::Key(name) => self.certificate.key_name() == name && self.is_default_certificate,
            Wanted::Certificate(name) => self.certificate.name() == name,
        }
    }
}

pub struct NdnCxxKeychain {
    entries: Vec<Entry>,
    key_folder: PathBuf,
}

/// The folder that an environment variable or else client.conf names as `SCHEME:FOLDER`; by default `~/.ndn`.
fn locate(variable: &str, key: &str, scheme: &str) -> Result<PathBuf, KeychainError> {
    let locator = match std::env::var(variable) {
        Ok(locator) => locator,
        Err(_) => ClientConf::find()?.and_then(|conf| conf.get(key).map(String::from)).unwrap_or_default(),
    };
    match locator.split_once(':').unwrap_or((&locator, "")) {
        (other, _) if other != scheme && !other.is_empty() => Err(KeychainError::OtherBackEnd(locator.clone())),
        (_, "") => Ok(std::env::home_dir().ok_or(KeychainError::NoHome)?.join(".ndn")),
        (_, folder) => Ok(folder.into()),
    }
}

/// Leaves out the certificates whose keys we could not use anyway.
fn read_entries(database: &Path) -> rusqlite::Result<Vec<Entry>> {
    let connection = Connection::open_with_flags(database, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    let mut statement = connection.prepare(QUERY)?;
    let entries = statement.query_map([], |row| {
        let Ok(certificate) = Certificate::parse(&row.get::<_, Vec<u8>>(0)?) else { return Ok(None) };
        Ok(Some(Entry {
            certificate,
            is_default_identity: row.get(1)?,
            is_default_key: row.get(2)?,
            is_default_certificate: row.get(3)?,
        }))
    })?;
    entries.filter_map(Result::transpose).collect()
}

impl NdnCxxKeychain {
    /// One that is not there is empty.
    pub fn open() -> Result<Self, KeychainError> {
        let database = locate("NDN_CLIENT_PIB", "pib", "pib-sqlite3")?.join("pib.db");
        let key_folder = locate("NDN_CLIENT_TPM", "tpm", "tpm-file")?.join("ndnsec-key-file");
        let mut entries = Vec::new();
        if database.try_exists().map_err(KeychainError::unreadable(&database))? {
            let unreadable =
                |cause| KeychainError::in_file(&database, format!("cannot read ndn-cxx's keychain: {cause}"));
            entries = read_entries(&database).map_err(unreadable)?;
        }
        Ok(Self { entries, key_folder })
    }

    pub(crate) fn find(&self, wanted: &Wanted) -> Result<SigningKey, KeychainError> {
        let Some(entry) = self.entries.iter().find(|entry| entry.is(wanted)) else {
            return Err(KeychainError::NotInNdnCxx(match wanted {
                Wanted::Default => "default identity".into(),
                Wanted::Identity(name) => format!("usable identity {name}"),
                Wanted::Key(name) => format!("usable key {name}"),
                Wanted::Certificate(name) => format!("usable certificate {name}"),
            }));
        };
        self.signing_key(&entry.certificate)
    }

    /// Each identity's default key.
    pub fn default_keys(&self) -> impl Iterator<Item = Result<SigningKey, KeychainError>> {
        let defaults = self.entries.iter().filter(|entry| entry.is_its_identitys_default());
        defaults.map(|entry| self.signing_key(&entry.certificate))
    }

    fn signing_key(&self, certificate: &Certificate) -> Result<SigningKey, KeychainError> {
        let mut encoded_name = Vec::new();
        certificate.key_name().as_name().encode(&mut encoded_name);
        let path = self.key_folder.join(hex(&sha256(&encoded_name))).with_extension("privkey");
        let mut text = read_bounded(File::open(&path).map_err(KeychainError::unreadable(&path))?, &path)?;
        text.retain(|byte| !byte.is_ascii_whitespace());
        let known: Vec<_> = self.entries.iter().map(|entry| entry.certificate.clone()).collect();
        let read = || {
            let der = BASE64_STANDARD.decode(text).map_err(|_| KeyError::Unusable)?;
            let key = NamedKey::new(certificate.key_name().clone(), PrivateKey::parse(&der, Some(certificate))?)?;
            SigningKey::new(key, certificate.clone(), &known)
        };
        read().map_err(|cause| {
            KeychainError::in_file(&path, format!("cannot sign as {}: {cause}", certificate.identity()))
        })
    }
}
