use std::collections::HashSet;
use std::io::{Seek, Write};
use std::sync::LazyLock;

use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

/// Reads `rest` as a topology, after the `start` that picks its format.
pub(crate) fn check(start: &str, rest: &[u8]) {
    let (mut file, text) = (FILE.as_file(), [start.as_bytes(), rest].concat());
    file.rewind().and_then(|()| file.write_all(&text)).and_then(|()| file.set_len(text.len() as u64)).unwrap();
    if let Ok(found) = ndnd_lab::check(FILE.path(), &[]).map_err(|error| error.to_string()) {
        assert_eq!(found.labels.iter().collect::<HashSet<_>>().len(), found.nodes, "two nodes share a label");
        assert!(found.links <= found.nodes * (found.nodes - 1) / 2);
    }
}
