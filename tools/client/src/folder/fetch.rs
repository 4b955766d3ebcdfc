//! Fetches the files of a listing, several at a time, since each starts with two idle round trips.

use std::fs::File;
use std::io::BufWriter;
use std::slice;

use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, NackReason, NameBuf};

use super::listing::{Entry, Listing};
use super::output::OutputFolder;
use crate::{App, Error, Fetch, FetchOptions, Next, Progress, Stats};

const AT_ONCE: usize = 16;
/// For a file that changes while it is fetched.
const MOST_TRIES: u32 = 3;
const BUFFER_SIZE: usize = 128 << 10;

type FileFetch = Fetch<BufWriter<File>>;

/// The figures of the fetches that have ended.
#[derive(Clone)]
struct Totals {
    progress: Progress,
    stats: Stats,
}

impl Totals {
    fn add(&mut self, fetch: &FileFetch) {
        let Progress { bytes, segments, congestion_marks, unverified, .. } = fetch.progress();
        self.progress.bytes += bytes;
        self.progress.segments += segments;
        self.progress.congestion_marks += congestion_marks;
        self.progress.unverified += unverified;
        self.stats.add(fetch.stats());
    }
}

struct Running<'a> {
    entry: &'a Entry,
    fetch: FileFetch,
    tries: u32,
}

pub struct FolderFetch<'a> {
    options: FetchOptions,
    output: &'a OutputFolder,
    waiting: slice::Iter<'a, Entry>,
    running: Vec<Running<'a>>,
    totals: Totals,
    files_done: usize,
    guessed: Vec<NameBuf>,
    vanished: Vec<NameBuf>,
}

impl<'a> FolderFetch<'a> {
    pub fn new(folder: NameBuf, listing: &'a Listing, options: FetchOptions, output: &'a OutputFolder) -> Self {
        let progress =
            Progress { name: folder, bytes: 0, segments: 0, total_segments: None, congestion_marks: 0, unverified: 0 };
        Self {
            options,
            output,
            waiting: listing.entries().iter(),
            running: Vec::new(),
            totals: Totals { progress, stats: Stats::default() },
            files_done: 0,
            guessed: Vec::new(),
            vanished: Vec::new(),
        }
    }

    /// Adds the Interests that it took to get the listing.
    pub fn count_also(&mut self, stats: &Stats) {
        self.totals.stats.add(stats);
    }

    /// Of all files together.
    pub fn figures(&self) -> (Progress, Stats) {
        let mut totals = self.totals.clone();
        for running in &self.running {
            totals.add(&running.fetch);
        }
        if self.running.is_empty() && self.waiting.len() == 0 {
            totals.progress.total_segments = Some(totals.progress.segments);
        }
        (totals.progress, totals.stats)
    }

    pub fn files_done(&self) -> usize {
        self.files_done
    }

    /// The files that were fetched in a version that may not be their latest.
    pub fn guessed_versions(&self) -> &[NameBuf] {
        &self.guessed
    }

    /// The files that were removed after they had been listed.
    pub fn vanished(&self) -> &[NameBuf] {
        &self.vanished
    }

    /// Says whether it is a file.
    fn start(&mut self, entry: &'a Entry, tries: u32) -> Result<bool, Error> {
        let Some(file) = self.output.add(entry)? else { return Ok(false) };
        let name = self.totals.progress.name.as_name().join(entry.name.as_name());
        let fetch = Fetch::new(name.as_name(), self.options.clone(), BufWriter::with_capacity(BUFFER_SIZE, file));
        self.running.push(Running { entry, fetch, tries });
        Ok(true)
    }

    /// Says whether there was another file.
    fn start_next(&mut self) -> Result<bool, Error> {
        while let Some(entry) = self.waiting.next() {
            if self.start(entry, 1)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn finish(&mut self, at: usize) {
        let Running { fetch, .. } = self.running.swap_remove(at);
        self.totals.add(&fetch);
        self.files_done += 1;
        if fetch.has_guessed_version() {
            self.guessed.push(fetch.progress().name);
        }
    }

    /// Gets over a file's going or changing, and passes on any other error.
    fn recover(&mut self, at: usize, error: Error) -> Result<(), Error> {
        let may_have_changed = matches!(error, Error::Nacked(_, NackReason::Unspecified));
        if !(matches!(error, Error::Absent(_)) || may_have_changed && self.running[at].tries < MOST_TRIES) {
            return Err(error);
        }
        let Running { entry, fetch, tries } = self.running.swap_remove(at);
        self.totals.stats.add(fetch.stats());
        self.output.remove(entry)?;
        match error {
            Error::Absent(name) => self.vanished.push(name),
            _ => _ = self.start(entry, tries + 1)?,
        }
        Ok(())
    }
}

impl App for FolderFetch<'_> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        let mut deadline = Time::NEVER;
        let mut at = 0;
        while at < self.running.len() || (at < AT_ONCE && self.start_next()?) {
            match self.running[at].fetch.poll(now, out) {
                Ok(Next::Done) => self.finish(at),
                Ok(Next::At(time)) => {
                    deadline = deadline.min(time);
                    at += 1;
                }
                Err(error) => self.recover(at, error)?,
            }
        }
        Ok(if self.running.is_empty() { Next::Done } else { Next::At(deadline) })
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        // From the end, since a recovery moves the last one.
        for at in (0..self.running.len()).rev() {
            self.running[at].fetch.on_data(now, data, headers).or_else(|error| self.recover(at, error))?;
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        self.running.iter_mut().try_for_each(|running| running.fetch.on_nack(now, interest, reason))
    }
}
