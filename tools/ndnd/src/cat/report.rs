//! How a fetch went, as text or JSON.

use std::time::Duration;

use indicatif::DecimalBytes;
use ndnd_client::{Ended, Error, Progress, Stats};
use ndnd_wire::NameBuf;
use serde_json::json;

use super::arguments::Cat;
use super::progress::{Talk, missed_warning};
use crate::output::{self, Both};
use crate::trusting::Checking;

pub(super) struct Report {
    pub(super) outcome: Result<Ended, Error>,
    pub(super) progress: Progress,
    pub(super) stats: Stats,
    seconds: f64,
    /// Of a folder.
    pub(super) files: Option<usize>,
    /// Of a stream. The warning has been printed when it began.
    pub(super) missed_bytes: u64,
    pub(super) warnings: Vec<String>,
}

impl Report {
    pub(super) fn new(outcome: Result<Ended, Error>, progress: Progress, stats: &Stats, took: Duration) -> Self {
        let seconds = took.as_secs_f64();
        Self { outcome, progress, stats: stats.clone(), seconds, files: None, missed_bytes: 0, warnings: Vec::new() }
    }

    pub(super) fn is_complete(&self) -> bool {
        matches!(self.outcome, Ok(Ended::Done))
    }

    pub(super) fn warn_of_guess(&mut self, name: &NameBuf) {
        self.warnings.push(format!("no metadata came, so {name} was fetched, which may not be the latest"));
    }

    pub(super) fn print(&self, cat: &Cat, checking: &Checking) {
        let Self { seconds, files, missed_bytes, .. } = self;
        let summary = &self.stats.summary();
        let mut progress = self.progress.clone();
        if checking.is_on() {
            progress.unverified = 0;
        }
        let goodput = progress.bytes as f64 * 8e-6 / seconds;
        if cat.json {
            let rest = json!({
                "seconds": seconds,
                "goodput_mbps": goodput,
                "complete": self.is_complete() && *missed_bytes == 0,
                "files": files,
                "missed_bytes": missed_bytes,
                "signed_by": checking.signers(),
                "warnings": Vec::from_iter(self.warnings.iter().cloned().chain(missed_warning(*missed_bytes))),
            });
            output::json(&Both { first: Both { first: progress, second: summary }, second: rest });
        } else if cat.talk() != Talk::Quiet
            && summary.received > 0
            && !matches!(self.outcome, Err(Error::IsFolder { .. }))
        {
            let Progress { name, bytes, segments, unverified, .. } = progress;
            let digits = if goodput < 1.0 { 4 } else { 1 };
            let files = files.map(|files| format!("{files} files, ")).unwrap_or_default();
            note!(
                "{name}: {files}{} in {segments} segments, {seconds:.3} s, {goodput:.digits$} Mbit/s",
                DecimalBytes(bytes)
            );
            note!("{}", output::consumer_summary(summary));
            if self.outcome.is_ok() {
                checking.note_signers();
            }
            if unverified > 0 {
                note!("{unverified} segments were signed with a key, which was not checked; --trust does that");
            }
        }
        output::warn(&self.warnings);
    }
}
