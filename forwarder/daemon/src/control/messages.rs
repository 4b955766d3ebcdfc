//! What is said on the control socket.

use std::io;
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::SocketAddr;

use ndnd_wire::NameBuf;
use serde::{Deserialize, Serialize};

use crate::log::Level;

pub(super) fn address_of(process: u32) -> io::Result<SocketAddr> {
    SocketAddr::from_abstract_name(format!("ndnd/control/{process}"))
}

#[derive(Deserialize, Serialize)]
pub(crate) enum Request {
    Reload,
    Config,
    /// Without a level, it only asks.
    Log(Option<Level>),
    Dump(Watch),
}

/// Which packets a watcher wants.
#[derive(Deserialize, Serialize)]
pub(crate) struct Watch {
    pub(crate) prefix: NameBuf,
    pub(crate) face: Option<u64>,
}

/// The answer to a request that was carried out.
#[doc(hidden)]
#[derive(Default, Deserialize, Serialize)]
pub struct Reply {
    pub text: String,
    pub warnings: Vec<String>,
}

/// Or why nothing has changed.
pub(crate) type Outcome = Result<Reply, String>;

/// One line of a dump.
#[doc(hidden)]
#[derive(Deserialize, Serialize)]
pub enum Seen {
    /// The packet's bytes follow the line.
    Packet(Passage),
    /// So many were left out here, since the watcher was behind.
    Lost(u64),
}

/// A packet's way in or out, and what became of it.
#[doc(hidden)]
#[derive(Deserialize, Serialize)]
pub struct Passage {
    pub unix_us: u64,
    pub face: u64,
    pub is_incoming: bool,
    pub bytes: usize,
    /// Its reason's code, where the packet is a Nack.
    pub nack: Option<u64>,
    pub is_hit: bool,
    pub is_aggregated: bool,
    pub is_cached: bool,
    pub is_for_routing: bool,
    pub is_answered: bool,
    pub is_nacked: bool,
    pub sent_to: Vec<u64>,
    pub drops: Vec<String>,
}
