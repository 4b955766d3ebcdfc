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

pub struct FolderFetch<'a> {
    options: FetchOptions,
    output: &'a OutputFolder,
    waiting: slice::Iter<'a, Entry>,
    running: Vec<FileFetch>,
    totals: Totals,
    files_done: usize,
    guessed: Vec<NameBuf>,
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
        }
    }

    /// Of all files together.
    pub fn figures(&self) -> (Progress, Stats) {
        let mut totals = self.totals.clone();
        for fetch in &self.running {
            totals.add(fetch);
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

    /// Says whether there was another file.
    fn start_next(&mut self) -> Result<bool, Error> {
        for entry in &mut self.waiting {
            if let Some(file) = self.output.add(entry)? {
                let name = self.totals.progress.name.as_name().join(entry.name.as_name());
                let output = BufWriter::with_capacity(BUFFER_SIZE, file);
                self.running.push(Fetch::new(name.as_name(), self.options.clone(), output));
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn finish(&mut self, at: usize) {
        let fetch = self.running.swap_remove(at);
        self.totals.add(&fetch);
        self.files_done += 1;
        if fetch.has_guessed_version() {
            self.guessed.push(fetch.progress().name);
        }
    }
}

impl App for FolderFetch<'_> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        let mut deadline = Time::NEVER;
        let mut at = 0;
        while at < self.running.len() || (at < AT_ONCE && self.start_next()?) {
            match self.running[at].poll(now, out)? {
                Next::Done => self.finish(at),
                Next::At(time) => {
                    deadline = deadline.min(time);
                    at += 1;
                }
            }
        }
        Ok(if self.running.is_empty() { Next::Done } else { Next::At(deadline) })
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        self.running.iter_mut().try_for_each(|fetch| fetch.on_data(now, data, headers))
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        self.running.iter_mut().try_for_each(|fetch| fetch.on_nack(now, interest, reason))
    }
}
