//! Tells JSON from a table, which its commas make it resemble.

use std::io::{Cursor, Read};

use super::problem::Problem;

/// How many bytes are looked at. Lines will not do, since a whole document may be on one.
const START: u64 = 4096;

/// Passes on any text that is not JSON.
pub(super) fn refuse(mut text: impl Read) -> Result<impl Read, Problem> {
    let mut start = Vec::new();
    text.by_ref().take(START).read_to_end(&mut start)?;
    // Without commas, each line has one value and does as a key.
    if opens_json(&start) && start.contains(&b',') {
        let message = "this is JSON, which is not read as a trace; save it as CSV, as in \
                       `jq -r '[.url, .bytes] | @csv'`";
        return Err(message.to_string().into());
    }
    Ok(Cursor::new(start).chain(text))
}

/// A key may start with a bracket too, as a GUID or an IPv6 address does.
fn opens_json(start: &[u8]) -> bool {
    let mut marks = start.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next(), marks.next()), (Some(b'{'), Some(b'"')) | (Some(b'['), Some(b'{' | b'[' | b'"')))
}
