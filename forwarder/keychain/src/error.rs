use std::io;
use std::path::{Path, PathBuf};

use ndnd_text::FileError;
use ndnd_wire::NameBuf;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum KeychainError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{0}; mend that file, or move it out of the keychain")]
    Damaged(FileError),
    #[error("cannot write {}: {}", .0.display(), .1)]
    Write(PathBuf, io::Error),
    #[error("there is no home folder to keep keys in; set HOME or NDND_KEYCHAIN")]
    NoHome,
    #[error("there is no key of {} in {}; `ndnd key list` shows those there are, and `ndnd key new` makes one", .0, .1.display())]
    NoKey(NameBuf, PathBuf),
    #[error("the key of {0} has no certificate; add one with `ndnd key import`")]
    NoCertificate(NameBuf),
    #[error("{0} is there already with another key; `ndnd key delete` removes that")]
    Conflict(NameBuf),
    #[error("ndn-cxx's keychain has no {0}; `ndnsec list -c` shows what it has")]
    NotInNdnCxx(String),
    #[error("ndn-cxx's keychain is at `{0}`, and only `pib-sqlite3` and `tpm-file` can be read")]
    OtherBackEnd(String),
}

impl KeychainError {
    pub(crate) fn in_file(path: &Path, problem: impl ToString) -> Self {
        FileError::new(path, None, problem).into()
    }

    pub(crate) fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| FileError::unreadable(path, &cause).into()
    }

    pub(crate) fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Write(path.into(), cause)
    }
}
