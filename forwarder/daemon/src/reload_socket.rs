//! A reload that says how it went, which a signal cannot.
//!
//! A forwarder listens on an abstract Unix socket that is named for its process, so a service manager finds it whatever
//! the configuration says. To connect is to ask, and the answer is one JSON document. Those may ask who may send a
//! signal: root, and the forwarder's own user.

use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{self, SocketAddr};
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt};
use nix::unistd::geteuid;
use tokio::io::AsyncWriteExt;
use tokio::net::{UnixListener, UnixStream};

use crate::listener::next_connection;

/// A file with a million routes takes some seconds to read.
const LONGEST_RELOAD: Duration = Duration::from_secs(60);
const LONGEST_WRITE: Duration = Duration::from_secs(1);

/// The warnings of a reload, or why nothing has changed.
pub(crate) type Outcome = Result<Vec<String>, String>;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReloadError {
    #[error("the forwarder keeps its old settings: {0}")]
    Refused(String),
    #[error("process {0} is not an ndnd forwarder of version 0.2 or later in this network namespace")]
    NotListening(u32),
    #[error("the forwarder did not say how the reload went: {0}")]
    NoAnswer(#[from] io::Error),
}

fn address_of(process: u32) -> io::Result<SocketAddr> {
    SocketAddr::from_abstract_name(format!("ndnd/reload/{process}"))
}

/// Has the forwarder with this process id read its file again, and returns its warnings.
pub fn request_reload(process: u32) -> Result<Vec<String>, ReloadError> {
    let stream =
        net::UnixStream::connect_addr(&address_of(process)?).map_err(|_| ReloadError::NotListening(process))?;
    // Anyone can take such a name.
    let listener = getsockopt(&stream, sockopt::PeerCredentials).map_err(io::Error::from)?;
    if listener.pid().cast_unsigned() != process {
        return Err(ReloadError::NotListening(process));
    }
    stream.set_read_timeout(Some(LONGEST_RELOAD))?;
    let answer = io::read_to_string(stream).map_err(|cause| match cause.kind() {
        io::ErrorKind::WouldBlock => io::ErrorKind::TimedOut.into(),
        _ => cause,
    })?;
    let outcome: Outcome = serde_json::from_str(&answer).map_err(|_| io::Error::other("it closed the connection"))?;
    outcome.map_err(ReloadError::Refused)
}

pub(crate) struct ReloadSocket(UnixListener);

/// Someone who waits to hear how a reload went.
pub(crate) struct Asker(UnixStream);

impl ReloadSocket {
    pub(crate) fn listen() -> io::Result<Self> {
        let listener = net::UnixListener::bind_addr(&address_of(std::process::id())?)?;
        listener.set_nonblocking(true)?;
        UnixListener::from_std(listener).map(Self)
    }

    pub(crate) async fn next_asker(&self) -> Asker {
        loop {
            let stream = next_connection(|| self.0.accept()).await;
            let may_ask = stream.peer_cred().is_ok_and(|peer| [0, geteuid().as_raw()].contains(&peer.uid()));
            if may_ask {
                return Asker(stream);
            }
            Asker(stream).tell(Err("only root and its own user may reload it".into())).await;
        }
    }
}

impl Asker {
    /// One that has gone, or does not read, goes without.
    pub(crate) async fn tell(mut self, outcome: Outcome) {
        let answer = serde_json::to_vec(&outcome).unwrap_or_default();
        let _ = tokio::time::timeout(LONGEST_WRITE, self.0.write_all(&answer)).await;
    }
}
