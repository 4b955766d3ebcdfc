use std::io::{Seek, Write};
use std::sync::LazyLock;

use ndnd_client::{Trace, TraceFormat};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

/// Reads `content` as a trace, and checks what every trace promises.
pub(crate) fn check(content: &[u8], format: &TraceFormat) {
    let mut file = FILE.as_file();
    file.rewind().unwrap();
    file.write_all(content).unwrap();
    file.set_len(content.len() as u64).unwrap();
    let Ok(trace) = Trace::read(FILE.path(), format) else { return };

    let mut contents = 0;
    for request in trace.requests() {
        assert!(request.content <= contents, "contents are not numbered as they first appear");
        contents = contents.max(request.content + 1);
    }
    assert!(contents > 0, "the trace is empty");
    assert_eq!(trace.contents(), contents as usize);
    assert!(trace.sizes().is_none_or(|sizes| sizes.len() == trace.contents()));
    assert!(!trace.reading().to_string().contains(['\n', '\r']), "the reading is not one line");
}
