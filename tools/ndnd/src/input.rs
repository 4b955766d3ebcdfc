use std::io::Read;

use ndnd_client::Error;
use ndnd_wire::MAX_PACKET_SIZE;

use crate::failure::{Failure, Outcome};

/// Reads what must fit in one packet, without holding more than that.
pub(crate) fn read_content(source: impl Read, what: &str) -> Outcome<Vec<u8>> {
    let mut content = Vec::new();
    source.take(MAX_PACKET_SIZE as u64).read_to_end(&mut content).map_err(Error::io(format_args!("read {what}")))?;
    if content.len() >= MAX_PACKET_SIZE {
        return Err(Failure::Usage(format!(
            "{what} does not fit in a packet of {MAX_PACKET_SIZE} bytes; use `ndnd put` for larger content"
        )));
    }
    Ok(content)
}
