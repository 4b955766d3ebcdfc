//! What `ndnd cat` shows while it fetches, and how it keeps to its reader's pace.

use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use ndnd_client::{App, Error, Fetch, Next};
use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, NackReason};

use crate::output;
use crate::spool::Backlog;

/// With this much unread, no further segments are asked for.
const PAUSE_AT: usize = 2 << 20;
const LOOK_EVERY: Duration = Duration::from_millis(1);
const DRAW_EVERY: Duration = Duration::from_millis(50);
/// A little after the second way to find the version has been tried.
const PATIENCE: Duration = Duration::from_millis(3500);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Talk {
    Quiet,
    Usual,
    Verbose,
}

impl Talk {
    pub(super) fn about_data(self, data: &Data<'_>) {
        if self == Self::Verbose {
            note!("Data: {}", data.name());
        }
    }

    pub(super) fn about_nack(self, interest: &Interest<'_>, reason: NackReason) {
        if self == Self::Verbose {
            note!("Nack ({reason}): {}", interest.name());
        }
    }
}

pub(super) fn bar(is_shown: bool, template: &str) -> ProgressBar {
    let bar = if is_shown { ProgressBar::no_length() } else { ProgressBar::hidden() };
    bar.with_style(ProgressStyle::with_template(template).expect("a valid template"))
}

pub(super) fn missed_warning(bytes: u64) -> Option<String> {
    if bytes == 0 {
        None
    } else {
        Some(format!("the stream's first {bytes} bytes are no longer kept; starting after them"))
    }
}

/// Passes everything on to the fetch.
pub(super) struct Watched<W> {
    pub(super) fetch: Fetch<W>,
    bar: ProgressBar,
    backlog: Backlog,
    talk: Talk,
    next_draw: Time,
    /// When to say what it waits for, if no segment has come by then.
    explain_at: Time,
    /// The start of the last silence of a stream that was told of.
    told_silence: Option<Time>,
}

impl<W: Write> Watched<W> {
    pub(super) fn new(fetch: Fetch<W>, bar: ProgressBar, backlog: Backlog, talk: Talk, now: Time) -> Self {
        let explain_at = if talk == Talk::Quiet { Time::NEVER } else { now + PATIENCE };
        Self { fetch, bar, backlog, talk, next_draw: now, explain_at, told_silence: None }
    }

    fn tell_of_silence(&mut self, now: Time) {
        let since = self.fetch.last_heard_of_stream().filter(|&heard| now - heard >= PATIENCE);
        if since.is_some() && since != self.told_silence && self.talk != Talk::Quiet {
            self.told_silence = since;
            note!("the stream's producer has stopped answering; still trying");
        }
    }

    fn draw(&mut self, now: Time) {
        let progress = self.fetch.progress();
        if progress.segments == 0 {
            return;
        }
        self.explain_at = Time::NEVER;
        self.next_draw = now + DRAW_EVERY;
        if let Some(total) = progress.total_segments {
            self.bar.set_length((progress.bytes / progress.segments).saturating_mul(total));
            self.bar.set_position(progress.bytes);
        }
    }
}

impl<W: Write> App for Watched<W> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if now >= self.next_draw {
            self.draw(now);
        }
        if now >= self.explain_at {
            self.explain_at = Time::NEVER;
            note!(
                "still waiting for {}; `ndnd trace` shows how far Interests get. If the producer is up, it may name \
                 segments otherwise: give the name with its version, or try -D or -N",
                self.fetch.awaited()
            );
        }
        self.tell_of_silence(now);
        let is_paused = self.backlog.bytes() >= PAUSE_AT;
        self.fetch.set_paused(is_paused);
        let Next::At(deadline) = self.fetch.poll(now, out)? else { return Ok(Next::Done) };
        Ok(Next::At(deadline.min(if is_paused { now + LOOK_EVERY } else { self.explain_at })))
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        self.talk.about_data(data);
        let was_following = self.fetch.is_following();
        self.fetch.on_data(now, data, headers)?;
        if !was_following && self.fetch.is_following() {
            self.explain_at = Time::NEVER;
            output::warn(missed_warning(self.fetch.missed_bytes()).as_slice());
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        self.talk.about_nack(interest, reason);
        self.fetch.on_nack(now, interest, reason)
    }
}
