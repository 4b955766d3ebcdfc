//! Fetching each reachable router's updates, in order, or its snapshot where that is quicker.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_wire::{Data, NameBuf, component};

use crate::clock::NEVER;
use crate::fetch::{Fetch, Progress, Question};
use crate::message::{Age, Update, Version};
use crate::names::Names;
use crate::object::SEGMENT_BYTES;

/// Updates come one to a round trip, so a router that is further behind takes the snapshot.
const MOST_UPDATES_AT_FIRST: u64 = 2;
const MOST_UPDATES: u64 = 16;
/// What is still not there after so many timeouts is likely no longer kept.
const MOST_TIMEOUTS: u32 = 4;
/// Of all unfinished fetches together.
const MOST_BYTES: usize = 64 << 20;
const AFTER_FAILURE: Duration = Duration::from_secs(2);

struct Subscription {
    latest: Version,
    /// The last update that the table has.
    applied: u64,
    /// What was the latest when a snapshot last came. The Go router's may be older than the table, and is then no help.
    snapshot_covered: u64,
    needs_snapshot: bool,
}

enum Work {
    Update(Fetch),
    Snapshot(Fetch),
    Pause { until: Duration },
}

impl Work {
    fn fetch_mut(&mut self) -> Option<&mut Fetch> {
        match self {
            Self::Update(fetch) | Self::Snapshot(fetch) => Some(fetch),
            Self::Pause { .. } => None,
        }
    }

    fn deadline(&self) -> Duration {
        match self {
            Self::Update(fetch) | Self::Snapshot(fetch) => fetch.deadline(),
            Self::Pause { until } => *until,
        }
    }
}

impl Subscription {
    fn next_work(&self, now: Duration, router: &NameBuf, names: &Names) -> Option<Work> {
        let most = if self.applied == 0 { MOST_UPDATES_AT_FIRST } else { MOST_UPDATES };
        let behind = self.latest.sequence.saturating_sub(self.applied.max(self.snapshot_covered));
        let publications = || names.publications(router.as_name(), self.latest.boot);
        if self.needs_snapshot || behind > most {
            Some(Work::Snapshot(Fetch::latest(now, publications().metadata(), MOST_BYTES)))
        } else if self.applied < self.latest.sequence {
            Some(Work::Update(Fetch::object(now, publications().update(self.applied + 1), MOST_BYTES)))
        } else {
            None
        }
    }
}

pub(crate) struct Subscriptions {
    /// That are read of one update or snapshot.
    most_prefixes: usize,
    subscriptions: BTreeMap<NameBuf, Subscription>,
    work: BTreeMap<NameBuf, Work>,
    /// Each with the router that it is about.
    questions: Vec<(NameBuf, Question)>,
}

impl Subscriptions {
    pub(crate) fn new(max_prefixes: usize) -> Self {
        Self {
            // More than the table takes, so that it notices; and all that one segment can hold.
            most_prefixes: max_prefixes.saturating_add(SEGMENT_BYTES),
            subscriptions: BTreeMap::new(),
            work: BTreeMap::new(),
            questions: Vec::new(),
        }
    }

    pub(crate) fn deadline(&self) -> Duration {
        self.work.values().map(Work::deadline).min().unwrap_or(NEVER)
    }

    /// How many routers' prefixes are being fetched.
    pub(crate) fn unfinished(&self) -> usize {
        self.work.len()
    }

    pub(crate) fn take_questions(&mut self) -> Vec<(NameBuf, Question)> {
        std::mem::take(&mut self.questions)
    }

    /// `router` can be reached, and has come to `latest`.
    pub(crate) fn follow(&mut self, now: Duration, router: &NameBuf, latest: Version, names: &Names) {
        match self.subscriptions.get_mut(router) {
            Some(known) if !matches!(latest.beside(known.latest), Age::EarlierRun | Age::LaterRun) => {
                known.latest = latest
            }
            _ => {
                self.work.remove(router);
                let new = Subscription { latest, applied: 0, snapshot_covered: 0, needs_snapshot: false };
                self.subscriptions.insert(router.clone(), new);
            }
        }
        self.proceed(now, router, names);
    }

    /// Fetches all of a reachable router's prefixes again.
    pub(crate) fn refresh(&mut self, now: Duration, router: &NameBuf) {
        if let Some(subscription) = self.subscriptions.get_mut(router) {
            subscription.needs_snapshot = true;
            self.work.entry(router.clone()).or_insert(Work::Pause { until: now + AFTER_FAILURE });
        }
    }

    /// Until it is followed again.
    pub(crate) fn pause(&mut self, router: &NameBuf) {
        self.work.remove(router);
    }

    pub(crate) fn forget(&mut self, router: &NameBuf) {
        self.pause(router);
        self.subscriptions.remove(router);
    }

    fn proceed(&mut self, now: Duration, router: &NameBuf, names: &Names) {
        if !self.work.contains_key(router)
            && let Some(work) = self.subscriptions.get(router).and_then(|known| known.next_work(now, router, names))
        {
            self.work.insert(router.clone(), work);
        }
        if let Some(fetch) = self.work.get_mut(router).and_then(Work::fetch_mut) {
            self.questions.extend(fetch.take_questions().into_iter().map(|question| (router.clone(), question)));
        }
    }

    fn fail(&mut self, now: Duration, router: &NameBuf) {
        self.work.remove(router);
        self.refresh(now, router);
    }

    fn held_bytes(&mut self) -> usize {
        self.work.values_mut().filter_map(Work::fetch_mut).map(|fetch| fetch.received_bytes()).sum()
    }

    /// Returns the update that `data` completes, or what is wrong with it.
    pub(crate) fn on_data(
        &mut self,
        now: Duration,
        router: &NameBuf,
        data: &Data<'_>,
        names: &Names,
    ) -> Result<Option<Update>, String> {
        let Some(fetch) = self.work.get_mut(router).and_then(Work::fetch_mut) else { return Ok(None) };
        let outcome = match fetch.on_data(now, data) {
            Progress::Finished(content) => self.finish(router, &content),
            Progress::Unfinished if self.held_bytes() <= MOST_BYTES => Ok(None),
            Progress::Unfinished | Progress::TooLarge => {
                Err(format!("the prefixes of {router} are too large to fetch"))
            }
        };
        if outcome.is_err() {
            self.fail(now, router);
        }
        self.proceed(now, router, names);
        outcome
    }

    fn finish(&mut self, router: &NameBuf, content: &[u8]) -> Result<Option<Update>, String> {
        let work = self.work.remove(router);
        let Some(subscription) = self.subscriptions.get_mut(router) else { return Ok(None) };
        let mut update = Update::parse(content, router.as_name(), self.most_prefixes)
            .map_err(|cause| format!("the prefixes of {router} cannot be read: {cause}"))?;
        // What the table has of an earlier run stays until now, so that a restart interrupts little.
        update.resets |= subscription.applied == 0;
        let Some(Work::Snapshot(fetch)) = work else {
            subscription.applied += 1;
            return Ok(Some(update));
        };
        let sequence = fetch.name().as_name().split_number(component::VERSION).map_or(0, |(_, version)| version);
        subscription.snapshot_covered = subscription.latest.sequence;
        let was_needed = std::mem::take(&mut subscription.needs_snapshot);
        if sequence <= subscription.applied && !was_needed {
            return Ok(None);
        }
        subscription.applied = sequence;
        Ok(Some(update))
    }

    /// Returns the routers whose fetches have failed.
    pub(crate) fn run_timers(&mut self, now: Duration, names: &Names) -> Vec<NameBuf> {
        let mut failed = Vec::new();
        let due = self.work.iter().filter(|(_, work)| work.deadline() <= now);
        for router in due.map(|(router, _)| router.clone()).collect::<Vec<_>>() {
            match self.work.get_mut(&router).and_then(Work::fetch_mut) {
                Some(fetch) if fetch.timeouts_in_a_row() < MOST_TIMEOUTS => fetch.on_timeout(now),
                Some(_) => {
                    self.fail(now, &router);
                    failed.push(router.clone());
                }
                None => self.pause(&router),
            }
            self.proceed(now, &router, names);
        }
        failed
    }
}
