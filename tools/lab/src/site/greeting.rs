//! Whether the hosts of a run reach each other, found out before any daemon starts.
//!
//! Each node's port sends greetings to its neighbours' ports, as its daemon would send packets. A link works when each
//! end has heard the other, from the address that it expects. A greeting names both nodes, so one that comes back to
//! its own host proves nothing. What is still unheard is kept in a file, for another process to read.

use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::path::Path;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::files::{read_json, replace_json, write_json};
use crate::error::{LabError, Result};

const GREETERS: &str = "greeters.json";
const UNHEARD: &str = "unheard.json";
const BETWEEN_GREETINGS: Duration = Duration::from_millis(100);
/// Counted from when all hosts are greeting.
const PATIENCE: Duration = Duration::from_secs(5);
/// So that a flood cannot keep a round from ending.
const MOST_DATAGRAMS_IN_A_ROUND: usize = 10_000;

/// One end of a link, as the other end addresses it.
#[derive(Deserialize, Serialize)]
pub(crate) struct Endpoint {
    pub(crate) node: usize,
    pub(crate) host: String,
    pub(crate) address: SocketAddr,
}

/// One node's part.
#[derive(Deserialize, Serialize)]
pub(crate) struct Greeter {
    listen: SocketAddr,
    /// The near end of each, and the far one.
    links: Vec<[Endpoint; 2]>,
}

impl Greeter {
    pub(crate) fn new(listen: SocketAddr, links: Vec<[Endpoint; 2]>) -> Self {
        Self { listen, links }
    }

    pub(crate) fn write_all<'a>(folder: &Path, greeters: impl Iterator<Item = &'a Self>) -> Result {
        write_json(&folder.join(GREETERS), &greeters.collect::<Vec<_>>())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Heard {
    Nothing,
    FromElsewhere(SocketAddr),
    AsExpected,
}

fn greeting(from: &Endpoint, to: &Endpoint) -> String {
    format!("ndnd lab: node {} greets node {} at {}", from.node, to.node, to.address)
}

fn describe(near: &Endpoint, far: &Endpoint, heard: Heard) -> Option<String> {
    let has_loopback = near.host != far.host && [near, far].iter().any(|end| end.address.ip().is_loopback());
    let advice = match heard {
        Heard::AsExpected => return None,
        _ if has_loopback => {
            "a loopback address, as with forwarded SSH ports, leads to no other machine, so set `ndnd_address`".into()
        }
        Heard::FromElsewhere(source) => format!("it comes from {source} instead, so set `ndnd_address` to match"),
        Heard::Nothing => "check the addresses, the link and any firewall".into(),
    };
    let path = format!("`{}` at {} does not reach `{}` at {}", far.host, far.address, near.host, near.address);
    Some(format!("{path} over UDP: {advice}"))
}

/// A node that is greeting.
struct Port {
    socket: UdpSocket,
    links: Vec<([Endpoint; 2], Heard)>,
}

impl Port {
    fn open(Greeter { listen, links }: Greeter) -> Result<Self> {
        let socket = UdpSocket::bind(listen).map_err(|cause| match cause.kind() {
            io::ErrorKind::AddrInUse => LabError::Failed(format!(
                "UDP port {} is in use, perhaps by another lab; on an inventory, set `ndnd_lab_port`",
                listen.port()
            )),
            _ => LabError::io(format_args!("listen on UDP {listen}"))(cause),
        })?;
        socket.set_nonblocking(true).map_err(LabError::io("set up a socket"))?;
        Ok(Self { socket, links: links.into_iter().map(|ends| (ends, Heard::Nothing)).collect() })
    }

    fn greet(&self) {
        for ([near, far], _) in &self.links {
            // The far end reports what does not arrive.
            let _ = self.socket.send_to(greeting(near, far).as_bytes(), far.address);
        }
    }

    fn listen(&mut self) {
        let mut buffer = [0; 256];
        for _ in 0..MOST_DATAGRAMS_IN_A_ROUND {
            let Ok((length, source)) = self.socket.recv_from(&mut buffer) else { return };
            for ([near, far], heard) in &mut self.links {
                if *heard != Heard::AsExpected && buffer[..length] == *greeting(far, near).as_bytes() {
                    let is_expected = source.ip() == far.address.ip() && source.port() == far.address.port();
                    *heard = if is_expected { Heard::AsExpected } else { Heard::FromElsewhere(source) };
                }
            }
        }
    }

    fn unheard(&self) -> impl Iterator<Item = String> {
        self.links.iter().filter_map(|([near, far], heard)| describe(near, far, *heard))
    }
}

/// The nodes of one site, holding their ports.
pub(super) struct Greetings<'a> {
    folder: &'a Path,
    ports: Vec<Port>,
}

impl<'a> Greetings<'a> {
    pub(super) fn begin(folder: &'a Path) -> Result<Self> {
        let greeters: Vec<Greeter> = read_json(&folder.join(GREETERS))?;
        let greetings = Self { folder, ports: greeters.into_iter().map(Port::open).collect::<Result<_>>()? };
        greetings.note_unheard()?;
        Ok(greetings)
    }

    pub(super) fn take_round(&mut self) -> Result {
        self.ports.iter().for_each(Port::greet);
        std::thread::sleep(BETWEEN_GREETINGS);
        self.ports.iter_mut().for_each(Port::listen);
        self.note_unheard()
    }

    fn note_unheard(&self) -> Result {
        let unheard: Vec<String> = self.ports.iter().flat_map(Port::unheard).collect();
        replace_json(&self.folder.join(UNHEARD), &unheard)
    }
}

/// Waits until the site in `folder` has heard all its neighbours, or names one that it has not.
pub(super) fn wait_for_greetings(folder: &Path) -> Result {
    let deadline = Instant::now() + PATIENCE;
    loop {
        let unheard: Vec<String> = read_json(&folder.join(UNHEARD))?;
        let Some(first) = unheard.first() else { return Ok(()) };
        if Instant::now() >= deadline {
            return Err(LabError::Failed(match unheard.len() {
                1 => first.clone(),
                links => format!("{first} ({links} of its links fail)"),
            }));
        }
        std::thread::sleep(BETWEEN_GREETINGS);
    }
}
