//! `ndnd cat`: fetches a file, a folder or a stream.
//!
//! The content goes to standard output as it arrives, or to a file that takes its name only once it is whole. Progress
//! and the summary go to standard error, so they never mix with it. A fetch that fails midway still has its summary.

mod arguments;
mod folder;
mod progress;
mod report;

use std::io::{self, BufWriter, IsTerminal};
use std::path::Path;

pub(crate) use arguments::Cat;
use ndnd_client::{Connection, Ended, Error, Fetch, OutputFile};
use ndnd_engine::Time;
use progress::{Talk, Watched};
use report::Report;

use crate::failure::{Failure, Outcome};
use crate::output;
use crate::spool::Spool;
use crate::trusting::Checking;

/// One run of the command.
struct Download<'a> {
    cat: &'a Cat,
    connection: Connection,
    checking: Checking,
    started: Time,
}

impl Cat {
    pub(crate) fn run(self) -> Outcome {
        let path = self.output.as_deref().filter(|path| path.as_os_str() != "-");
        if self.json && path.is_none() {
            return Err(Failure::Usage("--json needs standard output, so -o must name a file".into()));
        }
        let checking = self.trust.read(&self.fwhint)?;
        let connection = Connection::open()?.interruptible()?;
        let mut download = Download { cat: &self, started: connection.now(), connection, checking };
        let mut report = match path {
            None => download.piped()?,
            Some(path) if self.follow => download.in_place(path)?,
            Some(path) if path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                download.only_folder(path)?
            }
            Some(path) => download.file_or_folder(path)?,
        };
        report.warnings.extend(output::stall_warning(&download.connection));
        report.print(&self, &download.checking);
        match report.outcome? {
            Ended::Interrupted if !self.follow => Err(Failure::Failed("interrupted before all had arrived".into())),
            _ => Ok(()),
        }
    }
}

fn cannot_write(path: &Path) -> impl FnOnce(io::Error) -> Error {
    Error::io(format!("write {}", path.display()))
}

impl Download<'_> {
    fn piped(&mut self) -> Outcome<Report> {
        let spool = Spool::to_stdout().map_err(Error::io("write the output"))?;
        Ok(self.file(spool, io::stdout().is_terminal()))
    }

    /// A stream may never be whole. But an old file stays as it is until there is something to put in its place.
    fn in_place(&mut self, path: &Path) -> Outcome<Report> {
        let output = OutputFile::create(path).map_err(cannot_write(path))?;
        let is_terminal = output.file().is_terminal();
        let spool = Spool::to(output.file()).map_err(cannot_write(path))?;
        Ok(self.file(spool.committing(output), is_terminal))
    }

    fn file_or_folder(&mut self, path: &Path) -> Outcome<Report> {
        let output = OutputFile::create(path).map_err(cannot_write(path))?;
        let spool = Spool::to(output.file()).map_err(cannot_write(path))?;
        let mut report = self.file(spool, output.file().is_terminal());
        if let Err(Error::IsFolder { listing, .. }) = report.outcome {
            drop(output);
            return self.folder(path, listing, vec![report.stats]);
        }
        if report.is_complete() {
            report.outcome = output.commit().map(|()| Ended::Done).map_err(cannot_write(path));
        }
        Ok(report)
    }

    fn file(&mut self, mut spool: Spool, is_to_terminal: bool) -> Report {
        let Self { cat, connection, checking, started } = self;
        // On a terminal, the bar would be drawn into the content.
        let has_bar = cat.talk() == Talk::Usual && !is_to_terminal && !cat.follow;
        let bar = progress::bar(
            has_bar,
            "{wide_bar} {decimal_bytes}/{decimal_total_bytes} {decimal_bytes_per_sec} {eta} left",
        );
        let backlog = spool.backlog();
        let fetch = Fetch::new(cat.name.as_name(), cat.options(), BufWriter::with_capacity(128 << 10, &mut spool));
        let mut app = Watched::new(fetch, bar.clone(), backlog, cat.talk(), *started);
        let outcome = checking.run(connection, &mut app);
        bar.finish_and_clear();

        let mut report = Report::new(outcome, app.fetch.progress(), app.fetch.stats(), connection.now() - *started);
        if app.fetch.has_guessed_version() {
            report.warn_of_guess(&report.progress.name.clone());
        }
        report.missed_bytes = app.fetch.missed_bytes();
        drop(app);
        // Ctrl-C must not wait for a reader that has paused.
        if !matches!(report.outcome, Ok(Ended::Interrupted)) {
            let written = spool.finish().map_err(Error::io("write the output"));
            report.outcome = report.outcome.and_then(|ended| {
                written?;
                spool.commit().map(|()| ended).map_err(Error::io("write the output"))
            });
        }
        report
    }
}
