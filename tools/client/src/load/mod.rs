//! A measured workload against a [`Catalogue`](crate::Catalogue).
//!
//! The [`Workload`] says which content is requested next, and when. Each request becomes a [`Download`]: segment 0 is
//! asked for first, its FinalBlockId says how many there are, and the rest follow through a fixed window. A download
//! ends when it has no Interest pending and either has all its segments or has given one up.
//!
//! A request's delay counts from when it was due, not from when it could be sent, so an overloaded network cannot hide
//! its queue. Everything about a download is counted in the phase it began in, however late it ends.

mod download;
mod options;
mod tally;
mod trend;
mod workload;

use std::collections::VecDeque;
use std::time::Duration;

pub use download::{Answers, Download, Failure};
use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, InterestBuilder, NackReason, Name};
pub use options::LoadOptions;
use slab::Slab;
pub use tally::{LoadSummary, Tally};
pub use trend::Drift;
use workload::Workload;
pub use workload::{Arrivals, Demand, SharedClock};

use crate::catalogue::append_segment_name;
use crate::requester::{PendingId, Requester, is_loss};
use crate::system::fresh_seed;
use crate::{App, Error, Next};

/// Bounds memory when the network cannot keep up. Later requests wait, and their delay shows it.
const MAX_DOWNLOADS: usize = 1 << 16;

/// What is remembered about each pending Interest.
struct Tag {
    /// An index into `Load::downloads`.
    download: usize,
    /// Its delay counts from here.
    due: Time,
    /// The Nack that its latest transmission met.
    nack: Option<NackReason>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Warmup,
    Measured,
}

#[derive(Default)]
struct Tallies {
    warmup: Tally,
    measured: Tally,
}

impl Tallies {
    fn of(&mut self, phase: Phase) -> &mut Tally {
        match phase {
            Phase::Warmup => &mut self.warmup,
            Phase::Measured => &mut self.measured,
        }
    }
}

/// Shows `report` each measured request when it ends.
pub struct Load<F> {
    options: LoadOptions,
    workload: Workload,
    requester: Requester<Tag>,
    downloads: Slab<Download>,
    /// Downloads that can ask for more segments.
    ready: VecDeque<usize>,
    /// The time of the first poll.
    began: Option<Time>,
    downloads_started: u64,
    /// When the next request is due; `None` if as soon as there is room.
    next_due: Option<Time>,
    tallies: Tallies,
    /// Reused for each Interest's name.
    name: Vec<u8>,
    report: F,
}

impl<F: FnMut(&Download) -> Result<(), Error>> Load<F> {
    pub fn new(options: LoadOptions, report: F) -> Self {
        Self {
            workload: Workload::new(options.demand.clone(), options.seed).with_clock(options.shared_clock),
            requester: Requester::new(options.nonce_seed.unwrap_or_else(fresh_seed)).with_path_reports(),
            downloads: Slab::new(),
            ready: VecDeque::new(),
            began: None,
            downloads_started: 0,
            next_due: None,
            tallies: Tallies::default(),
            name: Vec::new(),
            options,
            report,
        }
    }

    pub fn tally(&self) -> &Tally {
        &self.tallies.measured
    }

    /// How many requests have ended, warm-up included.
    pub fn ended(&self) -> u64 {
        self.downloads_started - self.downloads.len() as u64
    }

    fn phase(&self, index: usize) -> Phase {
        if self.downloads[index].number < self.options.warmup { Phase::Warmup } else { Phase::Measured }
    }

    fn tally_of(&mut self, index: usize) -> &mut Tally {
        self.tallies.of(self.phase(index))
    }

    fn may_start(&self) -> bool {
        let total = self.options.warmup.saturating_add(self.options.requests);
        let room = if let Arrivals::Window(size) = self.options.arrivals { size } else { MAX_DOWNLOADS };
        self.downloads_started < total && self.downloads.len() < room && !self.has_stopped()
    }

    fn has_stopped(&self) -> bool {
        match (self.began, self.options.stop, self.next_due) {
            (Some(began), Some(stop), Some(due)) => due >= began + stop,
            _ => false,
        }
    }

    /// Of its request with this `number`, among those of all consumers that share its demand.
    fn place(&self, number: u64) -> u64 {
        let (first, step) = self.options.place;
        first.wrapping_add(number.wrapping_mul(step))
    }

    /// When the next request is due, if a trace says so.
    fn traced_due(&self) -> Option<Time> {
        let after = self.workload.traced_time(self.options.arrivals, self.place(self.downloads_started))?;
        Some(self.began? + self.options.start + after)
    }

    fn begin(&mut self, now: Time) {
        self.began = Some(now);
        let start = now + self.options.start;
        let first_gap = self.workload.first_gap(self.options.arrivals).unwrap_or_default();
        self.next_due = self.traced_due().or(Some(start + first_gap));
    }

    fn start(&mut self, due: Time, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let number = self.downloads_started;
        let index = self.downloads.insert(Download {
            number,
            content: self.workload.content(self.place(number)),
            due: due - self.began.unwrap_or(due),
            took: Duration::ZERO,
            answers: Answers::default(),
            retransmissions: 0,
            failure: None,
            asked: 0,
            segments: 1,
            outstanding: 0,
        });
        self.downloads_started += 1;
        let tally = self.tally_of(index);
        tally.requests += 1;
        tally.lateness += now - due;
        self.next_due = self.workload.gap(self.options.arrivals).map(|gap| due + gap).or_else(|| self.traced_due());
        self.fill_window(index, due, now, out)
    }

    fn fill_window(&mut self, index: usize, due: Time, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let tally = self.tallies.of(self.phase(index));
        let download = &mut self.downloads[index];
        while download.has_more_to_ask() && download.outstanding < self.options.segment_window.max(1) {
            self.name.clear();
            self.name.extend_from_slice(self.options.prefix_of(download.content).as_bytes());
            append_segment_name(download.content, download.asked, &mut self.name);
            let interest = InterestBuilder::new(Name::from_bytes(&self.name), 0)
                .lifetime(self.options.timeout)
                .must_be_fresh(self.options.must_be_fresh);
            let id = self.requester.add(interest, Tag { download: index, due, nack: None })?;
            self.requester.transmit(id, now, self.options.timeout, &mut tally.stats, out);
            download.asked += 1;
            download.outstanding += 1;
        }
        Ok(())
    }

    fn on_deadline(&mut self, id: PendingId, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let index = self.requester[id].tag.download;
        let nack = self.requester.tag_mut(id).nack.take();
        let tally = self.tallies.of(self.phase(index));
        if nack.is_none() {
            tally.stats.timeouts += 1;
        }
        if self.requester[id].tries <= self.options.retries {
            self.downloads[index].retransmissions += 1;
            self.requester.transmit(id, now, self.options.timeout, &mut tally.stats, out);
            return Ok(());
        }
        self.give_up(id, nack.map_or(Failure::Timeout, Failure::Nack), now)
    }

    fn give_up(&mut self, id: PendingId, failure: Failure, now: Time) -> Result<(), Error> {
        let index = self.requester.remove(id).tag.download;
        self.tally_of(index).lost += 1;
        self.downloads[index].failure.get_or_insert(failure);
        self.segment_ended(index, now)
    }

    fn segment_ended(&mut self, index: usize, now: Time) -> Result<(), Error> {
        let download = &mut self.downloads[index];
        download.outstanding -= 1;
        if download.has_more_to_ask() {
            self.ready.push_back(index);
        } else if download.outstanding == 0 {
            self.finish(index, now)?;
        }
        Ok(())
    }

    fn finish(&mut self, index: usize, now: Time) -> Result<(), Error> {
        let phase = self.phase(index);
        self.ready.retain(|&other| other != index);
        let mut download = self.downloads.remove(index);
        download.took = now - (self.began.unwrap_or(now) + download.due);
        if phase == Phase::Measured {
            self.tallies.measured.record_download(&download, &self.options);
            (self.report)(&download)?;
        }
        Ok(())
    }
}

impl<F: FnMut(&Download) -> Result<(), Error>> App for Load<F> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if self.began.is_none() {
            self.begin(now);
        }
        while let Some(id) = self.requester.first_expired(now) {
            self.on_deadline(id, now, out)?;
        }
        while let Some(index) = self.ready.pop_front() {
            self.fill_window(index, now, now, out)?;
        }
        while self.may_start() && self.next_due.is_none_or(|due| due <= now) {
            self.start(self.next_due.unwrap_or(now), now, out)?;
        }
        let next_start = if self.may_start() { self.next_due } else { None };
        if next_start.is_none() && self.downloads.is_empty() {
            return Ok(Next::Done);
        }
        Ok(Next::At(self.requester.next_deadline().min(next_start.unwrap_or(Time::NEVER))))
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        // A popular content can be wanted several times at once, and the forwarder sends it once.
        let answer = Answers::of(data.content.len() as u64, headers.path_report);
        // Unless its own store answers, which it does for each.
        let is_sent_once = answer.hits == 0 || answer.hops > 0;
        let mut is_first = true;
        while let Some(pending) = self.requester.satisfy(data) {
            let Tag { download: index, due, .. } = pending.tag;
            let tally = self.tally_of(index);
            tally.record(now - due, answer);
            if is_sent_once && !is_first {
                tally.joined += 1;
            }
            is_first = false;
            let download = &mut self.downloads[index];
            download.answers.add(answer);
            if let Some(last_segment) = data.final_segment() {
                download.segments = download.segments.max(last_segment.saturating_add(1));
            }
            self.segment_ended(index, now)?;
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        let Some(id) = self.requester.find_nacked(interest) else { return Ok(()) };
        self.tally_of(self.requester[id].tag.download).stats.nacks += 1;
        // The forwarder keeps only a face's latest Interest for a name, so its Nack is for them all.
        for id in self.requester.named(interest.name()) {
            if is_loss(reason) {
                self.requester.tag_mut(id).nack = Some(reason);
            } else {
                self.give_up(id, Failure::Nack(reason), now)?;
            }
        }
        Ok(())
    }
}
