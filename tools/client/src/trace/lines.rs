//! The lines of a trace file that hold something.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use ndnd_text::{FileError, open_decoded};

const MAX_LINE: u64 = 64 << 10;

pub(super) struct Line {
    /// From 1.
    pub(super) number: usize,
    /// With its line end.
    pub(super) text: String,
}

/// Leaves out comments and empty rows.
pub(super) fn read(path: &Path) -> Result<impl Iterator<Item = Result<Line, FileError>>, FileError> {
    let file = open_decoded(path).map_err(|cause| FileError::unreadable(path, &cause))?;
    let mut lines = Lines { path, reader: BufReader::new(file), number: 0 };
    Ok(std::iter::from_fn(move || lines.next_with_content().transpose()))
}

struct Lines<'a, R> {
    path: &'a Path,
    reader: R,
    /// The number of the line last read.
    number: usize,
}

impl<R: BufRead> Lines<'_, R> {
    fn next_with_content(&mut self) -> Result<Option<Line>, FileError> {
        loop {
            self.number += 1;
            let mut bytes = Vec::new();
            let mut limited = self.reader.by_ref().take(MAX_LINE);
            limited.read_until(b'\n', &mut bytes).map_err(|cause| FileError::unreadable(self.path, &cause))?;
            if bytes.is_empty() {
                return Ok(None);
            }
            let text = decode(bytes).map_err(|problem| FileError::new(self.path, Some(self.number), problem))?;
            if has_content(&text) {
                return Ok(Some(Line { number: self.number, text }));
            }
        }
    }
}

fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    if bytes.contains(&0) {
        return Err("this is not text: it has zero bytes");
    }
    if bytes.trim_ascii().contains(&b'\r') {
        return Err("lines end in a bare carriage return; save the file with Unix or Windows line ends");
    }
    if bytes.len() as u64 == MAX_LINE {
        return Err("the line is longer than the limit of 64 KiB");
    }
    match String::from_utf8(bytes) {
        Ok(text) => Ok(text),
        // Keys are only compared, so bytes that are not UTF-8 are read as Latin-1 and stay distinct.
        Err(error) => Ok(error.as_bytes().iter().copied().map(char::from).collect()),
    }
}

fn has_content(text: &str) -> bool {
    let is_comment = text.trim_start().starts_with('#');
    !is_comment && text.contains(|c: char| !c.is_whitespace() && !",;\"".contains(c))
}
