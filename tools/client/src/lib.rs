//! Consumers and producers.
//!
//! Each is an [`App`]: like the engine it has no socket or clock, so a [`Connection`] and a simulator can both run it.

mod app;
mod connection;
mod controller;
mod error;
mod fetch;
mod locate;
mod output_file;
mod peek;
mod ping;
mod producer;
mod publish;
mod requester;
mod stats;

pub use app::{App, Next, deliver};
pub use connection::{Connection, Ended};
pub use controller::Controller;
pub use error::Error;
pub use fetch::{Fetch, FetchOptions, Pipeline, Progress};
pub use output_file::OutputFile;
pub use peek::Peek;
pub use ping::{Ping, PingOptions, PingOutcome, PingReply};
pub use producer::{OnePacket, Producer, ProducerSummary, Responder};
pub use publish::Publication;
pub use stats::{Delays, Stats, Summary};
