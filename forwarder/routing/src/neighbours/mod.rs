//! The links that routing uses, and the neighbour on each.
//!
//! A link is *active* if the driver has named it, and *passive* if only the other end has. Hellos go out on both, but
//! two passive ends do not keep each other alive. A neighbour is *up* once an advertisement has come from it, which
//! shows that the link works both ways. Whatever changes an offer, or its cost, notes the destination as changed.

mod neighbour;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ndnd_wire::{Data, NameBuf};
pub(crate) use neighbour::Neighbour;
use neighbour::Offers;

use crate::clock::NEVER;
use crate::fetch::Progress;
use crate::identity::twin_warning;
use crate::message::{Hello, read_offers};
use crate::names::{MAX_ROUTER_NAME_BYTES, Names, Role};
use crate::outbox::{LinkId, Outbox};
use crate::settings::{MAX_LINK_COST, MAX_NEIGHBOURS, RoutingSettings};
use crate::warnings::Warnings;

/// Three names, and the numbers.
const MOST_ENTRY_BYTES: usize = 3 * MAX_ROUTER_NAME_BYTES + 80;

pub(crate) struct Link {
    role: Role,
    cost: u64,
    is_up: bool,
    neighbour: Option<Neighbour>,
    /// Of the last neighbour that has gone.
    former_name: Option<NameBuf>,
}

impl Link {
    fn new(role: Role, is_up: bool) -> Self {
        Self { role, cost: 1, is_up, neighbour: None, former_name: None }
    }

    pub(crate) fn former_name(&self) -> Option<&NameBuf> {
        self.former_name.as_ref()
    }

    pub(crate) fn role(&self) -> Role {
        self.role
    }

    pub(crate) fn cost(&self) -> u64 {
        self.cost
    }

    pub(crate) fn is_up(&self) -> bool {
        self.is_up
    }

    pub(crate) fn neighbour(&self) -> Option<&Neighbour> {
        self.neighbour.as_ref()
    }
}

/// What a hello has made of its sender.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Heard {
    NoNeighbour,
    /// It only answers a router that no longer looks for it.
    Unwanted,
    NewNeighbour,
    KnownNeighbour,
}

/// What the neighbours are lent.
pub(crate) struct Surroundings<'a> {
    pub(crate) now: Duration,
    pub(crate) names: &'a Names,
    pub(crate) settings: &'a RoutingSettings,
    pub(crate) warnings: &'a mut Warnings,
}

#[derive(Default)]
pub(crate) struct Neighbours {
    links: BTreeMap<LinkId, Link>,
    changed: BTreeSet<NameBuf>,
}

impl Neighbours {
    pub(crate) fn links(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        self.links.iter().map(|(&id, link)| (id, link))
    }

    pub(crate) fn link(&self, id: LinkId) -> Option<&Link> {
        self.links.get(&id)
    }

    pub(crate) fn on(&self, id: LinkId) -> Option<&Neighbour> {
        self.link(id)?.neighbour()
    }

    /// Each with its link, and that link's cost.
    pub(crate) fn all(&self) -> impl Iterator<Item = (LinkId, u64, &Neighbour)> {
        self.links().filter_map(|(id, link)| Some((id, link.cost, link.neighbour()?)))
    }

    /// The destinations whose offers have changed since the last call.
    pub(crate) fn take_changed(&mut self) -> BTreeSet<NameBuf> {
        std::mem::take(&mut self.changed)
    }

    pub(crate) fn note_as_changed(&mut self, is_wanted: impl Fn(&NameBuf) -> bool) {
        for neighbour in self.links.values().filter_map(Link::neighbour) {
            self.changed.extend(neighbour.offers().keys().filter(|router| is_wanted(router)).cloned());
        }
    }

    /// Makes a link active, or changes its cost.
    pub(crate) fn activate(&mut self, id: LinkId, cost: u64, is_up: bool) {
        let link = self.links.entry(id).or_insert(Link::new(Role::Active, is_up));
        link.role = Role::Active;
        self.set_cost(id, cost);
    }

    fn set_cost(&mut self, id: LinkId, cost: u64) {
        let cost = cost.clamp(1, MAX_LINK_COST);
        let Some(link) = self.links.get_mut(&id).filter(|link| link.cost != cost) else { return };
        link.cost = cost;
        if let Some(neighbour) = &link.neighbour {
            self.changed.extend(neighbour.offers().keys().cloned());
        }
    }

    pub(crate) fn set_up(&mut self, id: LinkId, is_up: bool) {
        if !is_up {
            self.drop_neighbour(id, "its face is down");
        }
        if let Some(link) = self.links.get_mut(&id) {
            link.is_up = is_up;
        }
    }

    pub(crate) fn remove(&mut self, id: LinkId, why: &str) {
        self.drop_neighbour(id, why);
        self.links.remove(&id);
    }

    fn drop_neighbour(&mut self, id: LinkId, why: &str) {
        let Some(link) = self.links.get_mut(&id) else { return };
        if let Some(neighbour) = link.neighbour.take() {
            link.former_name = Some(neighbour.name().clone());
            if neighbour.up_since().is_some() {
                tracing::info!("the neighbour {} on face {id} is gone: {why}", neighbour.name());
            }
            self.changed.extend(neighbour.offers().keys().cloned());
        }
        if link.role == Role::Passive {
            self.links.remove(&id);
        }
    }

    /// `role` is the sender's. The link is up.
    pub(crate) fn on_hello(&mut self, around: Surroundings<'_>, id: LinkId, role: Role, hello: &Hello) -> Heard {
        if hello.traits.is_some_and(|traits| traits.hold.is_zero()) {
            self.drop_neighbour(id, "it has said goodbye");
            return Heard::NoNeighbour;
        }
        if role == Role::Passive && self.link(id).is_none_or(|link| link.role == Role::Passive) {
            return Heard::Unwanted;
        }
        match self.on(id) {
            Some(known) if !known.sent(hello) => self.drop_neighbour(id, "it has restarted"),
            Some(_) if hello.traits.is_some_and(|traits| !traits.has_heard) => {
                self.drop_neighbour(id, "it no longer hears this router");
            }
            _ => {}
        }
        if let Some(refusal) = self.refusal(&around, id, hello) {
            around.warnings.add(around.now, refusal);
            return Heard::NoNeighbour;
        }

        let link = self.links.entry(id).or_insert(Link::new(Role::Passive, true));
        let heard = if link.neighbour.is_some() { Heard::KnownNeighbour } else { Heard::NewNeighbour };
        let neighbour = link.neighbour.get_or_insert_with(|| Neighbour::new(around.now, hello));
        let heard_before = neighbour.last_heard();
        neighbour.on_hello(around.now, hello, around.settings.dead_interval);
        if link.role == Role::Passive
            && let Some(cost) = hello.traits.and_then(|traits| traits.link_cost)
        {
            self.set_cost(id, cost);
        }
        // Taking turns on two links rules out a restart that one link has not shown yet.
        if self.all().any(|(.., other)| other.is_twin_of(hello) && other.last_heard() > heard_before) {
            around.warnings.add(around.now, twin_warning(&hello.router));
        }
        heard
    }

    fn refusal(&self, around: &Surroundings<'_>, id: LinkId, hello: &Hello) -> Option<String> {
        let router = &hello.router;
        if hello.is_extended() != around.settings.extended {
            let (has, lacks) =
                if hello.is_extended() { (router, around.names.router()) } else { (around.names.router(), router) };
            return Some(format!(
                "{has} has `routing.extended` and {lacks} has not, so they cannot be neighbours; set it on all routers \
                 or on none"
            ));
        }
        if self.on(id).is_none() && self.all().count() >= MAX_NEIGHBOURS {
            return Some(format!("there are more than {MAX_NEIGHBOURS} neighbours, and the others are ignored"));
        }
        None
    }

    /// A segment of an advertisement has come.
    pub(crate) fn on_data(&mut self, around: Surroundings<'_>, id: LinkId, data: &Data<'_>) {
        let Some(neighbour) = self.links.get_mut(&id).and_then(|link| link.neighbour.as_mut()) else { return };
        let sender = neighbour.name().clone();
        let too_many = || format!("{sender} advertises more routers than `routing.max_routers` allows");
        let read = match neighbour.on_data(around.now, data) {
            Progress::Unfinished => return,
            Progress::TooLarge => Err(too_many()),
            Progress::Finished(content) => read_offers(&content, around.names.router().as_name())
                .map_err(|cause| format!("the advertisement of {sender} cannot be read: {cause}")),
        };
        // What it said before no longer holds either.
        let mut offers = read.unwrap_or_else(|warning| {
            around.warnings.add(around.now, warning);
            Vec::new()
        });
        offers.retain(|(destination, _)| around.names.is_router(destination.as_name()));
        // One more, since it lists this router too.
        let most = around.settings.max_routers + 1;
        if offers.len() > most {
            around.warnings.add(around.now, too_many());
            offers.sort_by_key(|(_, offer)| offer.cost.unwrap_or(u64::MAX));
            offers.truncate(most);
        }
        if neighbour.up_since().is_none() {
            tracing::info!("{sender} is a neighbour, on face {id}");
        }
        self.changed.extend(neighbour.replace_offers(around.now, Offers::from_iter(offers)));
    }

    pub(crate) fn deadline(&self) -> Duration {
        self.all().map(|(.., neighbour)| neighbour.deadline()).min().unwrap_or(NEVER)
    }

    pub(crate) fn expire(&mut self, now: Duration) {
        let silent: Vec<LinkId> = self.all().filter(|(.., known)| known.expires() <= now).map(|(id, ..)| id).collect();
        for id in silent {
            self.drop_neighbour(id, "its hellos have stopped");
        }
    }

    /// Stops using the neighbours whose advertisements no longer arrive.
    pub(crate) fn distrust_stale(&mut self, now: Duration, warnings: &mut Warnings) {
        for neighbour in self.links.values_mut().filter_map(|link| link.neighbour.as_mut()) {
            if neighbour.is_stale(now) {
                self.changed.extend(neighbour.give_up_offers().into_keys());
                let name = neighbour.name();
                let warning = format!(
                    "hellos come from {name}, but its advertisements do not; the link may lose large frames, so try \
                     a lower `mtu`"
                );
                warnings.add(now, warning);
            }
        }
    }

    /// Asks for the advertisements that are due, and reports the hellos that are overdue.
    pub(crate) fn ask(&mut self, now: Duration, settings: &RoutingSettings, outbox: &mut Outbox) {
        for (&id, link) in &mut self.links {
            if let Some(neighbour) = &mut link.neighbour {
                neighbour.report_if_overdue(now, id, outbox);
                neighbour.ask(now, id, (settings.max_routers + 1) * MOST_ENTRY_BYTES, outbox);
            }
        }
    }
}
