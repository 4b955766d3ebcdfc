//! Consumers and producers.
//!
//! Each is an [`App`]: like the engine it has no socket or clock, so a [`Connection`] and a simulator can both run it.

mod app;
mod catalogue;
mod connection;
mod controller;
mod error;
mod fetch;
mod load;
mod locate;
mod output_file;
mod peek;
mod ping;
mod producer;
mod publish;
mod requester;
mod stats;
mod trace;

pub use app::{App, Next, deliver};
pub use catalogue::{Catalogue, CatalogueOptions, Sizes};
pub use connection::{Connection, Ended};
pub use controller::Controller;
pub use error::Error;
pub use fetch::{Fetch, FetchOptions, Pipeline, Progress};
pub use load::{Answers, Arrivals, Demand, Download, Failure, Load, LoadOptions, LoadSummary, Tally};
pub use output_file::OutputFile;
pub use peek::Peek;
pub use ping::{Ping, PingOptions, PingOutcome, PingReply};
pub use producer::{OnePacket, Producer, ProducerSummary, Responder};
pub use publish::Publication;
pub use stats::{Delays, Stats, Summary};
pub use trace::{Trace, TraceFormat, TraceRequest};
