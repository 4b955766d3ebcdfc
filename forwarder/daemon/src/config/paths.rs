use std::path::PathBuf;

use ndnd_text::TextFile;

/// Makes a path independent of the file that names it.
pub(super) fn settle(path: &mut PathBuf, file: &TextFile) {
    *path = std::path::absolute(file.beside(path)).unwrap_or_default();
}
