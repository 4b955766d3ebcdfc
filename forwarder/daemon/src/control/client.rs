//! The asking end of the control socket.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use ndnd_wire::NameBuf;
use nix::sys::socket::{getsockopt, sockopt};

use super::messages::{Outcome, Reply, Request, Seen, Watch, address_of};
use crate::log::Level;

/// A file with a million routes takes some seconds to read.
const LONGEST_ANSWER: Duration = Duration::from_secs(60);

#[doc(hidden)]
#[derive(Debug, thiserror::Error)]
pub enum ControlError {
    #[error("{0}")]
    Refused(String),
    #[error("process {0} is not an ndnd forwarder of version 0.2 or later in this network namespace")]
    NotListening(u32),
    #[error("the forwarder did not answer: {0}")]
    NoAnswer(#[from] io::Error),
}

/// A connection to a forwarder on this host, good for one request.
#[doc(hidden)]
pub struct Forwarder(BufReader<UnixStream>);

/// The packets that a forwarder reports.
#[doc(hidden)]
pub struct Dump(BufReader<UnixStream>);

impl Forwarder {
    pub fn of_process(process: u32) -> Result<Self, ControlError> {
        let stream =
            UnixStream::connect_addr(&address_of(process)?).map_err(|_| ControlError::NotListening(process))?;
        // Anyone can take such a name.
        let listener = getsockopt(&stream, sockopt::PeerCredentials).map_err(io::Error::from)?;
        if listener.pid().cast_unsigned() != process {
            return Err(ControlError::NotListening(process));
        }
        stream.set_read_timeout(Some(LONGEST_ANSWER))?;
        Ok(Self(BufReader::with_capacity(64 << 10, stream)))
    }

    fn ask(&mut self, request: &Request) -> Result<Reply, ControlError> {
        let line = serde_json::to_string(request).map_err(io::Error::from)? + "\n";
        // A stranger is refused unheard, and the answer says so.
        let _ = self.0.get_mut().write_all(line.as_bytes());
        let mut answer = String::new();
        self.0.read_line(&mut answer).map_err(|cause| match cause.kind() {
            io::ErrorKind::WouldBlock => io::ErrorKind::TimedOut.into(),
            _ => cause,
        })?;
        let outcome: Outcome =
            serde_json::from_str(&answer).map_err(|_| io::Error::other("it closed the connection"))?;
        outcome.map_err(ControlError::Refused)
    }

    /// Has it read its file again. The text says what has changed.
    pub fn reload(mut self) -> Result<Reply, ControlError> {
        self.ask(&Request::Reload)
    }

    /// The text is TOML, and the warnings say what that leaves out.
    pub fn running_config(mut self) -> Result<Reply, ControlError> {
        self.ask(&Request::Config)
    }

    /// The text is the level from now on.
    pub fn log_level(mut self, new: Option<Level>) -> Result<Reply, ControlError> {
        self.ask(&Request::Log(new))
    }

    pub fn dump(mut self, prefix: NameBuf, face: Option<u64>) -> Result<Dump, ControlError> {
        self.ask(&Request::Dump(Watch { prefix, face }))?;
        self.0.get_ref().set_read_timeout(None)?;
        Ok(Dump(self.0))
    }
}

impl Dump {
    /// Waits for the next line, and puts any packet into `packet`. `None` once the forwarder has ended the dump.
    pub fn read(&mut self, packet: &mut Vec<u8>) -> io::Result<Option<Seen>> {
        packet.clear();
        self.0.read_until(b'\n', packet)?;
        if packet.last() != Some(&b'\n') {
            return Ok(None);
        }
        let seen = serde_json::from_slice(packet)?;
        packet.clear();
        if let Seen::Packet(passage) = &seen
            && self.0.by_ref().take(passage.bytes as u64).read_to_end(packet)? < passage.bytes
        {
            return Ok(None);
        }
        Ok(Some(seen))
    }

    /// Whether the next [`Dump::read`] may have to wait.
    pub fn has_caught_up(&self) -> bool {
        self.0.buffer().is_empty()
    }

    /// Any byte written to this asks the forwarder to report what it has seen so far, and then end.
    pub fn stopper(&self) -> io::Result<UnixStream> {
        self.0.get_ref().try_clone()
    }
}
