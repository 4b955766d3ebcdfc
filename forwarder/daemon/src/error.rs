use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

use ndnd_text::UnknownName;

/// Why the forwarder cannot start, or cannot open a face. Each says what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    #[error("a forwarder is already running on {0}; stop it, or set another path under [unix]")]
    AlreadyRunning(PathBuf),
    #[error("cannot listen on {0}: {1}; set another path under [unix]")]
    Socket(PathBuf, io::Error),
    #[error("{0} {1} is already in use; stop the program that has it, or set another `listen` address under [{0}]")]
    PortInUse(&'static str, SocketAddr),
    #[error("cannot listen on {0} {1}: {2}; set another `listen` address under [{0}]")]
    Listen(&'static str, SocketAddr, io::Error),
    #[error(
        "Ethernet faces need CAP_NET_RAW; run as root, or grant it with `sudo setcap cap_net_raw+ep $(which ndnd)`"
    )]
    NeedsNetRaw,
    #[error("{0}")]
    Interface(#[from] UnknownName),
    #[error("{0}")]
    Unsupported(String),
    #[error("cannot {0}: {1}")]
    System(&'static str, io::Error),
}

impl StartError {
    pub(crate) fn listening(table: &'static str, address: SocketAddr, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::AddrInUse => Self::PortInUse(table, address),
            _ => Self::Listen(table, address, cause),
        }
    }

    pub(crate) fn system<E: Into<io::Error>>(action: &'static str) -> impl FnOnce(E) -> Self {
        move |cause| Self::System(action, cause.into())
    }
}
