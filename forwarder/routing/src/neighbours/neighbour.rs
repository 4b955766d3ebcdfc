//! One router at the other end of a link, and what it last advertised.

use std::collections::BTreeMap;
use std::time::Duration;

use ndnd_wire::{Data, NameBuf};

use crate::clock::NEVER;
use crate::fetch::{Fetch, Progress};
use crate::message::{HELLOS_PER_HOLD, Hello, Offer, Traits, Version};
use crate::names::Names;
use crate::outbox::{LinkId, Outbox, Sign};

/// Ten times the longest `hello_interval`.
const LONGEST_HOLD: Duration = Duration::from_secs(36_000);

const SHORTEST_INTERVAL: Duration = Duration::from_millis(50);
/// Long enough for ten tries, as a link that loses fragments may need.
const STALE_AFTER: Duration = Duration::from_secs(20);

pub(crate) type Offers = BTreeMap<NameBuf, Offer>;

pub(crate) struct Neighbour {
    name: NameBuf,
    /// The advertisement that its last hello named.
    latest: Version,
    /// `None` unless it is an ndnd.
    traits: Option<Traits>,
    last_heard: Duration,
    expires: Duration,
    /// When its next hello is overdue.
    doubtful_at: Duration,
    /// When its first advertisement came, and when its last.
    up_since: Option<Duration>,
    last_advertised: Duration,
    /// Of the advertisement that is being fetched, or else was last.
    asked_number: u64,
    fetch: Option<Fetch>,
    /// Since when a later advertisement than the one in `offers` has been wanted.
    behind_since: Option<Duration>,
    offers: Offers,
}

impl Neighbour {
    pub(super) fn new(now: Duration, hello: &Hello) -> Self {
        Self {
            name: hello.router.clone(),
            latest: hello.advertisement,
            traits: hello.traits,
            last_heard: now,
            expires: now,
            doubtful_at: NEVER,
            up_since: None,
            last_advertised: now,
            asked_number: 0,
            fetch: None,
            behind_since: None,
            offers: Offers::new(),
        }
    }

    pub(crate) fn name(&self) -> &NameBuf {
        &self.name
    }

    pub(crate) fn traits(&self) -> Option<Traits> {
        self.traits
    }

    pub(crate) fn is_ndnd(&self) -> bool {
        self.traits.is_some()
    }

    pub(crate) fn last_heard(&self) -> Duration {
        self.last_heard
    }

    pub(crate) fn up_since(&self) -> Option<Duration> {
        self.up_since
    }

    pub(crate) fn last_advertised(&self) -> Duration {
        self.last_advertised
    }

    pub(crate) fn offers(&self) -> &Offers {
        &self.offers
    }

    pub(super) fn expires(&self) -> Duration {
        self.expires
    }

    pub(super) fn deadline(&self) -> Duration {
        self.expires.min(self.doubtful_at).min(self.fetch.as_ref().map_or(NEVER, Fetch::deadline))
    }

    /// Whether `hello` is from this run of this router.
    pub(super) fn sent(&self, hello: &Hello) -> bool {
        let is_same_run = match (self.latest.instance, hello.advertisement.instance) {
            (None, None) => self.latest.boot == hello.advertisement.boot,
            (known, given) => known == given,
        };
        self.name == hello.router && is_same_run
    }

    /// Whether `hello` is from another router of the same name, as long as this one lives.
    pub(super) fn is_twin_of(&self, hello: &Hello) -> bool {
        self.name == hello.router && !self.sent(hello)
    }

    /// `default_hold` is for a router that names none.
    pub(super) fn on_hello(&mut self, now: Duration, hello: &Hello, default_hold: Duration) {
        self.traits = hello.traits;
        self.last_heard = now;
        self.expires = now + hello.traits.map_or(default_hold, |traits| traits.hold.min(LONGEST_HOLD));
        self.doubtful_at = now + self.hello_interval();
        if hello.advertisement.sequence > self.latest.sequence {
            self.latest = hello.advertisement;
        }
    }

    /// The Go router may send one as often as that.
    fn hello_interval(&self) -> Duration {
        self.traits.map_or(Duration::from_secs(1), |traits| {
            (traits.hold.min(LONGEST_HOLD) / HELLOS_PER_HOLD).max(SHORTEST_INTERVAL)
        })
    }

    pub(super) fn report_if_overdue(&mut self, now: Duration, link: LinkId, outbox: &mut Outbox) {
        if now >= self.doubtful_at {
            self.doubtful_at = now + self.hello_interval();
            outbox.sign(Sign::Doubtful(link));
        }
    }

    /// Asks for what is due of its advertisement.
    pub(super) fn ask(&mut self, now: Duration, link: LinkId, most_bytes: usize, outbox: &mut Outbox) {
        // One that is on its way is waited for, or a stream of changes would let none arrive. The first timeouts may
        // only mean a long link.
        let can_ask_anew =
            self.fetch.as_ref().is_none_or(|fetch| fetch.deadline() <= now && fetch.timeouts_in_a_row() >= 2);
        if self.latest.sequence > self.asked_number && can_ask_anew {
            self.behind_since.get_or_insert(now);
            self.asked_number = self.latest.sequence;
            let name = Names::advertisement(self.name.as_name(), self.latest.boot, self.asked_number);
            self.fetch = Some(Fetch::object(now, name, most_bytes));
        }
        let Some(fetch) = &mut self.fetch else { return };
        if fetch.deadline() <= now {
            fetch.on_timeout(now);
        }
        for question in fetch.take_questions() {
            outbox.ask(link, &question);
        }
    }

    pub(super) fn on_data(&mut self, now: Duration, data: &Data<'_>) -> Progress {
        let Some(fetch) = &mut self.fetch else { return Progress::Unfinished };
        let progress = fetch.on_data(now, data);
        if !matches!(progress, Progress::Unfinished) {
            self.fetch = None;
            self.behind_since = None;
        }
        progress
    }

    pub(super) fn is_stale(&self, now: Duration) -> bool {
        self.behind_since.is_some_and(|since| now >= since + STALE_AFTER)
    }

    pub(super) fn give_up_offers(&mut self) -> Offers {
        self.up_since = None;
        std::mem::take(&mut self.offers)
    }

    /// Returns the destinations whose offers differ from before.
    pub(super) fn replace_offers(&mut self, now: Duration, offers: Offers) -> Vec<NameBuf> {
        self.up_since.get_or_insert(now);
        self.last_advertised = now;
        let mut old = std::mem::replace(&mut self.offers, offers);
        let differing = self.offers.iter().filter(|&(name, offer)| old.remove(name) != Some(*offer));
        let mut changed: Vec<NameBuf> = differing.map(|(name, _)| name.clone()).collect();
        changed.extend(old.into_keys());
        changed
    }
}
