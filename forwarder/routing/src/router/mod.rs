//! One router: the order in which its parts do things.
//!
//! A packet or a timer changes a part, and [`Router::settle`] then lets the change run through the others: offers to
//! paths, paths to the subscriptions and the prefixes. What others must be told waits for [`Router::run_timers`], so
//! that a batch of changes makes one advertisement and one vector.

mod admission;
mod status;

use std::collections::BTreeSet;
use std::time::Duration;

use ndnd_wire::{Data, Interest, Malformed, NameBuf, Packet};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::advertiser::Advertiser;
use crate::clock::Pacer;
use crate::guard::Guard;
use crate::identity::{Identity, twin_warning};
use crate::message::{Age, HELLOS_PER_HOLD, Hello, Traits, Vector, Version, carried_by};
use crate::names::{Names, Role, Subject};
use crate::neighbours::{Heard, Neighbours, Surroundings};
use crate::next_hops::{self, Announcer, Spread};
use crate::outbox::{LinkId, Outbox, Outgoing, Sender, Sign};
use crate::paths::{Hop, Mode, Paths};
use crate::prefixes::{Gossip, Knowledge, PrefixTable, Publisher, Relay, Subscriptions, Versions};
use crate::settings::RoutingSettings;
use crate::warnings::Warnings;

const BETWEEN_VECTORS: Duration = Duration::from_millis(5);
/// Counting to infinity is over well within this.
const SETTLES_WITHIN: Duration = Duration::from_secs(2);
const FETCHES_WITHIN: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    News,
    Period,
}

pub struct Router {
    names: Names,
    settings: RoutingSettings,
    identity: Identity,
    /// The Unix time in seconds, when it was last given.
    calendar: u64,
    steers: bool,
    neighbours: Neighbours,
    paths: Paths,
    advertiser: Advertiser,
    publisher: Publisher,
    versions: Versions,
    subscriptions: Subscriptions,
    table: PrefixTable,
    relay: Relay,
    vector_pacer: Pacer,
    gossip: Gossip,
    next_period: Duration,
    jitter: Pcg64Mcg,
    warnings: Warnings,
    outbox: Outbox,
    guard: Option<Guard>,
}

impl Router {
    /// `name` has passed [`check_router_name`](crate::check_router_name), and `boot` is the Unix time in seconds.
    /// Each run of each router needs another `seed`.
    pub fn new(now: Duration, name: NameBuf, settings: RoutingSettings, boot: u64, seed: [u8; 16]) -> Self {
        let mut random = Pcg64Mcg::from_seed(seed);
        let mut names = Names::new(name.clone());
        if settings.keys.is_some() {
            names = names.with_certificates();
        }
        let mode = if settings.extended { Mode::Extended } else { Mode::Compatible };
        let mut router = Self {
            identity: Identity::new(boot, random.random::<u32>().into()),
            calendar: boot,
            steers: false,
            neighbours: Neighbours::default(),
            paths: Paths::new(name, mode, settings.max_routers),
            advertiser: Advertiser::default(),
            publisher: Publisher::new(&names, boot, settings.max_prefixes),
            versions: Versions::new(settings.max_routers),
            subscriptions: Subscriptions::new(settings.max_prefixes),
            table: PrefixTable::new(settings.max_prefixes),
            relay: Relay::new(),
            vector_pacer: Pacer::default(),
            gossip: Gossip::default(),
            next_period: now + settings.hello_interval,
            outbox: Outbox::new(random.random(), settings.keys.as_ref().map(|keys| keys.key().clone())),
            guard: settings.keys.as_ref().map(|keys| Guard::new(keys, &names, settings.max_routers)),
            jitter: random,
            warnings: Warnings::default(),
            names,
            settings,
        };
        router.vector_pacer.want();
        router.paths.take_change();
        router.advertise(now);
        router
    }

    #[inline]
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The packets to send.
    pub fn take_outgoing(&mut self) -> Vec<Outgoing> {
        self.outbox.take()
    }

    pub fn take_signs(&mut self) -> Vec<Sign> {
        self.outbox.take_signs()
    }

    /// The prefixes whose [`Router::next_hops`] may have changed since the last call.
    pub fn take_changed_prefixes(&mut self) -> BTreeSet<NameBuf> {
        self.table.take_changed()
    }

    /// A router's name counts as a prefix of its own, unless some router announces it.
    fn announcers<'a>(&'a self, prefix: &'a NameBuf) -> Vec<Announcer<'a>> {
        let announcers: Vec<_> = self.table.announcers(prefix).collect();
        let is_announced = !announcers.is_empty() || self.publisher.prefixes().contains_key(prefix);
        if !is_announced && self.paths.knows(prefix) { vec![(prefix, 0)] } else { announcers }
    }

    pub fn next_hops(&self, prefix: &NameBuf, spread: Spread) -> Vec<Hop> {
        let announcers = self.announcers(prefix);
        let own_cost = self.publisher.prefixes().get(prefix).copied();
        match spread {
            Spread::Nearest => next_hops::to_nearest(&announcers, own_cost, &self.paths, &self.neighbours),
            Spread::Every => next_hops::to_every(&announcers, &self.paths),
        }
    }

    /// A router that announced `prefix`, if all that did are lost.
    pub fn lost_announcer(&self, prefix: &NameBuf) -> Option<NameBuf> {
        let announcers = self.announcers(prefix);
        let is_reachable = announcers.iter().any(|(router, _)| self.paths.route(router).is_some());
        if is_reachable || self.publisher.prefixes().contains_key(prefix) {
            return None;
        }
        announcers.first().map(|&(router, _)| router.clone())
    }

    /// Announces `prefix` at that cost, or else withdraws it.
    pub fn set_prefix(&mut self, now: Duration, prefix: &NameBuf, cost: Option<u64>) {
        match self.publisher.set(prefix, cost) {
            Ok(false) => {}
            Ok(true) => {
                self.table.note_as_changed(prefix.clone());
                self.vector_pacer.want();
            }
            Err(why) => self.warnings.add(now, format!("a prefix of this router is not announced: {why}")),
        }
    }

    /// Gives the Unix time in seconds. No timer depends on it.
    pub fn set_calendar(&mut self, unix_seconds: u64) {
        self.calendar = unix_seconds;
    }

    /// Says whether this router does hash-routing, which its neighbours then learn.
    pub fn set_steers(&mut self, steers: bool) {
        self.steers = steers;
    }

    /// The links on which both ends do hash-routing.
    pub fn steering_links(&self) -> BTreeSet<LinkId> {
        let steering =
            self.neighbours.all().filter(|(.., neighbour)| neighbour.traits().is_some_and(|traits| traits.steers));
        if self.steers { steering.map(|(link, ..)| link).collect() } else { BTreeSet::new() }
    }

    /// Looks for a neighbour on `link`, or changes its cost. Only an extended router heeds that.
    pub fn add_link(&mut self, now: Duration, link: LinkId, cost: u64, is_up: bool) {
        self.neighbours.activate(link, if self.settings.extended { cost } else { 1 }, is_up);
        self.send_hello(link, Occasion::News);
        self.settle(now);
    }

    /// The neighbour comes back if it looks for this router itself.
    pub fn remove_link(&mut self, now: Duration, link: LinkId) {
        if self.neighbours.on(link).is_some() {
            self.send_goodbye(link);
        }
        self.neighbours.remove(link, "it is no longer configured");
        self.settle(now);
    }

    /// For any link that has ceased to be.
    pub fn forget_link(&mut self, now: Duration, link: LinkId) {
        self.stop_guarding(link);
        self.neighbours.remove(link, "its face is closed");
        self.settle(now);
    }

    /// For any link. One that is down must bring no packets.
    pub fn set_link_up(&mut self, now: Duration, link: LinkId, is_up: bool) {
        // The link may still work the other way, and the neighbour would go on using it.
        if !is_up && self.neighbours.on(link).is_some() {
            self.send_goodbye(link);
        }
        if !is_up {
            self.stop_guarding(link);
        }
        self.neighbours.set_up(link, is_up);
        self.send_hello(link, Occasion::News);
        self.settle(now);
    }

    /// Lets the neighbours route round this router at once.
    pub fn say_goodbye(&mut self) {
        for link in self.neighbours.all().map(|(link, ..)| link).collect::<Vec<_>>() {
            self.send_goodbye(link);
        }
    }

    /// Takes a packet that [`Names::owns`].
    pub fn on_packet(&mut self, now: Duration, sender: Sender, packet: &Packet<'_>) -> Result<(), Malformed> {
        let outcome = self.admit(now, sender, packet, &[]);
        self.settle(now);
        outcome
    }

    fn on_admitted(&mut self, now: Duration, sender: Sender, packet: &Packet<'_>) -> Result<(), Malformed> {
        match packet {
            Packet::Interest(interest) => self.on_interest(now, sender, interest),
            Packet::Data(data) => self.on_data(now, sender.link, data),
        }
    }

    fn on_interest(&mut self, now: Duration, sender: Sender, interest: &Interest<'_>) -> Result<(), Malformed> {
        let link = sender.link;
        let is_from_neighbour = self.neighbours.on(link).is_some();
        let mut answer = None;
        match self.names.subject(interest.name()).ok_or(Malformed::BadName)? {
            Subject::Hello(role) => self.on_hello(now, link, role, &Hello::parse(carried_by(interest)?)?)?,
            Subject::HelloOfNetwork(other) => self.warn_of_network(now, &other.to_buf()),
            // The Go router asks before it has said hello. It could make nothing of an extended advertisement.
            Subject::Advertisement => {
                if is_from_neighbour || self.neighbours.link(link).is_some() && !self.settings.extended {
                    answer = self.advertiser.answer(link, interest.name());
                }
            }
            Subject::Vector | Subject::PrefixesOf(_) if !is_from_neighbour => {}
            Subject::Vector => self.on_vector(now, link, Vector::parse(carried_by(interest)?)?),
            Subject::PrefixesOf(router) if router == self.names.router().as_name() => {
                answer = self.publisher.answer(now, interest.name());
            }
            Subject::PrefixesOf(router) => {
                let upstream = self.paths.route(&router.to_buf()).map(|route| route.first.link);
                self.relay.on_interest(now, sender.clone(), interest, upstream, &mut self.outbox);
            }
        }
        if let Some(answer) = answer {
            self.outbox.sign_and_answer(sender, answer);
        }
        Ok(())
    }

    /// Logs `warning` if it is new, and lists it for a minute.
    pub fn warn(&mut self, now: Duration, warning: String) {
        self.warnings.add(now, warning);
    }

    /// A router of the network `other` has been heard.
    pub fn warn_of_network(&mut self, now: Duration, other: &NameBuf) {
        let own = self.names.network();
        let warning = format!(
            "a router of the network {other} is heard and ignored, since this one's is {own}; to join them, give both \
             names that differ only in the last component"
        );
        self.warnings.add(now, warning);
    }

    fn on_data(&mut self, now: Duration, link: LinkId, data: &Data<'_>) -> Result<(), Malformed> {
        if !data.signature().digest_holds() {
            return Err(Malformed::BadField);
        }
        match self.names.subject(data.name()) {
            Some(Subject::Advertisement) => {
                let around =
                    Surroundings { now, names: &self.names, settings: &self.settings, warnings: &mut self.warnings };
                self.neighbours.on_data(around, link, data);
            }
            Some(Subject::PrefixesOf(router)) if self.neighbours.on(link).is_some() => {
                let router = router.to_buf();
                self.relay.on_data(now, link, data, &mut self.outbox);
                match self.subscriptions.on_data(now, &router, data, &self.names) {
                    Ok(Some(update)) => self.table.apply(&router, update),
                    Ok(None) => {}
                    Err(warning) => self.warnings.add(now, warning),
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn on_hello(&mut self, now: Duration, link: LinkId, role: Role, hello: &Hello) -> Result<(), Malformed> {
        if !self.names.is_router(hello.router.as_name()) {
            return Err(Malformed::BadName);
        }
        if hello.router == *self.names.router() {
            // A router that lists itself among its neighbours hears its own.
            if !self.identity.is(hello.advertisement) {
                self.warnings.add(now, twin_warning(&hello.router));
            }
            return Ok(());
        }
        let around = Surroundings { now, names: &self.names, settings: &self.settings, warnings: &mut self.warnings };
        match self.neighbours.on_hello(around, link, role, hello) {
            Heard::Unwanted if hello.traits.is_some() => self.send_goodbye(link),
            Heard::Unwanted | Heard::NoNeighbour => {}
            Heard::NewNeighbour => {
                self.send_hello(link, Occasion::News);
                self.gossiping(now, |gossip, known, outbox| gossip.send_whole(known, link, outbox));
            }
            Heard::KnownNeighbour => {
                if hello.traits.is_some() {
                    self.outbox.sign(Sign::Working(link));
                }
                if let Some(digest) = hello.traits.and_then(|traits| traits.digest) {
                    self.gossiping(now, |gossip, known, outbox| gossip.on_digest(known, link, digest, outbox));
                }
            }
        }
        Ok(())
    }

    fn on_vector(&mut self, now: Duration, link: LinkId, vector: Vector) {
        for (router, heard) in &vector.0 {
            if router == self.names.router() {
                self.identity.on_heard(*heard, self.publisher.sequence());
                if heard.beside(self.own_version()) == Age::EarlierRun {
                    self.versions.add_news(router.clone());
                }
            } else if self.names.is_router(router.as_name()) && self.versions.merge(now, router, *heard, &self.paths) {
                self.follow(now, router);
            }
        }
        self.gossiping(now, |gossip, known, outbox| gossip.on_vector(known, link, vector, outbox));
    }

    /// Fetches the prefixes of `router` while it can be reached.
    fn follow(&mut self, now: Duration, router: &NameBuf) {
        match (self.paths.route(router), self.versions.get(router)) {
            (Some(_), Some(latest)) => self.subscriptions.follow(now, router, latest, &self.names),
            _ => self.subscriptions.pause(router),
        }
    }

    fn settle(&mut self, now: Duration) {
        for router in self.neighbours.take_changed() {
            let was_reachable = self.paths.route(&router).is_some();
            self.paths.revise(now, &router, &self.neighbours);
            // Whole vectors have left it out until now.
            if !was_reachable && self.paths.route(&router).is_some() {
                self.versions.add_news(router.clone());
            }
            self.table.note_router_as_changed(&router);
            self.follow(now, &router);
        }
        for router in self.paths.take_forgotten() {
            self.table.note_router_as_changed(&router);
            self.table.forget(&router);
            self.subscriptions.forget(&router);
            self.versions.forget(&router);
        }
        if self.paths.take_change() {
            self.advertiser.note_change();
        }
        if self.versions.has_news() {
            self.vector_pacer.want();
        }
        self.neighbours.ask(now, &self.settings, &mut self.outbox);
        for (router, question) in self.subscriptions.take_questions() {
            if let Some(route) = self.paths.route(&router) {
                self.relay.ask(now, route.first.link, &question, &mut self.outbox);
            }
        }
    }

    /// When [`Router::run_timers`] next has work. It may be in the past.
    pub fn next_deadline(&self) -> Duration {
        self.next_period
            .min(self.neighbours.deadline())
            .min(self.advertiser.deadline())
            .min(self.vector_pacer.deadline())
            .min(self.subscriptions.deadline())
            .min(self.identity.deadline())
    }

    pub fn run_timers(&mut self, now: Duration) {
        self.neighbours.expire(now);
        for router in self.subscriptions.run_timers(now, &self.names) {
            self.warn(now, format!("the prefixes of {router} do not arrive; a link on the way may lose large frames"));
        }
        if self.identity.renew(now) {
            self.start_new_run(now);
        }
        if now >= self.next_period {
            self.next_period = now + self.settings.hello_interval.mul_f64(self.jitter.random_range(0.9..1.0));
            self.forget_what_is_old(now);
            self.check_limits(now);
            self.guarding(now, Guard::on_period);
            self.check_go_neighbours(now);
            self.send_hellos(Occasion::Period);
            self.gossiping(now, Gossip::on_period);
        }
        self.settle(now);
        if self.advertiser.take_turn(now, self.paths.len()) {
            self.advertise(now);
        }
        if self.advertiser.take_reminder(now) {
            let links = self.neighbours.all().map(|(link, ..)| link);
            for link in links.filter(|&link| !self.advertiser.was_asked_on(link)).collect::<Vec<_>>() {
                self.send_hello(link, Occasion::News);
            }
        }
        if self.vector_pacer.take_turn(now, BETWEEN_VECTORS) {
            self.send_news(now);
        }
    }

    fn start_new_run(&mut self, now: Duration) {
        if self.identity.has_twin() {
            self.warnings.add(now, twin_warning(self.names.router()));
        }
        self.publisher.restart(&self.names, self.identity.boot());
        self.vector_pacer.want();
        self.advertise(now);
    }

    fn forget_what_is_old(&mut self, now: Duration) {
        self.paths.forget_long_lost(now);
        self.versions.forget_unknown(now, &self.paths);
        self.advertiser.forget_old(now);
        self.relay.expire(now);
        self.neighbours.distrust_stale(now, &mut self.warnings);
    }

    /// Warns of what has found no room or is out of reach, and tries the former again.
    fn check_limits(&mut self, now: Duration) {
        if self.paths.take_overflow() {
            self.warnings
                .add(now, "there are more routers than `routing.max_routers` allows; some have no route".into());
            self.neighbours.note_as_changed(|router| !self.paths.knows(router));
        }
        for router in self.table.cut_short().filter(|router| self.paths.route(router).is_some()) {
            self.warnings
                .add(now, "there are more prefixes than `routing.max_prefixes` allows; some have no route".into());
            if self.table.has_room() {
                self.subscriptions.refresh(now, router);
            }
        }
        if self.paths.beyond_reach(&self.neighbours, now.saturating_sub(SETTLES_WITHIN)).is_some() {
            let warning =
                "some routers are more than 15 hops away, and so have no route; set `routing.extended` on all";
            self.warnings.add(now, warning.into());
        }
    }

    fn check_go_neighbours(&mut self, now: Duration) {
        // The Go router cannot tell this run from one that started in the same second, and then fetches nothing.
        let others = self.neighbours.all().filter(|(.., neighbour)| !neighbour.is_ndnd());
        let first_met = others.filter_map(|(.., neighbour)| neighbour.up_since()).min();
        if !self.publisher.was_read() && first_met.is_some_and(|met| now >= met + FETCHES_WITHIN) {
            self.identity.doubt();
        }
        let is_ahead =
            |router: &&NameBuf| self.versions.get(router).is_some_and(|known| known.is_far_ahead_of(self.calendar));
        if first_met.is_some()
            && let Some(router) = self.paths.reachable().map(|(router, _)| router).find(is_ahead)
        {
            let warning = format!(
                "{router} has started with a clock over a day ahead of this one's, and Go routers ignore its prefixes; \
                 set the clocks, and leave it off for ten minutes"
            );
            self.warnings.add(now, warning);
        }
    }

    fn advertise(&mut self, now: Duration) {
        self.advertiser.add(now, self.names.router().as_name(), self.identity.boot(), self.paths.advertisement());
        self.send_hellos(Occasion::News);
    }

    fn send_hellos(&mut self, occasion: Occasion) {
        for link in self.neighbours.links().map(|(link, _)| link).collect::<Vec<_>>() {
            self.send_hello(link, occasion);
        }
    }

    fn send_hello(&mut self, id: LinkId, occasion: Occasion) {
        let Some(link) = self.neighbours.link(id).filter(|link| link.is_up()) else { return };
        let digest = || self.versions.digest(self.names.router(), self.own_version(), &self.paths);
        let traits = Traits {
            hold: self.settings.hello_interval * HELLOS_PER_HOLD,
            has_heard: link.neighbour().is_some(),
            link_cost: if self.settings.extended { Some(link.cost()) } else { None },
            steers: self.steers,
            digest: if occasion == Occasion::Period { Some(digest()) } else { None },
        };
        self.outbox.hello(id, link.role(), &self.hello(traits), &self.names);
    }

    /// The Go router would take it for one more sign of life.
    fn send_goodbye(&mut self, link: LinkId) {
        if self.neighbours.on(link).is_none_or(|neighbour| neighbour.is_ndnd()) {
            self.outbox.hello(link, Role::Passive, &self.hello(Traits::default()), &self.names);
        }
    }

    fn hello(&self, traits: Traits) -> Hello {
        let advertisement = self.identity.version(self.advertiser.number());
        Hello { router: self.names.router().clone(), advertisement, traits: Some(traits) }
    }

    fn own_version(&self) -> Version {
        self.identity.version(self.publisher.sequence())
    }

    /// Lets `gossip` act on what this router knows.
    fn gossiping(&mut self, now: Duration, act: impl FnOnce(&mut Gossip, Knowledge<'_>, &mut Outbox)) {
        let own = self.own_version();
        let Self { calendar, names, versions, paths, neighbours, gossip, outbox, .. } = self;
        act(gossip, Knowledge { now, calendar: *calendar, names, own, versions, paths, neighbours }, outbox);
    }

    fn send_news(&mut self, now: Duration) {
        if self.publisher.publish() {
            self.versions.add_news(self.names.router().clone());
        }
        let news = self.versions.take_news();
        self.gossiping(now, |gossip, known, outbox| gossip.send_news(known, &news, outbox));
    }
}
