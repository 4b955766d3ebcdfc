//! Carries out the requests that are authorized, after fetching the certificates that it takes to know.
//!
//! A request waits while its signer's certificate is fetched, then that one's issuer's, and so on. Each time one comes,
//! the request is judged anew. Few may wait, each briefly, so a neighbour cannot make us hold much.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_trust::Distrust;
use ndnd_wire::mgmt::{Announcement, LOCALHOP_NFD, LOCALHOST_NFD};
use ndnd_wire::{Data, Interest, InterestBuilder, Name, NameBuf};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::access::{Gate, Gates, Halt, ReplayGuard};
use super::answer::{Refusal, commands_for};
use super::dispatch;
use super::request::RequestName;
use crate::control::command::Command;
use crate::control::rib::Route;
use crate::control::view::View;
use crate::{Authority, Certificate, FaceId, Time};

const MAX_FETCHES: usize = 64;
const FETCH_TIME: Duration = Duration::from_secs(2);

enum Wish {
    /// The Interest of a control command.
    Command(Vec<u8>),
    /// The route from an announcement that a strategy has seen.
    Route { announcement: Box<[u8]>, lifetime: Duration },
}

struct Request {
    from: FaceId,
    wish: Wish,
    fetched: Vec<Certificate>,
}

struct Fetch {
    gate: Gate,
    name: NameBuf,
    expires: Time,
    request: Request,
}

pub(super) struct Gatekeeper {
    gates: Gates,
    replays: ReplayGuard,
    /// The oldest first.
    fetches: VecDeque<Fetch>,
    /// Those whose certificate has just come.
    resumable: VecDeque<Request>,
    nonces: Pcg64Mcg,
}

fn refuse(request: &Request, refusal: Refusal) -> Vec<Command> {
    let Wish::Command(wire) = &request.wish else { return Vec::new() };
    Interest::parse(wire).map(|interest| commands_for(interest.name(), Err(refusal))).unwrap_or_default()
}

fn distrust(request: &Request, why: &Distrust) -> Vec<Command> {
    let what = if matches!(request.wish, Wish::Command(_)) { "command" } else { "prefix announcement" };
    tracing::warn!("refused a {what} from face {}: {why}", request.from);
    refuse(request, Refusal::new(403, why))
}

impl Gatekeeper {
    pub(super) fn new(authority: &Authority, seed: [u8; 16]) -> Self {
        Self {
            gates: Gates::new(authority),
            replays: ReplayGuard::default(),
            fetches: VecDeque::new(),
            resumable: VecDeque::new(),
            nonces: Pcg64Mcg::from_seed(seed),
        }
    }

    /// Forgets what led to the old anchors.
    pub(super) fn set_authority(&mut self, authority: &Authority) {
        self.gates = Gates::new(authority);
    }

    pub(super) fn on_command(&mut self, view: View<'_>, from: FaceId, interest: &Interest<'_>) -> Vec<Command> {
        self.judge(view, Request { from, wish: Wish::Command(interest.wire().to_vec()), fetched: Vec::new() })
    }

    pub(super) fn on_announcement(
        &mut self,
        view: View<'_>,
        from: FaceId,
        announcement: Box<[u8]>,
        lifetime: Duration,
    ) -> Vec<Command> {
        self.judge(view, Request { from, wish: Wish::Route { announcement, lifetime }, fetched: Vec::new() })
    }

    fn judge(&mut self, view: View<'_>, request: Request) -> Vec<Command> {
        let outcome = match &request.wish {
            Wish::Command(interest) => self.run(view, &request, interest),
            Wish::Route { announcement, lifetime } => self.learn(view, &request, announcement, *lifetime),
        };
        match outcome {
            Ok(commands) => commands,
            Err(Halt::Refused(refusal)) => refuse(&request, refusal),
            Err(Halt::Untrusted(why)) => distrust(&request, &why),
            Err(Halt::Needs(gate, name)) => self.fetch(Fetch { gate, name, expires: view.now + FETCH_TIME, request }),
        }
    }

    fn run(&mut self, view: View<'_>, request: &Request, interest: &[u8]) -> Result<Vec<Command>, Halt> {
        let Ok(interest) = Interest::parse(interest) else { return Ok(Vec::new()) };
        let key = self.gates.authorize(view, request.from, &interest, &request.fetched)?;
        if RequestName::parse(interest.name()).is("rib", "announce")
            && let Ok(announcement) = Announcement::parse(interest.parameters().unwrap_or_default())
        {
            self.gates.check_announcement(&announcement, &request.fetched, view.host)?;
        }
        // Last, since a request that has waited would seem to replay itself.
        if let Some((key, signature)) = key.zip(interest.signature()) {
            self.replays.check(view.host, key, &signature).map_err(Halt::Refused)?;
        }
        Ok(commands_for(interest.name(), dispatch::run(view, request.from, &interest)))
    }

    fn learn(
        &mut self,
        view: View<'_>,
        request: &Request,
        wire: &[u8],
        lifetime: Duration,
    ) -> Result<Vec<Command>, Halt> {
        let Ok(announcement) = Announcement::parse(wire) else { return Ok(Vec::new()) };
        self.gates.check_announcement(&announcement, &request.fetched, view.host)?;
        let route = Route::announced(request.from, view.now + lifetime, wire.into());
        Ok(vec![Command::AddRoute { prefix: announcement.prefix().to_buf(), route }])
    }

    /// Asks both the network and the requester itself, which may be the only one to have the certificate.
    fn fetch(&mut self, fetch: Fetch) -> Vec<Command> {
        let mut commands = Vec::new();
        let name = fetch.name.as_name();
        // The name is the requester's choice. A neighbour's must not reach what only local faces may, and nobody's may
        // be a command, which would come from management's own face.
        let is_command = name.starts_with(LOCALHOST_NFD) || name.starts_with(LOCALHOP_NFD);
        if !is_command && (fetch.gate == Gate::Rib || !name.starts_with(Name::LOCALHOST)) {
            for next_hop in [None, Some(fetch.request.from)] {
                let interest = InterestBuilder::new(name, self.nonces.random());
                let packet = interest.can_be_prefix(true).lifetime(FETCH_TIME).to_vec();
                commands.push(Command::Send { from: FaceId::MANAGEMENT, packet, next_hop });
            }
        }
        if self.fetches.len() == MAX_FETCHES {
            self.fetches.pop_front();
        }
        self.fetches.push_back(fetch);
        commands
    }

    pub(super) fn on_certificate(&mut self, data: &Data<'_>) -> Vec<Command> {
        let Ok(certificate) = Certificate::parse(data.wire()) else { return Vec::new() };
        let is_answered = |fetch: &Fetch| data.name().starts_with(fetch.name.as_name());
        let (answered, unanswered): (VecDeque<_>, _) = self.fetches.drain(..).partition(is_answered);
        self.fetches = unanswered;
        let mut commands = Vec::new();
        for Fetch { mut request, .. } in answered {
            request.fetched.push(certificate.clone());
            self.resumable.push_back(request);
            commands.push(Command::Resume);
        }
        commands
    }

    /// Takes one at a time, since each must be checked against what the last has changed.
    pub(super) fn resume(&mut self, view: View<'_>) -> Vec<Command> {
        match self.resumable.pop_front() {
            Some(request) => self.judge(view, request),
            None => Vec::new(),
        }
    }

    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.fetches.front().map_or(Time::NEVER, |oldest| oldest.expires)
    }

    pub(super) fn expire(&mut self, now: Time) -> Vec<Command> {
        let mut commands = Vec::new();
        while self.next_deadline() <= now
            && let Some(Fetch { name, request, .. }) = self.fetches.pop_front()
        {
            commands.extend(distrust(&request, &Distrust::NoCertificate(name)));
        }
        commands
    }
}
