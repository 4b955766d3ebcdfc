use std::io;

use ndnd_trust::Distrust;
use ndnd_wire::mgmt::Response;
use ndnd_wire::{Malformed, NackReason, NameBuf};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("no forwarder is listening at {0}; start one with `ndnd`, or set NDN_CLIENT_TRANSPORT to where yours is")]
    NoForwarder(String),
    #[error("cannot connect to the forwarder at {0}: {1}")]
    Connect(String, io::Error),
    #[error("the forwarder closed the connection")]
    Closed,
    #[error("the forwarder sent something unreadable: {0}")]
    Malformed(#[from] Malformed),
    #[error(
        "there is no route to {0} (NoRoute); start its producer, or add a route with `ndnd route add PREFIX udp://HOST`"
    )]
    NoRoute(NameBuf),
    #[error("{0} was refused with a Nack: {meaning}", meaning = meaning_of(*.1))]
    Nacked(NameBuf, NackReason),
    #[error("nothing answered {0}; check that its producer is running and that the links on the way are up")]
    Timeout(NameBuf),
    #[error("{0} {1}")]
    BadData(NameBuf, &'static str),
    #[error("{0} does not exist, says its producer")]
    Absent(NameBuf),
    #[error("{0} is there, but its producer cannot serve it: {1}")]
    Unserved(NameBuf, String),
    #[error("cannot trust {0}: {1}")]
    Untrusted(NameBuf, Box<Distrust>),
    #[error("{name} is a folder; fetch it with `-o FOLDER`")]
    IsFolder { name: NameBuf, listing: NameBuf },
    #[error("the listing {0} cannot be used: {1}")]
    BadListing(NameBuf, String),
    #[error("the forwarder refused {command}: {text} ({code})")]
    Refused { command: String, code: u64, text: String },
    #[error("cannot {0}: {1}")]
    Io(String, io::Error),
    /// What was asked for can never work.
    #[error("{0}")]
    Usage(String),
}

fn meaning_of(reason: NackReason) -> String {
    match reason {
        NackReason::Congestion => "a forwarder on the way is overloaded (Congestion)".into(),
        NackReason::Duplicate => "the routes to it run in a circle (Duplicate)".into(),
        NackReason::Unspecified => {
            "its producer has no Data of that name, or no longer has that version, as when the file has changed".into()
        }
        other => other.to_string(),
    }
}

impl Error {
    pub(crate) fn nack(name: NameBuf, reason: NackReason) -> Self {
        if reason == NackReason::NoRoute { Self::NoRoute(name) } else { Self::Nacked(name, reason) }
    }

    pub fn refused(path: &str, response: Response) -> Self {
        Self::Refused {
            command: path.into(),
            code: response.code,
            text: response.text.escape_debug().to_string().replace("\\'", "'"),
        }
    }

    /// For `map_err`: `action` completes "cannot …".
    pub fn io(action: impl std::fmt::Display) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io(action.to_string(), cause)
    }

    /// Refuses a packet that no forwarder would take.
    pub(crate) fn check_size(wire: &[u8], remedy: &str) -> Result<(), Self> {
        Self::check_length(wire.len(), remedy)
    }

    pub(crate) fn check_length(length: usize, remedy: &str) -> Result<(), Self> {
        match length {
            ..=ndnd_wire::MAX_PACKET_SIZE => Ok(()),
            size => Err(Self::Usage(format!("the packet would have {size} bytes, and NDN allows 8800; {remedy}"))),
        }
    }
}
