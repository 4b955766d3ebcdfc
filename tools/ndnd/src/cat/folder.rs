//! Fetching a folder: its listing, and then its files.

use std::io::{self, Write};
use std::path::Path;

use indicatif::ProgressBar;
use ndnd_client::{App, Ended, Error, Fetch, FolderFetch, Listing, Next, OutputFolder};
use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, NackReason, NameBuf};

use super::Download;
use super::progress::{self, Talk, Watched};
use super::report::Report;
use crate::failure::{Failure, Outcome};
use crate::spool::Backlog;

/// Holds no more than a listing may have.
struct Bounded<'a>(&'a mut Vec<u8>);

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > Listing::MAX_BYTES {
            return Err(io::Error::other("it is too large for a folder's listing"));
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Passes everything on to the fetch, and shows how far that is.
struct Counted<'a, 'b> {
    fetch: &'a mut FolderFetch<'b>,
    bar: &'a ProgressBar,
    talk: Talk,
}

impl App for Counted<'_, '_> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        self.bar.set_position(self.fetch.files_done() as u64);
        self.fetch.poll(now, out)
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        self.talk.about_data(data);
        self.fetch.on_data(now, data, headers)
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        self.talk.about_nack(interest, reason);
        self.fetch.on_nack(now, interest, reason)
    }
}

impl Download<'_> {
    /// Fetches `name` into `output`, with nothing to show for it.
    fn fetch_aside(&mut self, name: &NameBuf, output: impl Write) -> Result<Ended, Error> {
        let fetch = Fetch::new(name.as_name(), self.cat.options(), output);
        let now = self.connection.now();
        let mut app = Watched::new(fetch, ProgressBar::hidden(), Backlog::default(), self.cat.talk(), now);
        self.checking.run(&mut self.connection, &mut app)
    }

    fn fetch_listing(&mut self, path: &Path) -> Outcome<Listing> {
        let interrupted = || Failure::Failed("interrupted before the folder's listing had arrived".into());
        // A file's first byte finds no room there, and so ends the fetch.
        let name = match self.fetch_aside(&self.cat.name, [].as_mut_slice()) {
            Err(Error::IsFolder { listing, .. }) => listing,
            Ok(Ended::Interrupted) => return Err(interrupted()),
            Ok(Ended::Done) | Err(Error::Io(..)) => {
                let (name, path) = (&self.cat.name, path.display());
                return Err(Failure::Failed(format!(
                    "cannot write {path}: that is a folder, and {name} is a single file"
                )));
            }
            Err(error) => return Err(error.into()),
        };
        let mut text = Vec::new();
        if self.fetch_aside(&name, Bounded(&mut text))? == Ended::Interrupted {
            return Err(interrupted());
        }
        Ok(Listing::parse(&text).map_err(|why| Error::BadListing(name, why))?)
    }

    /// The figures are those of the files, without the listing.
    pub(super) fn folder(&mut self, path: &Path) -> Outcome<Report> {
        let output = OutputFolder::create(path)?;
        let listing = self.fetch_listing(path)?;
        let Self { cat, connection, checking } = self;
        let bar = progress::bar(cat.talk() == Talk::Usual, "{wide_bar} {pos}/{len} files");
        bar.set_length(listing.file_count() as u64);
        let mut fetch = FolderFetch::new(cat.name.clone(), &listing, cat.options(), &output);
        let started = connection.now();
        let outcome = checking.run(connection, &mut Counted { fetch: &mut fetch, bar: &bar, talk: cat.talk() });
        bar.finish_and_clear();

        let (progress, stats) = fetch.figures();
        let mut report = Report::new(outcome, progress, &stats, connection.now() - started);
        report.files = Some(fetch.files_done());
        for name in fetch.guessed_versions() {
            report.warn_of_guess(name);
        }
        drop(fetch);
        if report.is_complete() {
            report.outcome = output.commit().map(|()| Ended::Done);
        }
        Ok(report)
    }
}
