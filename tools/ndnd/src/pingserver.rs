use std::time::Duration;

use clap::Args;
use ndnd_client::{Connection, PingReply};
use ndnd_engine::Time;
use ndnd_wire::NameBuf;

use crate::failure::Outcome;
use crate::output::stamp;
use crate::producing::{Registration, Reporting};
use crate::signing::Signing;

#[derive(Args)]
pub(crate) struct Server {
    prefix: NameBuf,
    /// How long answers stay fresh
    #[arg(short, long, value_name = "MS", default_value_t = 1000)]
    freshness: u64,
    /// Exit after this many pings; 0 for no limit
    #[arg(short = 'p', long, value_name = "N", default_value_t = 0)]
    satisfy: u64,
    /// The size of each answer's content
    #[arg(short, long, value_name = "BYTES", default_value_t = 0)]
    size: u16,
    /// Start each line with the Unix time
    #[arg(short, long)]
    timestamp: bool,
    #[command(flatten)]
    signing: Signing,
    #[command(flatten)]
    reporting: Reporting,
}

impl Server {
    pub(crate) fn run(self) -> Outcome {
        let prefix = self.prefix.as_name().with_text("ping");
        let reply = PingReply::new(prefix.as_name(), self.size, Duration::from_millis(self.freshness))?;
        let limit = if self.satisfy == 0 { u64::MAX } else { self.satisfy };
        let registration = Registration::new(prefix.as_name(), self.signing.key_for(prefix.as_name())?);
        let mut producer = registration.producer(reply)?.until(limit, Time::NEVER);
        let connection = registration.register(Connection::open()?)?;
        if !self.reporting.quiet {
            note!("answering pings for {}", self.prefix);
        }
        if !self.reporting.quiet && !self.reporting.json {
            producer = producer.observed_by(move |name| say!("{}interest received: {name}", stamp(self.timestamp)));
        }
        self.reporting.serve(connection, &registration, producer)
    }
}
