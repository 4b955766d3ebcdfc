//! Fetching a folder: its listing, and then its files.

use std::io::{self, Write};
use std::path::Path;

use indicatif::ProgressBar;
use ndnd_client::{App, Ended, Error, Fetch, FolderFetch, Listing, Next, OutputFolder, Stats};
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

fn interrupted() -> Failure {
    Failure::Failed("interrupted before the folder's listing had arrived".into())
}

impl Download<'_> {
    /// Fetches `name` into `output`, with nothing to show for it but what it adds to `costs`.
    fn fetch_aside(&mut self, name: &NameBuf, output: impl Write, costs: &mut Vec<Stats>) -> Result<Ended, Error> {
        let fetch = Fetch::new(name.as_name(), self.cat.options(), output);
        let now = self.connection.now();
        let mut app = Watched::new(fetch, ProgressBar::hidden(), Backlog::default(), self.cat.talk(), now);
        let outcome = self.checking.run(&mut self.connection, &mut app);
        costs.push(app.fetch.stats().clone());
        outcome
    }

    /// For a `path` that can only be a folder.
    pub(super) fn only_folder(&mut self, path: &Path) -> Outcome<Report> {
        let mut costs = Vec::new();
        // A file's first byte finds no room there, and so ends the fetch.
        match self.fetch_aside(&self.cat.name, [].as_mut_slice(), &mut costs) {
            Err(Error::IsFolder { listing, .. }) => self.folder(path, listing, costs),
            Ok(Ended::Interrupted) => Err(interrupted()),
            Ok(Ended::Done) | Err(Error::Io(..)) => {
                let (name, path) = (&self.cat.name, path.display());
                Err(Failure::Failed(format!("cannot write {path}: that is a folder, and {name} is a single file")))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// `costs` are those of finding the listing's name.
    pub(super) fn folder(&mut self, path: &Path, listing_name: NameBuf, mut costs: Vec<Stats>) -> Outcome<Report> {
        let output = OutputFolder::create(path)?;
        let mut text = Vec::new();
        if self.fetch_aside(&listing_name, Bounded(&mut text), &mut costs)? == Ended::Interrupted {
            return Err(interrupted());
        }
        let listing = Listing::parse(&text).map_err(|why| Error::BadListing(listing_name, why))?;
        let Self { cat, connection, checking, started } = self;
        let bar = progress::bar(cat.talk() == Talk::Usual, "{wide_bar} {pos}/{len} files");
        bar.set_length(listing.file_count() as u64);
        let mut fetch = FolderFetch::new(cat.name.clone(), &listing, cat.options(), &output);
        for stats in &costs {
            fetch.count_also(stats);
        }
        let outcome = checking.run(connection, &mut Counted { fetch: &mut fetch, bar: &bar, talk: cat.talk() });
        bar.finish_and_clear();

        let (progress, stats) = fetch.figures();
        let mut report = Report::new(outcome, progress, &stats, connection.now() - *started);
        report.files = Some(fetch.files_done());
        for name in fetch.guessed_versions() {
            report.warn_of_guess(name);
        }
        let vanished = fetch.vanished().iter();
        report.warnings.extend(vanished.map(|name| format!("{name} was removed after it was listed, and is left out")));
        drop(fetch);
        if report.is_complete() {
            report.outcome = output.commit().map(|()| Ended::Done);
        }
        Ok(report)
    }
}
