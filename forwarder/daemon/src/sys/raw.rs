use std::io;

/// Room for a packet-info and a segment-size control message, aligned for their headers.
pub(super) type Control = [u64; 8];

pub(super) fn checked(result: libc::c_int) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}
