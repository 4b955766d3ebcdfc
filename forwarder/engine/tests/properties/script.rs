//! Turns any bytes into a sequence of inputs for an engine.

use std::time::Duration;

use arbitrary::Arbitrary;
use ndnd_wire::mgmt::{Announcement, Parameters, Persistency, Record};
use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{DataBuilder, Frame, Headers, InterestBuilder, NackReason, Name, NameBuf, PathReport, PathRequest};

pub(crate) const ROUTERS: [&str; 3] = ["/me", "/left", "/right"];
const STRATEGIES: [&str; 6] = ["best-route", "multicast", "asf", "access", "random", "self-learning"];

pub(crate) fn pick<T: Clone>(choices: &[T], choice: u8) -> T {
    choices[usize::from(choice) % choices.len()].clone()
}

/// Few enough that packets meet.
pub(crate) fn name(choice: u8) -> NameBuf {
    let ordinary = ["/a", "/a", "/a", "/a/1", "/a/1", "/a/1", "/a/2", "/a/1/x", "/b", "/b/1", "/", "/left", "/right"];
    let scoped = ["/localhost", "/localhost/a", "/localhop/a", "/localhost/nfd/faces/list", "/localhost/nfd"];
    pick(&[&ordinary[..], &scoped].concat(), choice).parse().unwrap()
}

pub(crate) fn strategy(choice: u8) -> &'static str {
    pick(&STRATEGIES, choice)
}

#[derive(Arbitrary, Debug)]
pub(crate) struct Steering {
    state: [u8; 4],
    routers: [u8; 2],
    trail: [Option<u8>; 2],
}

impl Steering {
    fn encode(&self) -> Vec<u8> {
        let ([leg, rule, wants, hops], mut field) = (self.state, Vec::new());
        field.tlv(1, &[leg % 6, rule % 3, wants % 2, hops]);
        for (kind, router) in [2, 3].into_iter().zip(self.routers) {
            field.tlv(kind, pick(&ROUTERS, router).parse::<NameBuf>().unwrap().as_name().as_bytes());
        }
        field.tlv(4, &self.trail.iter().flatten().flat_map(|face| [0, 0, 1, face % 8]).collect::<Vec<_>>());
        field
    }
}

#[derive(Arbitrary, Debug)]
pub(crate) enum Extra {
    Nothing,
    Token(u8),
    Measured,
    NextHop(u8),
    Steered(Steering),
    Announcement(u8),
    NoCache,
    NonDiscovery,
}

impl Extra {
    pub(crate) fn frame(&self, packet: &[u8], nack: Option<NackReason>) -> Vec<u8> {
        let (mut headers, mut wire, field);
        (headers, wire) = (Headers::default(), Vec::new());
        headers.nack = nack;
        match self {
            Self::Nothing => {}
            Self::Token(token) => headers.pit_token = Some(std::slice::from_ref(token)),
            Self::Measured => {
                (headers.path_request, headers.path_report) =
                    (Some(PathRequest::default()), Some(PathReport::default()))
            }
            Self::NextHop(face) => headers.next_hop_face = Some(254 + u64::from(face % 10)),
            Self::Steered(steering) => {
                field = steering.encode();
                headers.steering = Some(&field);
            }
            Self::Announcement(prefix) => {
                field = Announcement::encode(name(*prefix).as_name(), Duration::from_secs(60), 1);
                headers.announcement = Some(&field);
            }
            Self::NoCache => headers.no_cache = true,
            Self::NonDiscovery => headers.non_discovery = true,
        }
        Frame::new(packet, headers).encode(&mut wire);
        wire
    }
}

#[derive(Arbitrary, Debug)]
pub(crate) struct Ask {
    name: u8,
    nonce: u8,
    can_be_prefix: bool,
    must_be_fresh: bool,
    lifetime: u8,
    hop_limit: u8,
    hint: u8,
}

impl Ask {
    pub(crate) fn encode(&self) -> Vec<u8> {
        let hint = Vec::from_iter((self.hint >= 224).then(|| name(self.hint)));
        InterestBuilder::new(name(self.name).as_name(), (self.nonce % 32).into())
            .can_be_prefix(self.can_be_prefix)
            .must_be_fresh(self.must_be_fresh)
            .lifetime(Duration::from_millis(pick(&[4000, 4000, 100, 1, 0, u64::MAX], self.lifetime)))
            .hop_limit(Some(self.hop_limit / 16).filter(|&limit| limit < 3))
            .forwarding_hint(&hint)
            .to_vec()
    }
}

pub(crate) fn data(name: Name<'_>, kind: u8) -> Vec<u8> {
    let content = vec![kind; pick(&[0, 1, 300, 8700], kind)];
    DataBuilder::new(name, &content).freshness(Duration::from_millis(pick(&[0, 50, u64::MAX], kind))).to_vec()
}

#[derive(Arbitrary, Debug)]
pub(crate) struct Command {
    verb: u8,
    is_localhop: bool,
    name: u8,
    face: Option<u8>,
    numbers: [Option<u8>; 8],
}

impl Command {
    pub(crate) fn encode(&self, nonce: u32) -> Vec<u8> {
        let verbs = "rib/register rib/unregister fib/add-nexthop fib/remove-nexthop faces/update faces/destroy \
                     strategy-choice/set strategy-choice/unset cs/config cs/erase faces/query faces/events rib/list";
        let verb = pick(&verbs.split_whitespace().collect::<Vec<_>>(), self.verb);
        let [cost, flags, expiration, capacity, mtu, interval, threshold, loss] =
            self.numbers.map(|number| Some(pick(&[0, 1, 2, 3, 7, 64, 5000, u64::MAX], number?)));
        let mut parameters = Parameters::default()
            .name(name(self.name))
            .face_id(self.face.map(|face| 254 + u64::from(face % 10)))
            .strategy(format!("/localhost/nfd/strategy/{}", strategy(self.name)).parse().ok())
            .persistency(cost.map(|_| Persistency::Persistent));
        parameters = parameters.cost(cost).flags(flags).mask(flags).expiration_ms(expiration).capacity(capacity);
        parameters = parameters.mtu(mtu).marking_interval_ns(interval).congestion_threshold(threshold).loss_ppm(loss);
        let scope = if self.is_localhop { "localhop" } else { "localhost" };
        let name = format!("/{scope}/nfd/{verb}").parse::<NameBuf>().unwrap().as_name().with(8, &parameters.to_vec());
        InterestBuilder::new(name.as_name(), nonce).digest_signed(0, 0).to_vec()
    }
}

/// A `u8` picks one of whatever it stands for. The first of a step is its face.
#[derive(Arbitrary, Debug)]
pub(crate) enum Step {
    Interest(u8, Ask),
    InterestWith(u8, Ask, Extra),
    Data(u8, u8, u8, Extra),
    /// The face's peer answers an Interest that was sent lately.
    Answer {
        recent: u8,
        kind: u8,
        extra: Extra,
    },
    Refuse {
        recent: u8,
        reason: u8,
        extra: Extra,
    },
    /// A frame that was sent lately comes back by some face.
    Echo(u8, u8),
    Raw(u8, Vec<u8>),
    Command(u8, Command),
    Route(u8, u8, u8),
    Wait(u8),
    Setting(Setting),
}

#[derive(Arbitrary, Debug)]
pub(crate) enum Setting {
    Reopen(u8),
    Up(u8, bool),
    Unreachable(u8),
    Backlog(u8, u32),
    Strategy(u8, u8),
    Store { policy: u8, placement: u8, packets: u8 },
}
