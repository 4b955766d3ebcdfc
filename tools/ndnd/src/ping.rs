use std::io::Write;
use std::time::Duration;

use clap::{Args, value_parser};
use ndnd_client::{Connection, Error, PingOptions, PingOutcome};
use ndnd_wire::{NackReason, NameBuf};

use crate::failure::{Failure, Outcome};
use crate::output::{self, stamp};
use crate::spool::Spool;

#[derive(Args)]
pub(crate) struct Ping {
    prefix: NameBuf,
    /// How many pings to send [default: until interrupted]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// Time between pings
    #[arg(short, long, value_name = "MS", default_value_t = 1000, value_parser = value_parser!(u64).range(1..))]
    interval: u64,
    /// How long to wait for each answer
    #[arg(short = 'o', long, value_name = "MS", default_value_t = 4000, value_parser = value_parser!(u64).range(1..))]
    timeout: u64,
    /// The first sequence number [default: random]
    #[arg(short = 'n', long, value_name = "N")]
    start: Option<u64>,
    /// A name component to put before the sequence number
    #[arg(short = 'p', long, value_name = "ID")]
    identifier: Option<String>,
    /// Let caches answer with stale Data
    #[arg(short = 'a', long)]
    cache: bool,
    /// Start each line with the Unix time
    #[arg(short, long)]
    timestamp: bool,
    /// Print only the summary, as JSON
    #[arg(long)]
    json: bool,
}

impl Ping {
    fn line(&self, sequence: u64, outcome: PingOutcome) -> String {
        let stamp = stamp(self.timestamp);
        let prefix = &self.prefix;
        let ms = |delay: Duration| delay.as_secs_f64() * 1000.0;
        match outcome {
            PingOutcome::Reply(delay) => {
                format!("{stamp}content from {prefix}: seq={sequence} time={:.3} ms\n", ms(delay))
            }
            PingOutcome::Nack(delay, reason) => {
                format!("{stamp}nack from {prefix}: seq={sequence} time={:.3} ms reason={reason}\n", ms(delay))
            }
            _ => format!("{stamp}timeout from {prefix}: seq={sequence}\n"),
        }
    }

    pub(crate) fn run(self) -> Outcome {
        let mut options = PingOptions::default();
        options.count = self.count;
        options.start = self.start;
        options.allow_stale = self.cache;
        options.interval = Duration::from_millis(self.interval);
        options.timeout = Duration::from_millis(self.timeout);
        options.identifier = self.identifier.clone();
        let mut connection = Connection::open()?.interruptible()?;
        let mut lines = Spool::to_stdout().map_err(Error::io("write the output"))?;
        let mut has_explained_no_route = false;
        let mut ping = ndnd_client::Ping::new(self.prefix.as_name(), options, |sequence, outcome| {
            if !self.json {
                output::exit_if_unwritten(lines.write_all(self.line(sequence, outcome).as_bytes()));
            }
            if matches!(outcome, PingOutcome::Nack(_, NackReason::NoRoute)) && !has_explained_no_route {
                has_explained_no_route = true;
                note!("ndnd: {}", Error::NoRoute(self.prefix.clone()));
            }
        });
        if !self.json {
            say!("PING {}", self.prefix);
        }
        let outcome = connection.run(&mut ping);
        let summary = ping.stats().summary();
        output::exit_if_unwritten(lines.finish());
        if self.json {
            output::json(&summary);
        } else {
            say!("\n--- {} ping statistics ---\n{}", self.prefix, output::consumer_summary(&summary));
        }
        output::warn(output::stall_warning(&connection).as_slice());
        outcome?;
        if summary.received > 0 && summary.timeouts + summary.nacks == 0 { Ok(()) } else { Err(Failure::Loss) }
    }
}
