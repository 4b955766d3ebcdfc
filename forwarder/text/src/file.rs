use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::ByteSize;

/// A problem in a user's file, and where it is.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    path: PathBuf,
    line: Option<usize>,
    message: String,
}

impl FileError {
    pub fn new(path: &Path, line: Option<usize>, message: impl ToString) -> Self {
        Self { path: path.into(), line, message: message.to_string() }
    }

    pub fn unreadable(path: &Path, cause: &io::Error) -> Self {
        Self::new(path, None, format!("cannot read the file: {cause}"))
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(out, "{}:{line}: {}", self.path.display(), self.message),
            None => write!(out, "{}: {}", self.path.display(), self.message),
        }
    }
}

/// For the error of making a temporary file beside the user's, whose name would only confuse.
pub fn without_temporary_name(error: &io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::NotFound => io::Error::new(error.kind(), "the folder that it is in does not exist"),
        kind => kind.into(),
    }
}

/// UTF-16 without a byte-order mark shows in the zero half of its first character.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0, 1..=127] => Some(UTF_16BE),
        [1..=127, 0] => Some(UTF_16LE),
        _ => None,
    }
}

/// BRITE's C++ generator ends each `Model` line of its head with the zero byte of a C string.
fn blank_zeros_in_brite_head(bytes: &mut [u8]) {
    const HEAD_END: &[u8] = b"Nodes:";
    if bytes.starts_with(b"Topology:")
        && let Some(length) = bytes.windows(HEAD_END.len()).position(|window| window == HEAD_END)
    {
        for byte in bytes[..length].iter_mut().filter(|byte| **byte == 0) {
            *byte = b' ';
        }
    }
}

/// Opens a file as a stream without its byte-order mark and with UTF-16 turned into UTF-8; other bytes pass as they are.
pub fn open_decoded(path: &Path) -> io::Result<impl Read + use<>> {
    TextFile::decode(File::open(path)?)
}

/// A whole file as UTF-8 with `\n` line ends.
#[derive(Clone, Debug)]
pub struct TextFile {
    path: PathBuf,
    text: String,
}

impl TextFile {
    const MAX_SIZE: ByteSize = ByteSize(64 << 20);
    /// How deep anything in a file may nest.
    pub const MAX_DEPTH: usize = 32;

    /// Reads UTF-8 or UTF-16; anything else is taken as Latin-1 (Windows-1252).
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut bytes = Vec::new();
        open_decoded(path)
            .and_then(|file| file.take(Self::MAX_SIZE.0 + 1).read_to_end(&mut bytes))
            .map_err(|cause| FileError::unreadable(path, &cause))?;
        if bytes.len() as u64 > Self::MAX_SIZE.0 {
            return Err(FileError::new(path, None, format!("the file is larger than the limit of {}", Self::MAX_SIZE)));
        }
        blank_zeros_in_brite_head(&mut bytes);
        if bytes.contains(&0) {
            return Err(FileError::new(path, None, "this is not text in UTF-8, UTF-16 or Latin-1: it has zero bytes"));
        }
        match str::from_utf8(&bytes) {
            Ok(text) => Ok(Self::new(path, text)),
            Err(_) => {
                let (text, _encoding, _had_errors) = WINDOWS_1252.decode(&bytes);
                Ok(Self::new(path, &text))
            }
        }
    }

    /// What [`open_decoded`] does, for bytes that do not come straight from a file.
    pub fn decode<R: Read>(mut bytes: R) -> io::Result<impl Read + use<R>> {
        let mut start = Vec::new();
        bytes.by_ref().take(2).read_to_end(&mut start)?;
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(unmarked_utf16(&start)).utf8_passthru(true).strip_bom(true);
        Ok(decoder.build(Cursor::new(start).chain(bytes)))
    }

    pub fn new(path: &Path, text: &str) -> Self {
        Self { path: path.into(), text: text.replace("\r\n", "\n").replace('\r', "\n") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// A path that this file mentions, relative to its folder.
    pub fn beside(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    pub fn error_on(&self, line: usize, message: impl ToString) -> FileError {
        FileError::new(&self.path, Some(line), message)
    }

    /// The line that the byte at `offset` is on.
    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}
