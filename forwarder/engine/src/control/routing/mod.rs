//! Routing, as a service.
//!
//! The protocol is [`Router`]'s. This joins it to the other parts: it tells the router of faces and of what programs
//! register, and turns what the router finds into routes. The engine hands it routing's packets straight from Links,
//! and it sends on Links too, so none of them meets the PIT or the store.

mod history;
mod installer;
mod status;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use history::History;
use installer::Installer;
use ndnd_routing::{Router, RoutingSettings, Sender, Sign};
use ndnd_wire::mgmt::{FaceEventKind, origin};
use ndnd_wire::{NameBuf, Packet};
pub use status::RoutingView;

use super::command::Command;
use super::rib::Route;
use super::service::Service;
use super::view::View;
use crate::links::InternalPacket;
use crate::{DropReason, FaceId, Time};

/// Neighbours that are there have answered by then.
const STARTING_FOR: Duration = Duration::from_secs(1);

pub(crate) struct Routing {
    router: Router,
    /// The faces that the driver has named, with their costs.
    links: BTreeMap<FaceId, u64>,
    /// What the driver has it announce, beside what programs register.
    configured_prefixes: BTreeSet<NameBuf>,
    /// The faces that it has made cooperative, for hash-routing.
    made_cooperative: BTreeSet<FaceId>,
    installer: Installer,
    history: History,
    starting_until: Time,
    /// A strategy or the store's settings may have changed.
    has_new_settings: bool,
    /// Kept, since it is asked for after every packet.
    deadline: Time,
}

fn clock(view: View<'_>) -> Duration {
    view.now - Time::ZERO
}

/// A route of origin `client` is one that a program on another host has registered here.
fn is_announced(view: View<'_>, route: &Route) -> bool {
    let is_to_program = view.links.info(route.face).is_some_and(|face| face.is_application);
    route.origin == origin::CLIENT || is_to_program && route.origin != origin::NLSR
}

impl Routing {
    pub(super) fn new(view: View<'_>, settings: RoutingSettings, seed: [u8; 16]) -> Self {
        Self {
            router: Router::new(clock(view), view.settings.name.clone(), settings, view.host.unix_ms / 1000, seed),
            links: BTreeMap::new(),
            configured_prefixes: BTreeSet::new(),
            made_cooperative: BTreeSet::new(),
            installer: Installer::default(),
            history: History::new(view.now),
            starting_until: view.now + STARTING_FOR,
            has_new_settings: true,
            deadline: Time::ZERO,
        }
    }

    #[inline]
    pub(super) fn owns(&self, packet: &[u8]) -> bool {
        self.router.names().owns(packet)
    }

    pub(super) fn note_new_settings(&mut self) {
        self.has_new_settings = true;
        self.deadline = Time::ZERO;
    }

    pub(crate) fn set_links(&mut self, view: View<'_>, mut links: BTreeMap<FaceId, u64>) -> Vec<Command> {
        links.retain(|&face, _| view.links.info(face).is_some_and(|face| face.is_point_to_point()));
        for face in self.links.keys().filter(|face| !links.contains_key(face)) {
            self.router.remove_link(clock(view), face.0);
        }
        for (&face, &cost) in links.iter().filter(|(face, cost)| self.links.get(face) != Some(cost)) {
            let is_up = view.links.get(face).is_some_and(|face| face.is_up());
            self.router.add_link(clock(view), face.0, cost, is_up);
        }
        self.links = links;
        self.commands(view)
    }

    pub(crate) fn set_prefixes(&mut self, view: View<'_>, prefixes: BTreeSet<NameBuf>) -> Vec<Command> {
        let changed = self.configured_prefixes.symmetric_difference(&prefixes).cloned().collect();
        self.configured_prefixes = prefixes;
        self.on_routes_changed(view, &changed)
    }

    pub(crate) fn warn_of_network(&mut self, view: View<'_>, network: &NameBuf) -> Vec<Command> {
        self.router.warn_of_network(clock(view), network);
        Vec::new()
    }

    pub(crate) fn warn(&mut self, view: View<'_>, warning: String) -> Vec<Command> {
        self.router.warn(clock(view), warning);
        Vec::new()
    }

    /// Requests then go straight to their producers, and nothing is cached.
    fn warn_of_unknown_domain(&mut self, view: View<'_>) {
        let cs = &view.settings.cs;
        let is_known = |cache: &NameBuf| {
            *cache == view.settings.name || view.routes.fib().longest_match(cache.as_name()).is_some()
        };
        if cs.placement.is_hash_routing()
            && !cs.domain.iter().any(is_known)
            && self.router.has_settled_neighbour(clock(view))
        {
            let warning = "no cache of `cs.domain` is a known router, so nothing is cached; `ndnd routing routers` \
                           has their names";
            self.router.warn(clock(view), warning.into());
        }
    }

    pub(crate) fn say_goodbye(&mut self, view: View<'_>) -> Vec<Command> {
        self.router.say_goodbye();
        self.commands(view)
    }

    /// All that follows from what the router has just done.
    fn commands(&mut self, view: View<'_>) -> Vec<Command> {
        let changed = self.router.take_changed_prefixes();
        let mut commands = Vec::new();
        let changes = self.installer.install(view, &self.router, changed, &mut commands);
        self.history.note(view.now, changes);
        let is_starting = view.now < self.starting_until;
        let are_incomplete = is_starting || self.router.is_fetching();
        if are_incomplete != view.routes.are_incomplete() {
            commands.push(Command::SetRoutesIncomplete(are_incomplete));
        }
        commands.extend(self.set_cooperation(view));
        for sign in self.router.take_signs() {
            commands.push(match sign {
                Sign::Doubtful(link) => Command::ExpectAnswer(FaceId(link)),
                Sign::Working(link) => Command::NoteAnswer(FaceId(link)),
            });
        }
        commands.extend(self.router.take_outgoing().into_iter().map(Command::SendForRouting));
        if !self.has_new_settings {
            let started = if is_starting { self.starting_until } else { Time::NEVER };
            self.deadline = started.min(self.installer.next_deadline()).min(Time::ZERO + self.router.next_deadline());
        }
        commands
    }

    /// A face is cooperative for as long as the routers at both its ends do hash-routing.
    fn set_cooperation(&mut self, view: View<'_>) -> Vec<Command> {
        let wanted: BTreeSet<FaceId> = self.router.steering_links().into_iter().map(FaceId).collect();
        let mut commands = Vec::new();
        for face in Vec::from_iter(wanted.union(&self.made_cooperative).copied()) {
            let is_wanted = wanted.contains(&face);
            if !is_wanted {
                self.made_cooperative.remove(&face);
            }
            let Some(mut options) = view.links.get(face).map(|face| face.spec().options) else { continue };
            if options.cooperative != is_wanted {
                options.cooperative = is_wanted;
                commands.push(Command::SetFaceOptions { face, options });
                if is_wanted {
                    self.made_cooperative.insert(face);
                }
            }
        }
        commands
    }
}

impl Service for Routing {
    fn face(&self) -> FaceId {
        FaceId::ROUTING
    }

    fn on_packet(&mut self, view: View<'_>, arrival: &InternalPacket, packet: &Packet<'_>) -> Vec<Command> {
        let from = arrival.from;
        let Some(face) = view.links.get(from).filter(|face| face.info().is_point_to_point()) else {
            return vec![Command::CountDrop(DropReason::RoutingRefused)];
        };
        if !face.is_up() {
            return vec![Command::ProbeNow(from)];
        }
        self.router.set_calendar(view.host.unix_ms / 1000);
        let outcome = self.router.on_packet(clock(view), Sender::new(from.0, arrival.pit_token.as_deref()), packet);
        let mut commands = self.commands(view);
        if outcome.is_err() {
            commands.push(Command::CountDrop(DropReason::RoutingRefused));
        }
        commands
    }

    fn on_face_event(&mut self, view: View<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command> {
        match kind {
            FaceEventKind::Up => self.router.set_link_up(clock(view), face.0, true),
            FaceEventKind::Down => self.router.set_link_up(clock(view), face.0, false),
            FaceEventKind::Destroyed => {
                self.links.remove(&face);
                self.router.forget_link(clock(view), face.0);
            }
            _ => return Vec::new(),
        }
        self.commands(view)
    }

    fn on_routes_changed(&mut self, view: View<'_>, prefixes: &BTreeSet<NameBuf>) -> Vec<Command> {
        for prefix in prefixes.iter().filter(|prefix| !prefix.as_name().is_scoped()) {
            let registered = view.rib.routes_of(prefix.as_name()).iter().filter(|route| is_announced(view, route));
            let cost = registered.map(|route| route.cost).min();
            let cost = if self.configured_prefixes.contains(prefix) { Some(0) } else { cost };
            self.router.set_prefix(clock(view), prefix, cost);
            self.installer.check_again(prefix.clone());
        }
        self.commands(view)
    }

    #[inline]
    fn next_deadline(&self) -> Time {
        self.deadline
    }

    fn on_timer(&mut self, view: View<'_>) -> Vec<Command> {
        if self.deadline > view.now {
            return Vec::new();
        }
        if std::mem::take(&mut self.has_new_settings) {
            self.router.set_steers(view.settings.cs.placement.is_hash_routing());
            self.installer.follow_strategies(view, &self.router);
        }
        // By itself, since what else is installed must be compared with the RIB as this leaves it.
        let mut expired = self.installer.run_timers(view);
        if !expired.is_empty() {
            expired.push(Command::Resume);
            return expired;
        }
        self.warn_of_unknown_domain(view);
        self.router.set_calendar(view.host.unix_ms / 1000);
        self.router.run_timers(clock(view));
        self.commands(view)
    }
}
