//! Single files of keys or certificates.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use ndnd_text::{FileError, without_temporary_name};
use ndnd_trust::{Certificate, Item};

/// Room for over a thousand certificates.
const MAX_SIZE: usize = 1 << 20;

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn read_bounded(source: impl Read, path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    source.take(MAX_SIZE as u64 + 1).read_to_end(&mut bytes).map_err(|cause| FileError::unreadable(path, &cause))?;
    if bytes.len() > MAX_SIZE {
        return Err(FileError::new(path, None, "it is over 1 MiB, which no key or certificate is"));
    }
    Ok(bytes)
}

/// `path` is what errors call the source.
pub fn read_items_from(source: impl Read, path: &Path) -> Result<Vec<Item>, FileError> {
    Item::read_all(&read_bounded(source, path)?)
        .map_err(|cause| FileError::new(path, None, format!("cannot use it as a certificate or key: {cause}")))
}

pub fn read_items(path: &Path) -> Result<Vec<Item>, FileError> {
    read_items_from(File::open(path).map_err(|cause| FileError::unreadable(path, &cause))?, path)
}

/// The one or more certificates that are to be trusted, in a file that holds nothing else.
pub fn read_certificates(path: &Path) -> Result<Vec<Certificate>, FileError> {
    let certificate = |item| match item {
        Item::Certificate(certificate) => Ok(certificate),
        _ => {
            Err(FileError::new(path, None, "it holds a private key; give the certificate alone, from `ndnd key cert`"))
        }
    };
    let certificates = read_items(path)?.into_iter().map(certificate).collect::<Result<Vec<_>, _>>()?;
    // Whoever names one person's file does not mean to trust all that person's issuers.
    if let Some([own, issuer, ..]) = certificates.first().map(|first| first.chain_among(certificates.iter())).as_deref()
    {
        let (own, issuer) = (own.identity(), issuer.identity());
        let problem = format!("it is a chain, which would trust {issuer} beside {own}; make it without --chain");
        return Err(FileError::new(path, None, problem));
    }
    Ok(certificates)
}

/// Writes a file that only its owner can read, whole or not at all. It never replaces one.
pub fn write_private(path: &Path, text: &str) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let folder = path.parent().unwrap_or(&path);
    let made = tempfile::Builder::new().prefix(".ndnd-").tempfile_in(folder);
    let mut file = made.map_err(|error| without_temporary_name(&error))?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist_noclobber(&path)?;
    File::open(folder)?.sync_all()
}
