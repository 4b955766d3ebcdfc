//! Why a trace is refused. The file's name is added once, at the top.

use std::io;
use std::path::Path;

use ndnd_text::FileError;

#[derive(Debug)]
pub(super) struct Problem {
    line: Option<usize>,
    message: String,
}

impl Problem {
    pub(super) fn on_line(line: usize, message: impl Into<String>) -> Self {
        Self { line: Some(line), message: message.into() }
    }

    pub(super) fn in_file(self, path: &Path) -> FileError {
        FileError::new(path, self.line, self.message)
    }
}

impl From<String> for Problem {
    fn from(message: String) -> Self {
        Self { line: None, message }
    }
}

impl From<io::Error> for Problem {
    fn from(cause: io::Error) -> Self {
        format!("cannot read the file: {cause}").into()
    }
}
