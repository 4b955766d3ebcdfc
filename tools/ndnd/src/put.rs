use std::fs::File;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use ndnd_client::{Connection, Error, Producer, Publication};
use ndnd_wire::NameBuf;

use crate::failure::Outcome;
use crate::producing::{Reporting, Signing, register};

#[derive(Args)]
pub(crate) struct Put {
    /// The name to publish under; the current time is added as its version unless it ends in one
    prefix: NameBuf,
    /// The file to serve [default: standard input]
    file: Option<PathBuf>,
    /// The content of each segment
    #[arg(short, long, value_name = "BYTES", default_value_t = 8000, value_parser = value_parser!(u16).range(1..))]
    size: u16,
    /// How long segments stay fresh
    #[arg(short, long, value_name = "MS", default_value_t = 10_000)]
    freshness: u64,
    /// Print the version component on standard output
    #[arg(short, long, conflicts_with = "json")]
    print_data_version: bool,
    /// Print each Interest's name
    #[arg(short, long, conflicts_with = "quiet")]
    verbose: bool,
    /// Only the typed convention is available
    #[arg(short = 'N', long, value_parser = ["typed"])]
    naming_convention: Option<String>,
    #[command(flatten)]
    signing: Signing,
    #[command(flatten)]
    reporting: Reporting,
}

impl Put {
    pub(crate) fn run(self) -> Outcome {
        let source = match &self.file {
            Some(path) if path.as_os_str() != "-" => {
                File::open(path).map_err(Error::io(format_args!("open {}", path.display())))?
            }
            _ => std::io::stdin().as_fd().try_clone_to_owned().map_err(Error::io("read standard input"))?.into(),
        };
        // Before a long pipe is read, rather than after.
        let connection = Connection::open()?;
        let publication =
            Publication::new(self.prefix.as_name(), source, self.size, Duration::from_millis(self.freshness))?;
        let connection = register(connection, publication.prefix())?;
        let name = publication.versioned_name();
        if self.print_data_version
            && let Some((_, version)) = name.as_name().split_last()
        {
            say!("{version}");
        }
        if !self.reporting.quiet {
            note!("serving {name}: {} bytes in {} segments", publication.size(), publication.segments());
        }
        let mut producer = Producer::new(publication);
        if self.verbose {
            producer = producer.observed_by(|name| note!("Interest: {name}"));
        }
        self.reporting.serve(connection, producer)
    }
}
