use std::fs::File;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, value_parser};
use ndnd_client::{Connection, Controller, Error, Producer, Publication, Responder, WatchedFile};
use ndnd_wire::mgmt::{GeneralStatus, Record, RibStatus, origin};
use ndnd_wire::{Name, NameBuf, component};

use crate::failure::Outcome;
use crate::output;
use crate::producing::{Reporting, Signing, register};

/// With more, reading the routes would hold up the start.
const MAX_PREFIXES_TO_READ: u64 = 10_000;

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

fn announce(publication: &Publication) {
    let name = publication.versioned_name();
    note!("serving {name}: {} bytes in {} segments", publication.size(), publication.segments());
}

/// Whether a program on this host has registered `prefix` already.
fn is_served(controller: &mut Controller, prefix: Name<'_>) -> Result<bool, Error> {
    let status = GeneralStatus::decode_fields(&controller.dataset("status/general", None)?)?;
    if status.fib_entries > MAX_PREFIXES_TO_READ {
        return Ok(false);
    }
    let entries = controller.list::<RibStatus>("rib/list")?;
    let entry = entries.iter().find(|entry| entry.prefix.as_name() == prefix);
    Ok(entry.is_some_and(|entry| entry.routes.iter().any(|route| route.origin == origin::APP)))
}

impl Put {
    pub(crate) fn run(self) -> Outcome {
        let freshness = Duration::from_millis(self.freshness);
        let path = self.file.as_deref().filter(|path| path.as_os_str() != "-");
        let source = match path {
            Some(path) => File::open(path).map_err(Error::io(format_args!("open {}", path.display())))?,
            None => std::io::stdin().as_fd().try_clone_to_owned().map_err(Error::io("read standard input"))?.into(),
        };
        // Before a long pipe is read, rather than after.
        let connection = Connection::open()?;
        let is_file = source.metadata().is_ok_and(|found| found.is_file());
        let has_version = self.prefix.as_name().split_number(component::VERSION).is_some();
        if let Some(path) = path
            && is_file
            && !has_version
        {
            drop(source);
            return self.serve_each_version(connection, path);
        }
        if !is_file && !self.reporting.quiet {
            note!("waiting for the end of the input");
        }
        let publication = Publication::new(self.prefix.as_name(), source, self.size, freshness)?;
        let connection = self.begin(connection, &publication)?;
        self.serve(connection, &publication.prefix().to_buf(), publication)
    }

    fn serve_each_version(&self, connection: Connection, path: &Path) -> Outcome {
        let file = WatchedFile::new(self.prefix.as_name(), path, self.size, Duration::from_millis(self.freshness))?;
        let connection = self.begin(connection, file.latest())?;
        let is_quiet = self.reporting.quiet;
        let file = file.observed_by(move |news| match news {
            Ok(_) if is_quiet => {}
            Ok(publication) => announce(publication),
            Err(error) => output::warn(&[format!("{error}; consumers are refused until it is back")]),
        });
        self.serve(connection, &self.prefix, file)
    }

    /// Registers the prefix, and says so.
    fn begin(&self, connection: Connection, publication: &Publication) -> Outcome<Connection> {
        let prefix = publication.prefix();
        // Over TCP the face may not be local, and then cannot read the routes.
        let can_ask = connection.forwarder_process().is_some();
        let mut controller = Controller::new(connection);
        if can_ask && is_served(&mut controller, prefix).unwrap_or(false) {
            output::warn(&[format!(
                "another program already serves {prefix}, so consumers may get its content instead"
            )]);
        }
        let connection = register(controller.into_connection(), prefix)?;
        if self.print_data_version
            && let Some((_, version)) = publication.versioned_name().as_name().split_last()
        {
            say!("{version}");
        }
        if !self.reporting.quiet {
            announce(publication);
        }
        Ok(connection)
    }

    fn serve(&self, connection: Connection, prefix: &NameBuf, responder: impl Responder) -> Outcome {
        let mut producer = Producer::new(responder);
        if self.verbose {
            producer = producer.observed_by(|name| note!("Interest: {name}"));
        }
        self.reporting.serve(connection, prefix.as_name(), producer)
    }
}
