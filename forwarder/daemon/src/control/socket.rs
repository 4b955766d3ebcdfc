//! The listening end of the control socket.
//!
//! Those may ask who may send a signal: root, and the forwarder's own user. The users under `[dump]` may watch too.

use std::io;
use std::os::unix::net;
use std::time::Duration;

use nix::unistd::geteuid;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixStream};
use tokio::time::timeout;

use super::messages::{Outcome, Request, address_of};
use crate::listener::next_connection;

const LONGEST_READ: Duration = Duration::from_secs(1);
const LONGEST_WRITE: Duration = Duration::from_secs(10);
/// A name's URI takes up to three characters to a byte.
const LARGEST_REQUEST: u64 = 64 << 10;
const REFUSAL: &str =
    "only root and its own user may ask this of the forwarder; those in its `dump.users` may watch packets";

pub(crate) struct ControlSocket {
    listener: UnixListener,
    watching_users: Vec<u32>,
}

/// Someone who waits for an answer.
pub(crate) struct Asker(UnixStream);

impl ControlSocket {
    pub(crate) fn listen(watching_users: Vec<u32>) -> io::Result<Self> {
        let listener = net::UnixListener::bind_addr(&address_of(std::process::id())?)?;
        listener.set_nonblocking(true)?;
        Ok(Self { listener: UnixListener::from_std(listener)?, watching_users })
    }

    /// The next one that is allowed.
    pub(crate) async fn next_request(&self) -> (Request, Asker) {
        loop {
            let mut asker = Asker(next_connection(|| self.listener.accept()).await);
            match self.admit(&mut asker).await {
                Ok(request) => return (request, asker),
                Err(why) => asker.tell(&Err(why.into())).await,
            }
        }
    }

    async fn admit(&self, asker: &mut Asker) -> Result<Request, &'static str> {
        let user = asker.0.peer_cred().map_err(|_| REFUSAL)?.uid();
        let is_owner = user == 0 || user == geteuid().as_raw();
        // Before reading, so that a stranger cannot hold up the others.
        if !is_owner && !self.watching_users.contains(&user) {
            return Err(REFUSAL);
        }
        let request = asker.request().await.ok_or("the forwarder cannot read the request; is it another version?")?;
        if is_owner || matches!(request, Request::Dump(_)) { Ok(request) } else { Err(REFUSAL) }
    }
}

impl Asker {
    async fn request(&mut self) -> Option<Request> {
        let mut line = String::new();
        let mut reader = BufReader::new((&mut self.0).take(LARGEST_REQUEST));
        timeout(LONGEST_READ, reader.read_line(&mut line)).await.ok()?.ok()?;
        serde_json::from_str(&line).ok()
    }

    /// One that has gone, or does not read, goes without.
    pub(crate) async fn tell(&mut self, outcome: &Outcome) {
        let answer = serde_json::to_string(outcome).unwrap_or_default() + "\n";
        let _ = timeout(LONGEST_WRITE, self.0.write_all(answer.as_bytes())).await;
    }

    /// The same, without waiting.
    pub(crate) fn tell_and_leave(mut self, outcome: Outcome) {
        tokio::spawn(async move { self.tell(&outcome).await });
    }

    pub(crate) fn into_stream(self) -> UnixStream {
        self.0
    }
}
