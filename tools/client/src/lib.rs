//! Consumers and producers.
//!
//! Each is an [`App`]: like the engine it has no socket or clock, so a [`Connection`] and a simulator can both run it.

mod app;
mod batch_signing;
mod catalogue;
mod certificate_fetch;
mod connection;
mod controller;
mod error;
mod fetch;
mod folder;
mod load;
mod locate;
mod metadata;
mod one_packet;
mod output_file;
mod parallel;
mod peek;
mod ping;
mod ping_reply;
mod producer;
mod publish;
mod requester;
mod sizes;
mod stats;
mod stream;
mod system;
mod trace;
mod trust;
mod watched_file;

pub use app::{App, Next, deliver};
pub use catalogue::{Catalogue, CatalogueOptions};
pub use connection::{Connection, Ended};
pub use controller::Controller;
pub use error::Error;
pub use fetch::{Fetch, FetchOptions, Naming, Pipeline, Progress};
pub use folder::{Folder, FolderFetch, Listing, OutputFolder};
pub use load::{
    Answers, Arrivals, Demand, Download, Drift, Failure, Load, LoadOptions, LoadSummary, SharedClock, Tally,
};
pub use one_packet::OnePacket;
pub use output_file::OutputFile;
pub use peek::Peek;
pub use ping::{Ping, PingOptions, PingOutcome};
pub use ping_reply::PingReply;
pub use producer::{Producer, ProducerSummary, Responder};
pub use publish::Publication;
pub use sizes::Sizes;
pub use stats::{Delays, Stats, Summary};
pub use stream::{Stream, StreamEvent};
pub use trace::{Trace, TraceFormat, TraceReading, TraceRequest, TraceTimes};
pub use trust::Trust;
pub use watched_file::WatchedFile;
