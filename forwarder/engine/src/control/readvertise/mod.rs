//! NFD's `readvertise_nlsr` and `auto_prefix_propagate`, as services.
//!
//! Each watches the RIB, and keeps a [`Destination`] told of some of its prefixes, by `rib/register` and
//! `rib/unregister`. A registration is refreshed, and repeated at once when the destination may have started anew.

mod agenda;
mod destination;

use std::collections::{BTreeSet, VecDeque};

use agenda::{Agenda, Outcome};
pub(super) use destination::Destination;
use ndnd_text::Period;
use ndnd_trust::SigningKey;
use ndnd_wire::mgmt::{FaceEventKind, Record, Response};
use ndnd_wire::{Interest, InterestBuilder, NackReason, Name, NameBuf, Packet, Signer, component};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::command::Command;
use super::service::Service;
use super::view::View;
use crate::links::InternalPacket;
use crate::{FaceId, Time};

/// So that thousands of prefixes do not overflow the destination's socket.
const MAX_OUTSTANDING: usize = 32;
/// NLSR answers 204 and 205 too.
const FIRST_ERROR_CODE: u64 = 400;

/// A command that awaits its answer.
struct Outstanding {
    /// The Interest's, without the digest of its signature.
    name: NameBuf,
    prefix: NameBuf,
    /// `None` for a withdrawal.
    cost: Option<u64>,
    expires: Time,
}

pub(super) struct Readvertiser {
    destination: Destination,
    next_hops: Vec<FaceId>,
    has_said_it_waits: bool,
    agenda: Agenda,
    /// The oldest first.
    outstanding: VecDeque<Outstanding>,
    last_signed_ms: u64,
    random: Pcg64Mcg,
}

impl Readvertiser {
    pub(super) fn new(destination: Destination, seed: [u8; 16]) -> Self {
        Self {
            destination,
            next_hops: Vec::new(),
            has_said_it_waits: false,
            agenda: Agenda::default(),
            outstanding: VecDeque::new(),
            last_signed_ms: 0,
            random: Pcg64Mcg::from_seed(seed),
        }
    }

    fn start_over(&mut self, now: Time) {
        self.outstanding.clear();
        self.agenda.start_over(now);
    }

    /// Adding a route to it again is the operator's way to have everything sent at once.
    fn follow_destination(&mut self, view: View<'_>, edited: &BTreeSet<NameBuf>) {
        if !self.destination.top().prefixes().any(|prefix| edited.contains(prefix.as_bytes())) {
            return;
        }
        self.next_hops = self.destination.next_hops(view);
        self.start_over(view.now);
        if self.next_hops.is_empty() {
            self.agenda.drop_withdrawals();
        } else {
            self.has_said_it_waits = false;
        }
    }

    /// Draws the Interests for `key`'s certificates, which the destination will ask for by these names.
    fn offer_certificates(&self, key: &SigningKey) -> Vec<Command> {
        let issuers = key.chain().iter().rev().skip(1).filter_map(|certificate| certificate.issuer());
        let names = issuers.chain([key.certificate().name()]);
        names.map(|name| Command::AddNextHop { prefix: name.clone(), face: self.face(), cost: 0 }).collect()
    }

    fn serve_certificate(&self, view: View<'_>, interest: &Interest<'_>) -> Option<Command> {
        let certificate = view.settings.propagation_keys.values().find_map(|key| key.answer(interest))?;
        Some(Command::Send { from: self.face(), packet: certificate.wire().to_vec(), next_hop: None })
    }

    fn send(&mut self, view: View<'_>, prefix: NameBuf, cost: Option<u64>) -> Vec<Command> {
        let verb = if cost.is_some() { "register" } else { "unregister" };
        let parameters = self.destination.parameters(&prefix, cost).to_vec();
        let name = self.destination.top().with_text("rib").as_name().with_text(verb);
        let name = name.as_name().with(component::GENERIC, &parameters);
        // A destination takes a time that does not rise for a replay.
        self.last_signed_ms = view.host.unix_ms.max(self.last_signed_ms + 1);
        let timeout = self.destination.timing().timeout.0;
        let interest = InterestBuilder::new(name.as_name(), self.random.random()).lifetime(timeout);
        let key = self.destination.key_for(view, prefix.as_name());
        let packet =
            interest.signed(key.map(|key| key as &dyn Signer), self.last_signed_ms, self.random.random()).to_vec();
        self.outstanding.push_back(Outstanding { name, prefix, cost, expires: view.now + timeout });
        let mut commands = key.map(|key| self.offer_certificates(key)).unwrap_or_default();
        commands.push(Command::Send { from: self.face(), packet, next_hop: None });
        commands
    }

    fn take_outstanding(&mut self, name: Name<'_>) -> Option<Outstanding> {
        let at = self.outstanding.iter().position(|command| name.starts_with(command.name.as_name()))?;
        self.outstanding.remove(at)
    }

    fn on_success(&mut self, view: View<'_>, Outstanding { prefix, cost, .. }: Outstanding, from: FaceId) {
        let title = self.destination.title();
        let uri = view.links.get(from).map_or("", |face| &face.spec().uri);
        if cost.is_none() {
            tracing::info!("withdrew {prefix} from {title} at {uri}");
        } else if !self.agenda.is_registered(&prefix) {
            tracing::info!("registered {prefix} with {title} at {uri}");
        }
        self.agenda.on_outcome(view.now, &prefix, cost, Outcome::Taken, self.destination.timing());
    }

    fn on_failure(&mut self, now: Time, Outstanding { prefix, cost, .. }: Outstanding, why: &str) {
        self.agenda.on_outcome(now, &prefix, cost, Outcome::Failed, self.destination.timing());
        let title = self.destination.title();
        let next = match self.agenda.due_time_of(&prefix) {
            Some(due) => format!("trying again in {}", Period(due - now)),
            None => "giving up".into(),
        };
        match cost {
            Some(_) => tracing::warn!("cannot register {prefix} with {title}: {why}; {next}"),
            None => tracing::warn!("cannot withdraw {prefix} from {title}: {why}; {next}"),
        }
    }

    fn next_timeout(&self) -> Time {
        self.outstanding.front().map_or(Time::NEVER, |oldest| oldest.expires)
    }

    fn can_send(&self) -> bool {
        !self.next_hops.is_empty() && self.outstanding.len() < MAX_OUTSTANDING
    }
}

impl Service for Readvertiser {
    fn face(&self) -> FaceId {
        self.destination.face()
    }

    fn on_packet(&mut self, view: View<'_>, arrival: &InternalPacket, packet: &Packet<'_>) -> Vec<Command> {
        let data = match packet {
            Packet::Data(data) => data,
            Packet::Interest(interest) => return Vec::from_iter(self.serve_certificate(view, interest)),
        };
        let Some(command) = self.take_outstanding(data.name()) else { return Vec::new() };
        match Response::decode(data.content) {
            Ok(response) if response.code < FIRST_ERROR_CODE => self.on_success(view, command, arrival.from),
            Ok(Response { code, text, .. }) => {
                self.on_failure(view.now, command, &format!("it answered {code} {text:?}"))
            }
            Err(cause) => self.on_failure(view.now, command, &format!("cannot read its answer: {cause}")),
        }
        Vec::new()
    }

    fn on_nack(&mut self, view: View<'_>, interest: &Interest<'_>, reason: NackReason) -> Vec<Command> {
        if let Some(command) = self.take_outstanding(interest.name()) {
            let why = match reason {
                NackReason::NoRoute => format!("it takes no commands under {}", self.destination.top()),
                _ => format!("it sent a {reason} Nack"),
            };
            self.on_failure(view.now, command, &why);
        }
        Vec::new()
    }

    fn on_face_event(&mut self, view: View<'_>, face: FaceId, kind: FaceEventKind) -> Vec<Command> {
        if kind == FaceEventKind::Up && self.next_hops.contains(&face) {
            self.start_over(view.now);
        }
        Vec::new()
    }

    fn on_routes_changed(&mut self, view: View<'_>, prefixes: &BTreeSet<NameBuf>) -> Vec<Command> {
        self.follow_destination(view, prefixes);
        for prefix in prefixes {
            self.agenda.want(view.now, prefix, self.destination.wanted_cost(view, prefix.as_name()));
            // Programs that come and go must not fill the agenda while the destination is away or silent.
            if self.next_hops.is_empty() || self.agenda.len() > view.settings.limits.routes {
                self.agenda.drop_withdrawal(prefix);
            }
        }
        if self.next_hops.is_empty() && self.agenda.len() > 0 && !self.has_said_it_waits {
            let (title, top) = (self.destination.title(), self.destination.top());
            tracing::info!("prefixes will be registered with {title} once there is a route for {top}");
            self.has_said_it_waits = true;
        }
        Vec::new()
    }

    fn next_deadline(&self) -> Time {
        if self.can_send() { self.next_timeout().min(self.agenda.next_due()) } else { self.next_timeout() }
    }

    fn on_timer(&mut self, view: View<'_>) -> Vec<Command> {
        while self.next_timeout() <= view.now
            && let Some(command) = self.outstanding.pop_front()
        {
            self.on_failure(view.now, command, "it did not answer");
        }
        let mut commands = Vec::new();
        while self.can_send()
            && let Some((prefix, cost)) = self.agenda.take_due(view.now)
        {
            commands.extend(self.send(view, prefix, cost));
        }
        commands
    }
}
