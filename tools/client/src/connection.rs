//! Runs apps against a real forwarder.
//!
//! One thread and one blocking stream socket do it all: poll the app, write what it sent, wait for its deadline or for
//! input, and hand it each whole frame. A connection runs one app at a time. An Interest that the app does not take is
//! kept for the next, so a producer misses none that came while its prefix was being registered. After the thread has
//! been held up, what has come meanwhile is delivered before any timer runs, or every Interest would seem to be lost.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ndnd_engine::Time;
use ndnd_wire::tlv;
use nix::poll::{PollFd, PollFlags, ppoll};
use nix::sys::socket::{getsockopt, setsockopt, sockopt};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::locate::{self, Location};
use crate::{App, Error, Next, deliver};

const BUFFER_SIZE: usize = 256 << 10;
/// Output is written at this size, so that the forwarder can start on it while more is made.
const WRITE_SIZE: usize = 128 << 10;
/// A signal that comes just before a wait is noticed after this at the latest.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// A script may have started the forwarder on the line before.
const START_UP: Duration = Duration::from_secs(1);
const BETWEEN_CONNECTS: Duration = Duration::from_millis(100);
/// Less than this is the scheduler's usual doing.
const STALL: Duration = Duration::from_millis(100);
/// After a stall, the forwarder's queue for us is taken to be empty once it has been silent for this long.
const QUIET: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ended {
    Done,
    Interrupted,
}

pub struct Connection {
    socket: File,
    link: Link,
    started: Instant,
    incoming: Vec<u8>,
    /// How much of `incoming` has been read and not yet delivered.
    filled: usize,
    outgoing: Vec<u8>,
    /// Interests that came while a command was waiting for its answer.
    left_over: Vec<u8>,
    interrupted: Arc<AtomicBool>,
    longest_stall: Duration,
}

/// Over TCP, it is the forwarder's settings that decide whether the face is local.
#[derive(Clone, Copy)]
pub(crate) enum Link {
    Unix,
    Loopback,
    Network,
}

struct Connected {
    socket: OwnedFd,
    link: Link,
}

#[derive(PartialEq)]
enum Input {
    Ready,
    NotYet,
}

fn connect(location: &Location) -> io::Result<Connected> {
    match location {
        Location::Unix(path) => {
            let stream = UnixStream::connect(path)?;
            setsockopt(&stream, sockopt::SndBuf, &(1 << 20))?;
            Ok(Connected { socket: stream.into(), link: Link::Unix })
        }
        Location::Tcp(uri) => {
            let (_, host, port) = uri.endpoint().ok_or(ErrorKind::InvalidInput)?;
            let stream = TcpStream::connect((host, port))?;
            stream.set_nodelay(true)?;
            let link =
                if stream.peer_addr()?.ip().to_canonical().is_loopback() { Link::Loopback } else { Link::Network };
            Ok(Connected { socket: stream.into(), link })
        }
    }
}

fn connect_error(location: &Location, cause: io::Error) -> Error {
    let place = match location {
        Location::Unix(path) => path.display().to_string(),
        Location::Tcp(uri) => uri.to_string(),
    };
    match cause.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => Error::NoForwarder(place),
        _ => Error::Connect(place, cause),
    }
}

impl Connection {
    /// Connects to the forwarder that NDN_CLIENT_TRANSPORT, client.conf or the default paths lead to.
    pub fn open() -> Result<Self, Error> {
        let started = Instant::now();
        loop {
            match Self::open_first(&locate::forwarder()?) {
                Err(Error::NoForwarder(_)) if started.elapsed() < START_UP => std::thread::sleep(START_UP / 50),
                outcome => return outcome,
            }
        }
    }

    pub fn open_socket(path: &std::path::Path) -> Result<Self, Error> {
        Self::open_first(&[Location::Unix(path.into())])
    }

    fn new(Connected { socket, link }: Connected) -> Self {
        Self {
            socket: socket.into(),
            link,
            started: Instant::now(),
            incoming: vec![0; BUFFER_SIZE],
            filled: 0,
            outgoing: Vec::new(),
            left_over: Vec::new(),
            interrupted: Arc::default(),
            longest_stall: Duration::ZERO,
        }
    }

    fn open_first(locations: &[Location]) -> Result<Self, Error> {
        let mut first_error = None;
        for location in locations {
            match connect(location) {
                Ok(connected) => return Ok(Self::new(connected)),
                Err(cause) if first_error.is_none() => first_error = Some(connect_error(location, cause)),
                Err(_) => {}
            }
        }
        Err(first_error.unwrap_or(Error::Closed))
    }

    /// Waits for the forwarder to come back, and connects to it anew. The clock and the signals carry over.
    pub fn reopen(&mut self) -> Result<Ended, Error> {
        let locations = locate::forwarder()?;
        while !self.interrupted.load(Ordering::Relaxed) {
            std::thread::sleep(BETWEEN_CONNECTS);
            if let Ok(new) = Self::open_first(&locations) {
                *self = Self { started: self.started, interrupted: Arc::clone(&self.interrupted), ..new };
                return Ok(Ended::Done);
            }
        }
        Ok(Ended::Interrupted)
    }

    /// The longest that an app has been held up, as by Ctrl-Z. The delays that it measured include that.
    pub fn longest_stall(&self) -> Duration {
        self.longest_stall
    }

    /// Makes the first SIGINT or SIGTERM end [`Connection::run`]; a second one ends the process.
    pub fn interruptible(self) -> Result<Self, Error> {
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&self.interrupted))
                .map_err(Error::io("handle signals"))?;
            signal_hook::flag::register(signal, Arc::clone(&self.interrupted)).map_err(Error::io("handle signals"))?;
        }
        Ok(self)
    }

    pub(crate) fn link(&self) -> Link {
        self.link
    }

    /// The forwarder's process id, which only a Unix socket tells.
    pub fn forwarder_process(&self) -> Option<u32> {
        let process = getsockopt(&self.socket, sockopt::PeerCredentials).ok()?.pid();
        if process > 0 { Some(process.cast_unsigned()) } else { None }
    }

    pub fn now(&self) -> Time {
        Time::ZERO + self.started.elapsed()
    }

    pub fn run(&mut self, app: &mut impl App) -> Result<Ended, Error> {
        let left_over = std::mem::take(&mut self.left_over);
        for frame in tlv::elements(&left_over).flatten() {
            if !deliver(app, self.now(), frame.wire, &mut self.outgoing)? {
                self.left_over.extend_from_slice(frame.wire);
            }
        }
        // When the next turn would begin, if work took no time.
        let mut expected = self.now();
        while !self.interrupted.load(Ordering::Relaxed) {
            let mut now = self.now();
            if now - expected > STALL {
                self.longest_stall = self.longest_stall.max(now - expected);
                self.catch_up(app)?;
                now = self.now();
            }
            let next = app.poll(now, &mut self.outgoing)?;
            self.flush()?;
            let Next::At(deadline) = next else { return Ok(Ended::Done) };
            let before = self.now();
            let wait = (deadline - before).min(LONGEST_WAIT);
            let input = self.wait_for(wait);
            expected = now + (self.now() - before).min(wait);
            if input == Input::Ready {
                self.receive(app)?;
            }
        }
        Ok(Ended::Interrupted)
    }

    fn catch_up(&mut self, app: &mut impl App) -> Result<(), Error> {
        let end = self.now() + LONGEST_WAIT;
        while self.now() < end && self.wait_for(QUIET) == Input::Ready {
            self.receive(app)?;
            self.flush()?;
        }
        Ok(())
    }

    pub fn send(&mut self, frames: &[u8]) -> Result<(), Error> {
        self.outgoing.extend_from_slice(frames);
        self.flush()
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.socket.write_all(&self.outgoing).map_err(|_| Error::Closed)?;
        self.outgoing.clear();
        Ok(())
    }

    fn wait_for(&self, wait: Duration) -> Input {
        let mut sockets = [PollFd::new(self.socket.as_fd(), PollFlags::POLLIN)];
        match ppoll(&mut sockets, Some(wait.into()), None) {
            Ok(ready) if ready > 0 => Input::Ready,
            _ => Input::NotYet,
        }
    }

    fn receive(&mut self, app: &mut impl App) -> Result<(), Error> {
        match self.socket.read(&mut self.incoming[self.filled..]) {
            Ok(0) | Err(_) => return Err(Error::Closed),
            Ok(read) => self.filled += read,
        }
        let now = self.now();
        let mut used = 0;
        while let Some(size) = tlv::complete_frame(&self.incoming[used..self.filled])? {
            let frame = &self.incoming[used..used + size];
            let is_taken = deliver(app, now, frame, &mut self.outgoing)?;
            if !is_taken && self.left_over.len() < BUFFER_SIZE {
                self.left_over.extend_from_slice(frame);
            }
            used += size;
            if self.outgoing.len() >= WRITE_SIZE {
                self.flush()?;
            }
        }
        self.incoming.copy_within(used..self.filled, 0);
        self.filled -= used;
        Ok(())
    }
}
