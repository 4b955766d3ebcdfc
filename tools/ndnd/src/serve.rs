use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, value_parser};
use ndnd_client::{Catalogue, CatalogueOptions, Connection, Sizes};
use ndnd_wire::NameBuf;

use crate::columns::Columns;
use crate::failure::Outcome;
use crate::producing::{Registration, Reporting};
use crate::signing::Signing;

#[derive(Args)]
pub(crate) struct Serve {
    /// Contents are PREFIX/NUMBER/seg=N, numbered from 0
    prefix: NameBuf,
    /// How many there are [default: no end]
    #[arg(long, value_name = "N")]
    contents: Option<u64>,
    /// A size, or uniform(LEAST, MOST), lognormal(MEAN, SIGMA) or pareto(LEAST, SHAPE)
    #[arg(long, default_value = "1024 B")]
    size: Sizes,
    /// Take the sizes from the trace that `load` is given
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Larger contents have several segments
    #[arg(long, value_name = "BYTES", default_value_t = 8000, value_parser = value_parser!(u16).range(1..))]
    segment_size: u16,
    /// How long segments stay fresh
    #[arg(short, long, value_name = "MS", default_value_t = 3_600_000)]
    freshness: u64,
    /// Decides each content's size
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    signing: Signing,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    columns: Columns,
}

impl Serve {
    pub(crate) fn run(self) -> Outcome {
        let mut options = CatalogueOptions::default();
        options.contents = self.contents;
        options.sizes = self.size;
        options.segment_size = self.segment_size;
        options.freshness = Duration::from_millis(self.freshness);
        options.seed = self.seed;
        if let Some(path) = &self.trace {
            options.trace = Some(Arc::new(self.columns.read(path)?));
        }
        let prefix = self.prefix.as_name();
        let registration = Registration::new(prefix, self.signing.key_for(prefix)?);
        let producer = registration.producer(Catalogue::new(prefix, options)?)?;
        let connection = registration.register(Connection::open()?)?;
        if !self.reporting.quiet {
            note!("serving a catalogue under {}", self.prefix);
        }
        self.reporting.serve(connection, &registration, producer)
    }
}
