//! A measured workload against a [`Catalogue`](crate::Catalogue).

mod tally;
mod workload;

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_engine::Time;
use ndnd_wire::{Data, Headers, Interest, InterestBuilder, NackReason, Name, NameBuf};
use rand::{Rng, SeedableRng};
use slab::Slab;
pub use tally::{Answers, LoadSummary, Tally};
use workload::Workload;
pub use workload::{Arrivals, Demand};

use crate::catalogue::append_segment_name;
use crate::requester::{RequestId, Requester, fresh_seed};
use crate::{App, Error, Next};

/// Bounds memory when the network cannot keep up. Later requests wait, and their delay shows it.
const MAX_DOWNLOADS: usize = 1 << 16;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Each content lives under one of these, picked by its number and `catalogue_seed`.
    pub prefixes: Vec<NameBuf>,
    pub catalogue_seed: u64,
    pub demand: Demand,
    pub arrivals: Arrivals,
    /// Requests that come before the measured ones.
    pub warmup: u64,
    pub requests: u64,
    /// Where consumers share a trace or a shift: this one's first request in their joint order, and the step to its next.
    pub place: (u64, u64),
    /// How many segments of one content are asked for at a time.
    pub segment_window: u64,
    pub timeout: Duration,
    pub retries: u32,
    pub seed: u64,
    /// Random unless set, since two runs must not look like a loop.
    pub nonce_seed: Option<u64>,
}

impl LoadOptions {
    pub fn new(prefixes: Vec<NameBuf>) -> Self {
        Self {
            prefixes,
            catalogue_seed: 1,
            demand: Demand::default(),
            arrivals: Arrivals::Window(16),
            warmup: 0,
            requests: 10_000,
            place: (0, 1),
            segment_window: 8,
            timeout: Duration::from_secs(1),
            retries: 3,
            seed: 1,
            nonce_seed: None,
        }
    }

    fn prefix_of(&self, content: u64) -> Name<'_> {
        let pick = || {
            rand_pcg::Pcg64Mcg::seed_from_u64(!self.catalogue_seed.rotate_left(32) ^ content)
                .random_range(0..self.prefixes.len())
        };
        self.prefixes.get(if self.prefixes.len() > 1 { pick() } else { 0 }).map(NameBuf::as_name).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    Timeout,
    Nack(NackReason),
}

/// One request for a content.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Download {
    /// From 0, warm-up included.
    pub number: u64,
    pub content: u64,
    /// Since the workload began.
    pub due: Duration,
    /// From then until it ended.
    pub took: Duration,
    pub answers: Answers,
    pub retransmissions: u64,
    pub failure: Option<Failure>,
    asked: u64,
    segments: u64,
    outstanding: u64,
}

struct Wanted {
    download: usize,
    due: Time,
    nack: Option<NackReason>,
}

/// Shows `report` each measured request when it ends.
pub struct Load<F> {
    options: LoadOptions,
    workload: Workload,
    requester: Requester<Wanted>,
    downloads: Slab<Download>,
    /// Downloads that can ask for more segments.
    hungry: VecDeque<usize>,
    began: Option<Time>,
    started: u64,
    next_due: Option<Time>,
    /// For the warm-up, and for the measured requests.
    tallies: [Tally; 2],
    name: Vec<u8>,
    report: F,
}

impl<F: FnMut(&Download) -> Result<(), Error>> Load<F> {
    pub fn new(options: LoadOptions, report: F) -> Self {
        Self {
            workload: Workload::new(options.demand.clone(), options.seed),
            requester: Requester::new(options.nonce_seed.unwrap_or_else(fresh_seed)).measuring(),
            downloads: Slab::new(),
            hungry: VecDeque::new(),
            began: None,
            started: 0,
            next_due: None,
            tallies: Default::default(),
            name: Vec::new(),
            options,
            report,
        }
    }

    pub fn tally(&self) -> &Tally {
        &self.tallies[1]
    }

    /// How many requests have ended, warm-up included.
    pub fn ended(&self) -> u64 {
        self.started - self.downloads.len() as u64
    }

    fn phase(&self, download: usize) -> usize {
        usize::from(self.downloads[download].number >= self.options.warmup)
    }

    fn may_start(&self) -> bool {
        let room = if let Arrivals::Window(size) = self.options.arrivals { size } else { MAX_DOWNLOADS };
        self.started < self.options.warmup.saturating_add(self.options.requests) && self.downloads.len() < room
    }

    fn start(&mut self, due: Time, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let (number, (first, step)) = (self.started, self.options.place);
        let download = self.downloads.insert(Download {
            number,
            content: self.workload.content(first.wrapping_add(number.wrapping_mul(step))),
            due: due - self.began.unwrap_or(due),
            took: Duration::ZERO,
            answers: Answers::default(),
            retransmissions: 0,
            failure: None,
            asked: 0,
            segments: 1,
            outstanding: 0,
        });
        self.started += 1;
        self.tallies[self.phase(download)].requests += 1;
        self.next_due = self.workload.gap(self.options.arrivals).map(|gap| due + gap);
        self.ask(download, due, now, out)
    }

    fn ask(&mut self, index: usize, due: Time, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let (phase, download) = (self.phase(index), &mut self.downloads[index]);
        while download.failure.is_none()
            && download.asked < download.segments
            && download.outstanding < self.options.segment_window.max(1)
        {
            self.name.clear();
            self.name.extend_from_slice(self.options.prefix_of(download.content).as_bytes());
            append_segment_name(download.content, download.asked, &mut self.name);
            let interest = InterestBuilder::new(Name::from_bytes(&self.name), 0).lifetime(self.options.timeout);
            let id = self.requester.add(interest, Wanted { download: index, due, nack: None })?;
            self.requester.transmit(id, now, self.options.timeout, &mut self.tallies[phase].stats, out);
            (download.asked, download.outstanding) = (download.asked + 1, download.outstanding + 1);
        }
        Ok(())
    }

    fn on_due(&mut self, id: RequestId, now: Time, out: &mut Vec<u8>) -> Result<(), Error> {
        let (index, nack) = (self.requester[id].tag.download, self.requester.tag_mut(id).nack.take());
        let tally = &mut self.tallies[self.phase(index)];
        tally.stats.timeouts += u64::from(nack.is_none());
        if self.requester[id].tries <= self.options.retries {
            self.downloads[index].retransmissions += 1;
            self.requester.transmit(id, now, self.options.timeout, &mut tally.stats, out);
            return Ok(());
        }
        self.give_up(id, nack.map_or(Failure::Timeout, Failure::Nack), now)
    }

    fn give_up(&mut self, id: RequestId, failure: Failure, now: Time) -> Result<(), Error> {
        let index = self.requester.remove(id).tag.download;
        self.tallies[self.phase(index)].lost += 1;
        self.downloads[index].failure.get_or_insert(failure);
        self.segment_ended(index, now)
    }

    fn segment_ended(&mut self, index: usize, now: Time) -> Result<(), Error> {
        let (phase, download) = (self.phase(index), &mut self.downloads[index]);
        download.outstanding -= 1;
        if download.failure.is_none() && download.asked < download.segments {
            self.hungry.push_back(index);
        } else if download.outstanding == 0 {
            self.hungry.retain(|&other| other != index);
            let mut download = self.downloads.remove(index);
            download.took = now - (self.began.unwrap_or(now) + download.due);
            if download.failure.is_none() {
                self.tallies[phase].completed += 1;
                self.tallies[phase].download_time += download.took;
            }
            return if phase == 1 { (self.report)(&download) } else { Ok(()) };
        }
        Ok(())
    }
}

impl<F: FnMut(&Download) -> Result<(), Error>> App for Load<F> {
    fn poll(&mut self, now: Time, out: &mut Vec<u8>) -> Result<Next, Error> {
        if self.began.is_none() {
            (self.began, self.next_due) =
                (Some(now), self.workload.first_gap(self.options.arrivals).map(|gap| now + gap));
        }
        while let Some(id) = self.requester.due(now) {
            self.on_due(id, now, out)?;
        }
        while let Some(download) = self.hungry.pop_front() {
            self.ask(download, now, now, out)?;
        }
        while self.may_start() && self.next_due.is_none_or(|due| due <= now) {
            self.start(self.next_due.unwrap_or(now), now, out)?;
        }
        Ok(match self.next_due.filter(|_| self.may_start()) {
            None if self.downloads.is_empty() => Next::Done,
            next_due => Next::At(self.requester.next_deadline().min(next_due.unwrap_or(Time::NEVER))),
        })
    }

    fn on_data(&mut self, now: Time, data: &Data<'_>, headers: &Headers<'_>) -> Result<(), Error> {
        // A popular content can be wanted several times at once, and the forwarder sends it once.
        while let Some(Wanted { download: index, due, .. }) =
            self.requester.answered_by(data).map(|request| request.tag)
        {
            let answer = Answers::of(data.content.len() as u64, headers.path_report);
            self.tallies[self.phase(index)].answered(now - due, answer);
            let download = &mut self.downloads[index];
            download.answers.add(answer);
            download.segments = download.segments.max(data.final_segment().map_or(1, |last| last.saturating_add(1)));
            self.segment_ended(index, now)?;
        }
        Ok(())
    }

    fn on_nack(&mut self, now: Time, interest: &Interest<'_>, reason: NackReason) -> Result<(), Error> {
        let Some(id) = self.requester.sender_of(interest) else { return Ok(()) };
        self.tallies[self.phase(self.requester[id].tag.download)].stats.nacks += 1;
        // The forwarder keeps only a face's latest Interest for a name, so its Nack is for them all.
        for id in self.requester.named(interest.name()) {
            match reason {
                NackReason::Congestion | NackReason::Duplicate => self.requester.tag_mut(id).nack = Some(reason),
                _ => self.give_up(id, Failure::Nack(reason), now)?,
            }
        }
        Ok(())
    }
}
