//! The front that drivers see.
//!
//! [`Engine`] holds the four parts, and lends each what it may touch of the others. It has no logic of its own but the
//! order of things: a frame goes through Links to the Forwarder, unless it is routing's; then Control is shown whatever
//! reached a service, and its commands are carried out. Nothing is left half done when a method returns.

mod receiving;
mod routing;
mod status;
mod watching;

use std::collections::VecDeque;

use ndnd_wire::mgmt::FaceEventKind;
use ndnd_wire::{Frame, Headers, Interest, Name, sha256};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
pub use receiving::Arrived;

use crate::control::{Command, Control, Host, Parts, Rib, View};
use crate::forwarder::{Context, Forwarder};
use crate::links::{Links, News, PacketKind};
use crate::routes::Routes;
use crate::table::{CsEntry, CsFlags, Fib, NameHasher};
use crate::{
    Authority, CsSettings, DropReason, FaceId, FaceOptions, FaceRequest, FaceSpec, Made, Medium, Outbox, Route,
    RouteError, Settings, StrategyChoice, Time,
};

/// Something that only the driver can do.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// Answer with [`Engine::face_made`].
    MakeFace(Box<FaceRequest>),
    /// The face is gone, for whatever cause; release its socket.
    FaceClosed(FaceId),
    /// Liveness has found the face's peer unreachable, or reachable again. A new connection may help meanwhile.
    PeerLost(FaceId),
    PeerFound(FaceId),
}

/// A packet as it was in a store.
#[doc(hidden)]
pub struct Replica(CsEntry);

/// One forwarder.
pub struct Engine {
    now: Time,
    host: Host,
    settings: Settings,
    random: Pcg64Mcg,
    links: Links,
    routes: Routes,
    forwarder: Forwarder,
    control: Control,
    events: VecDeque<Event>,
    routing_seed: [u8; 16],
}

/// Nonces reveal the generator's output, so keys must not follow from it.
fn derive_key(seed: &[u8], purpose: &[u8]) -> [u8; 16] {
    let digest = sha256(&[seed, purpose].concat());
    std::array::from_fn(|at| digest[at])
}

impl Engine {
    /// The same `seed` and input give the same output. Facing a network, it must be secret: it keys the tables' hashes.
    pub fn new(settings: Settings, seed: &[u8]) -> Self {
        let hasher = NameHasher::new(u128::from_le_bytes(derive_key(seed, b"names")));
        let mut random = Pcg64Mcg::from_seed(derive_key(seed, b"chance"));
        let mut routes = Routes::new(hasher.clone(), settings.limits.routes);
        let control = Control::new(&settings, derive_key(seed, b"services"), routes.fib_mut());
        Self {
            now: Time::ZERO,
            host: Host::default(),
            links: Links::new(&settings, &control.service_faces(), derive_key(seed, b"tokens")),
            forwarder: Forwarder::new(&settings, hasher, random.random()),
            routes,
            control,
            events: VecDeque::new(),
            routing_seed: derive_key(seed, b"routing"),
            settings,
            random,
        }
    }

    /// Sets the calendar time that management reports and checks signatures against. No timer depends on it.
    #[inline]
    pub fn set_unix_time(&mut self, unix_ms: u64) {
        self.host.start_unix_ms.get_or_insert(unix_ms);
        self.host.unix_ms = unix_ms;
    }

    /// Sets the local URIs that `faces/channels` lists.
    pub fn set_channels(&mut self, channels: Vec<String>) {
        self.host.channels = channels;
    }

    /// Moves time on to `now` and runs the timers that are due. Time never goes back.
    #[inline]
    pub fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
        if self.next_deadline() <= self.now {
            self.run_timers();
        }
    }

    /// The same for a driver that knows `now` to be before [`Engine::next_deadline`].
    #[doc(hidden)]
    #[inline]
    pub fn advance_before_deadline(&mut self, now: Time) {
        debug_assert!(now < self.next_deadline());
        self.now = self.now.max(now);
    }

    fn run_timers(&mut self) {
        self.forwarding(Forwarder::run_timers);
        let now = self.now;
        self.change_routes(|rib, fib| rib.expire(now, fib));
        self.controlling(Control::pass_on_journal);
        self.controlling(Control::run_service_timers);
        while let Some(idle) = self.links.run_timers(self.now) {
            self.close_face(idle);
        }
        self.follow_up();
        self.controlling(Control::pass_on_journal);
    }

    /// When [`Engine::advance`] next has work; [`Time::NEVER`] if it has none.
    #[inline]
    pub fn next_deadline(&self) -> Time {
        self.forwarder.next_deadline().min(self.links.next_deadline()).min(self.control.next_deadline())
    }

    /// The frames to send. The driver clears it once they are gone.
    #[inline]
    pub fn outbox(&mut self) -> &mut Outbox {
        self.links.outbox()
    }

    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Counts a drop, also one that happened in the driver.
    pub fn count_drop(&mut self, face: FaceId, reason: DropReason) {
        self.links.count_drop(face, reason);
    }

    /// Counts drops that the driver cannot put down to a face.
    pub fn count_drops(&mut self, reason: DropReason, count: u64) {
        self.links.drops_mut().add(reason, count);
    }

    /// Lets the forwarder `work`, with what it may touch of the other parts.
    #[inline(always)]
    fn forwarding<T>(&mut self, work: impl FnOnce(&mut Forwarder, &mut Context<'_>) -> T) -> T {
        let Self { now, host, settings, random, links, routes, forwarder, .. } = self;
        work(forwarder, &mut Context { now: *now, unix_ms: host.unix_ms, settings, routes, links, random })
    }

    /// Lets Control `decide`, seeing the other parts, and then carries out its commands.
    fn controlling(&mut self, decide: impl FnOnce(&mut Control, Parts<'_>) -> Vec<Command>) {
        let Self { now, host, settings, links, routes, forwarder, control, .. } = self;
        for command in decide(control, Parts { now: *now, host, settings, links, routes, forwarder }) {
            self.carry_out(command);
        }
    }

    fn view(&self) -> View<'_> {
        let Self { now, host, settings, links, routes, forwarder, control, .. } = self;
        View::new(Parts { now: *now, host, settings, links, routes, forwarder }, control.rib())
    }

    /// Hands on what the parts have left for each other, now that the pipelines are done with their tables.
    fn follow_up(&mut self) {
        loop {
            if let Some(request) = self.forwarder.take_route_request() {
                self.controlling(|control, parts| control.on_route_request(parts, request));
                continue;
            }
            match self.links.take_news() {
                Some(News::ForService(packet)) => self.controlling(|control, parts| control.on_packet(parts, &packet)),
                Some(News::Down(face)) => {
                    self.announce(face, FaceEventKind::Down);
                    self.fail_over(face);
                }
                Some(News::Up(face)) => self.announce(face, FaceEventKind::Up),
                Some(News::PeerLost(face)) => self.events.push_back(Event::PeerLost(face)),
                Some(News::PeerFound(face)) => self.events.push_back(Event::PeerFound(face)),
                None => return,
            }
        }
    }

    /// Sends the Interests that wait on a neighbour that has gone to other next hops.
    fn fail_over(&mut self, face: FaceId) {
        if self.links.get(face).is_some_and(|face| face.spec().options.liveness && face.counters().sent.interests > 0) {
            self.forwarding(|forwarder, cx| forwarder.on_upstream_gone(cx, face));
        }
    }

    /// A full table refuses a command, and counts that; whoever needs to know has checked beforehand.
    fn carry_out(&mut self, command: Command) {
        match command {
            Command::Send { from, packet, next_hop } => {
                let mut headers = Headers::default();
                headers.next_hop_face = next_hop.map(|face| face.0);
                let frame = Frame::new(&packet, headers);
                if let Err(reason) = self.forwarding(|forwarder, cx| forwarder.on_packet(cx, from, &frame, None)) {
                    self.count_drop(from, reason);
                }
            }
            Command::SendForRouting(outgoing) => {
                let kind = if outgoing.is_interest { PacketKind::Interest } else { PacketKind::Data };
                let mut headers = Headers::default();
                headers.pit_token = outgoing.pit_token.as_deref();
                self.links.send_for_routing(
                    self.now,
                    FaceId(outgoing.link),
                    kind,
                    Frame::new(&outgoing.packet, headers),
                );
            }
            Command::AddRoute { prefix, route } => _ = self.add_route(prefix.as_name(), route),
            Command::RemoveRoute { prefix, face, origin } => self.remove_route(prefix.as_name(), face, origin),
            Command::AddNextHop { prefix, face, cost } => {
                let prefix = prefix.as_name();
                _ = self.add_hop(prefix, face, None, |rib, fib| rib.add_next_hop(prefix, face, cost, fib));
            }
            Command::RemoveNextHop { prefix, face } => {
                self.change_routes(|rib, fib| rib.remove_next_hop(prefix.as_name(), face, fib));
            }
            Command::SetRoutesIncomplete(are_incomplete) => self.routes.set_incomplete(are_incomplete),
            Command::SetLostAnnouncer { prefix, router } => self.routes.set_lost_announcer(prefix, router),
            Command::SetStrategy { prefix, choice } => _ = self.set_strategy(prefix.as_name(), choice),
            Command::UnsetStrategy { prefix } => self.unset_strategy(prefix.as_name()),
            Command::ConfigureCs { settings, flags } => {
                self.forwarder.set_store_flags(flags);
                self.set_cs(*settings);
            }
            Command::EraseCs { prefix, limit } => self.forwarder.erase_stored(prefix.as_name(), limit),
            Command::MakeFace(request) => self.events.push_back(Event::MakeFace(request)),
            Command::SetFaceOptions { face, options } => self.links.set_options(self.now, face, options),
            Command::MarkAsApplication(face) => self.links.mark_as_application(self.now, face),
            Command::ProbeNow(face) => self.links.probe_now(self.now, face),
            Command::ExpectAnswer(face) => self.links.expect_answer(self.now, face),
            Command::NoteAnswer(face) => self.links.note_answer(self.now, face),
            Command::CloseFace(face) => self.close_face(face),
            Command::Resume => self.controlling(Control::run_service_timers),
            Command::CountDrop(reason) => self.count_drop(FaceId::NONE, reason),
        }
    }
}

/// Changes to faces, routes and the store.
impl Engine {
    pub fn add_face(&mut self, spec: FaceSpec) -> FaceId {
        let face = self.links.add(self.now, spec, self.random.random());
        self.announce(face, FaceEventKind::Created);
        face
    }

    /// Answers the `faces/create` command behind `request`.
    pub fn face_made(&mut self, request: FaceRequest, made: Made) {
        self.controlling(|control, parts| control.on_face_made(parts, request, made));
    }

    /// Removes a face with its routes and its records in the PIT.
    pub fn close_face(&mut self, face: FaceId) {
        if face.is_reserved() || self.links.get(face).is_none() {
            return;
        }
        self.announce(face, FaceEventKind::Destroyed);
        self.fail_over(face);
        self.forwarding(|forwarder, cx| forwarder.forget_face(cx, face));
        self.change_routes(|rib, fib| rib.remove_face(face, fib));
        self.links.remove(face);
        self.events.push_back(Event::FaceClosed(face));
    }

    /// Says whether the face has its carrier or connection. Without, it keeps its routes but sends nothing.
    pub fn set_face_up(&mut self, face: FaceId, up: bool) {
        self.links.set_has_link(self.now, face, up);
        self.follow_up();
    }

    /// Says that the kernel cannot reach the face's peer. With liveness, the face is down until that changes.
    pub fn report_unreachable(&mut self, face: FaceId) {
        self.links.on_refusal(self.now, face);
        self.follow_up();
    }

    fn announce(&mut self, face: FaceId, kind: FaceEventKind) {
        self.controlling(|control, parts| control.on_face_event(parts, face, kind));
    }

    pub fn set_face_options(&mut self, face: FaceId, options: FaceOptions) {
        self.links.set_options(self.now, face, options);
        self.follow_up();
    }

    /// Follows a change of [`FaceSpec::path_mtu`].
    pub fn set_path_mtu(&mut self, face: FaceId, path_mtu: Option<usize>) {
        self.links.set_path_mtu(face, path_mtu);
    }

    /// Follows a change in the link under a face, such as a new connection or MTU.
    pub fn set_face_link(&mut self, face: FaceId, local_uri: String, medium: Medium) {
        self.links.set_link(face, local_uri, medium);
    }

    /// Says how much waits in the face's send queue, for congestion marking.
    pub fn set_queued_bytes(&mut self, face: FaceId, bytes: u64) {
        self.links.set_queued_bytes(face, bytes);
    }

    /// Adds a route, or replaces the one with the same prefix, face and origin.
    pub fn add_route(&mut self, prefix: Name<'_>, route: Route) -> Result<(), RouteError> {
        self.add_hop(prefix, route.face, Some(route.origin), |rib, fib| rib.add_route(prefix, route, fib))
    }

    fn add_hop(
        &mut self,
        prefix: Name<'_>,
        face: FaceId,
        origin: Option<u64>,
        add: impl FnOnce(&mut Rib, &mut Fib),
    ) -> Result<(), RouteError> {
        let checked = self.view().check_hop(prefix, face, origin);
        self.count_if_full(checked)?;
        self.change_routes(add);
        self.introduce_rivals();
        Ok(())
    }

    /// Removing a route can bring next hops too, where it kept a prefix from inheriting them.
    fn change_routes(&mut self, change: impl FnOnce(&mut Rib, &mut Fib)) {
        change(self.control.rib_mut(), self.routes.fib_mut());
        let new_hops = self.routes.fib_mut().take_new_hops();
        if !new_hops.is_empty() {
            self.forwarding(|forwarder, cx| forwarder.on_new_hops(cx, &new_hops));
        }
    }

    fn introduce_rivals(&mut self) {
        for rivals in self.routes.fib_mut().take_rivals() {
            self.links.on_rivals(self.now, rivals);
        }
    }

    fn count_if_full<T>(&mut self, outcome: Result<T, RouteError>) -> Result<T, RouteError> {
        if matches!(outcome, Err(RouteError::Full)) {
            self.count_drop(FaceId::NONE, DropReason::RoutesFull);
        }
        outcome
    }

    pub fn remove_route(&mut self, prefix: Name<'_>, face: FaceId, origin: u64) {
        self.change_routes(|rib, fib| rib.remove_route(prefix, face, origin, fib));
    }

    /// Gives `to` the routes and next hops of `from`, but for those that it has already.
    pub fn move_routes(&mut self, from: FaceId, to: FaceId) {
        if from != to && self.links.get(to).is_some() {
            self.change_routes(|rib, fib| rib.move_routes(from, to, fib));
            self.introduce_rivals();
        }
    }

    pub fn set_strategy(&mut self, prefix: Name<'_>, choice: StrategyChoice) -> Result<(), RouteError> {
        let outcome = self.change_strategy(prefix, |routes| routes.set_strategy(prefix, choice));
        self.count_if_full(outcome)
    }

    /// Gives `prefix` the strategy that it had at the start, which for most is their parent's.
    pub fn reset_strategy(&mut self, prefix: Name<'_>) {
        self.change_strategy(prefix, |routes| routes.reset_strategy(prefix));
    }

    /// Lets `prefix` follow its parent's strategy again. The root keeps its own.
    pub fn unset_strategy(&mut self, prefix: Name<'_>) {
        self.change_strategy(prefix, |routes| routes.unset_strategy(prefix));
    }

    fn change_strategy<T>(&mut self, prefix: Name<'_>, change: impl FnOnce(&mut Routes) -> T) -> T {
        let old = self.routes.strategy_for(prefix);
        let outcome = change(&mut self.routes);
        self.forwarding(|forwarder, cx| forwarder.on_new_strategy(cx, prefix, old));
        self.control.note_new_settings();
        outcome
    }

    /// Changes the content store's settings, keeping what fits.
    pub fn set_cs(&mut self, cs: CsSettings) {
        self.forwarder.reconfigure_store(self.now, &self.settings.cs, &cs, self.random.random());
        self.settings.cs = cs;
        self.control.note_new_settings();
    }

    /// For new trust anchors. Whether there is a `localhop` must stay as it was.
    pub fn set_authority(&mut self, authority: Authority) {
        self.control.set_authority(&authority);
        self.settings.authority = authority;
    }

    /// Has the store admit and serve again, whatever `cs/config` has said.
    pub fn reset_cs_flags(&mut self) {
        self.forwarder.set_store_flags(CsFlags { admits: true, serves: true });
        self.control.note_new_settings();
    }

    pub fn empty_cs(&mut self) {
        self.forwarder.erase_stored(Name::default(), usize::MAX);
    }
}

/// For a simulator that sends each request to the nearest copy, which no real router knows.
#[doc(hidden)]
impl Engine {
    /// What the store would answer `interest` with at that time, if it keeps what it has.
    pub fn replica_for(&self, interest: &Interest<'_>, at: Time) -> Option<Replica> {
        self.forwarder.peek_store(at, interest).cloned().map(Replica)
    }

    /// Stores it again, no fresher than it was.
    pub fn restore(&mut self, Replica(copy): &Replica) {
        self.forwarder.restore(self.now, copy);
    }
}
