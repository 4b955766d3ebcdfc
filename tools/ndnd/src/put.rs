//! `ndnd put`: publishes a file, a folder or a stream, with the options of ndnserve.

use std::fmt;
use std::fs::File;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::{Args, value_parser};
use ndnd_client::{Connection, Controller, Error, Folder, Publication, Responder, Stream, StreamEvent, WatchedFile};
use ndnd_text::{ByteSize, counted};
use ndnd_wire::mgmt::{GeneralStatus, Record, RibStatus, origin};
use ndnd_wire::{Name, NameBuf, component};

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::producing::{Registration, Reporting};
use crate::signing::Signing;

/// With more, reading the routes would hold up the start.
const MAX_PREFIXES_TO_READ: u64 = 10_000;

#[derive(Args)]
pub(crate) struct Put {
    /// The name to publish under; the current time is added as its version unless it ends in one
    prefix: NameBuf,
    /// The file or folder to serve [default: standard input]
    file: Option<PathBuf>,
    /// Publish a pipe or a growing file as it is written
    #[arg(long)]
    follow: bool,
    /// How much of a stream's end to keep, in a temporary file
    #[arg(long, value_name = "SIZE", default_value = "1 GiB", requires = "follow")]
    keep: ByteSize,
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

/// The line that says what is being served.
struct Announcement {
    name: NameBuf,
    what: String,
}

impl Announcement {
    fn of(publication: &Publication) -> Self {
        let what = format!("{} in {}", counted(publication.size(), "byte"), counted(publication.segments(), "segment"));
        Self { name: publication.versioned_name().clone(), what }
    }
}

impl fmt::Display for Announcement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "serving {}: {}", self.name, self.what)
    }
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
    fn path(&self) -> Option<&Path> {
        self.file.as_deref().filter(|path| path.as_os_str() != "-")
    }

    fn freshness(&self) -> Duration {
        Duration::from_millis(self.freshness)
    }

    fn open_source(&self) -> Result<File, Error> {
        match self.path() {
            Some(path) => File::open(path).map_err(Error::io(format_args!("open {}", path.display()))),
            None => Ok(std::io::stdin().as_fd().try_clone_to_owned().map_err(Error::io("read standard input"))?.into()),
        }
    }

    pub(crate) fn run(self) -> Outcome {
        let unversioned = self.prefix.as_name().split_number(component::VERSION).map(|(prefix, _)| prefix);
        let prefix = unversioned.unwrap_or(self.prefix.as_name());
        let registration = Registration::new(prefix, self.signing.key_for(prefix)?);
        let service = Service { put: &self, prefix, registration };
        match self.path() {
            Some(path) if path.is_dir() && (self.follow || self.print_data_version || unversioned.is_some()) => {
                let why = "each of a folder's files has its own version, so it takes no version, -p or --follow";
                Err(Failure::Usage(why.into()))
            }
            Some(path) if path.is_dir() => service.folder(path),
            _ if self.follow => service.stream(),
            Some(path) if path.is_file() && unversioned.is_none() => service.each_version(path),
            _ => service.one_version(),
        }
    }
}

struct Service<'a> {
    put: &'a Put,
    /// Without a version.
    prefix: Name<'a>,
    registration: Registration,
}

impl Service<'_> {
    fn one_version(&self) -> Outcome {
        let Put { prefix, size, reporting, .. } = self.put;
        let source = self.put.open_source()?;
        // Before a long pipe is read, rather than after.
        let connection = Connection::open()?;
        if !source.metadata().is_ok_and(|found| found.is_file()) {
            reporting.note("waiting for the end of the input; --follow would publish it as it comes");
        }
        let publication = Publication::new(prefix.as_name(), source, *size, self.put.freshness())?;
        let announcement = Announcement::of(&publication);
        self.serve(connection, publication, &announcement)
    }

    fn each_version(&self, path: &Path) -> Outcome {
        let file = WatchedFile::new(self.prefix, path, self.put.size, self.put.freshness())?;
        let announcement = Announcement::of(file.latest());
        let is_quiet = self.put.reporting.quiet;
        let file = file.observed_by(move |news| match news {
            Ok(_) if is_quiet => {}
            Ok(publication) => note!("{}", Announcement::of(publication)),
            Err(error) => output::warn(&[format!("{error}; consumers are refused until it is back")]),
        });
        self.serve(Connection::open()?, file, &announcement)
    }

    fn folder(&self, path: &Path) -> Outcome {
        let (folder, listing, warnings) = Folder::new(self.prefix, path, self.put.size, self.put.freshness())?;
        output::warn(&warnings);
        let folder = folder.observed_by(|error| output::warn(&[error.to_string()]));
        let what = format!("a folder of {} files", listing.file_count());
        self.serve(Connection::open()?, folder, &Announcement { name: self.prefix.to_buf(), what })
    }

    fn stream(&self) -> Outcome {
        let Put { prefix, size, keep, reporting, .. } = self.put;
        let stream = Stream::new(prefix.as_name(), *size, self.put.freshness(), keep.0)?;
        let connection = Connection::open()?;
        let is_quiet = reporting.quiet;
        let has_failed = Arc::new(AtomicBool::new(false));
        let failure = Arc::clone(&has_failed);
        stream.read_from(self.put.open_source()?, self.put.path(), move |event| match event {
            StreamEvent::Failed(error) => {
                failure.store(true, Ordering::Relaxed);
                note!("ndnd: the stream breaks off here: {error}");
            }
            StreamEvent::Restarted => {
                output::warn(&["the file was cut short, written over or replaced; going on from its start".into()]);
            }
            StreamEvent::Ended { bytes } if !is_quiet => {
                note!("the input has ended after {bytes} bytes; serving it until interrupted");
            }
            _ => {}
        })?;
        let announcement = Announcement { name: stream.versioned_name().clone(), what: "a stream".into() };
        self.serve(connection, stream, &announcement)?;
        if has_failed.load(Ordering::Relaxed) { Err(Failure::Loss) } else { Ok(()) }
    }

    fn warn_of_rival(&self, connection: Connection) -> Connection {
        // Over TCP the face may not be local, and then cannot read the routes.
        let can_ask = connection.forwarder_process().is_some();
        let mut controller = Controller::new(connection);
        if can_ask && is_served(&mut controller, self.prefix).unwrap_or(false) {
            let prefix = self.prefix;
            output::warn(&[format!(
                "another program already serves {prefix}, so consumers may get its content instead"
            )]);
        }
        controller.into_connection()
    }

    fn serve(&self, connection: Connection, responder: impl Responder, announcement: &Announcement) -> Outcome {
        let mut producer = self.registration.producer(responder)?.vouching();
        if self.put.verbose {
            producer = producer.observed_by(|name| note!("Interest: {name}"));
        }
        let connection = self.registration.register(self.warn_of_rival(connection))?;
        if self.put.print_data_version
            && let Some((_, version)) = announcement.name.as_name().split_last()
        {
            say!("{version}");
        }
        self.put.reporting.note(&announcement.to_string());
        self.put.reporting.serve(connection, &self.registration, producer)
    }
}
