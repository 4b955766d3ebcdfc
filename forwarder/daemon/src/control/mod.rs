//! The control socket, for what a signal cannot ask and NDN management should not: `reload`, `config`, `log`, `dump`.
//!
//! A forwarder listens on an abstract Unix socket that is named for its process, so a service manager finds it whatever
//! the configuration says. The request is one line of JSON, and so is the answer. Packets follow that of a dump.

mod client;
mod messages;
mod socket;

pub use client::{ControlError, Dump, Forwarder};
pub(crate) use messages::{Outcome, Request, Watch};
pub use messages::{Passage, Reply, Seen};
pub(crate) use socket::{Asker, ControlSocket};
