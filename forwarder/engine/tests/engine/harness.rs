use std::cell::Cell;
use std::time::Duration;

pub(crate) use ndnd_engine::*;
pub(crate) use ndnd_wire::mgmt::*;
pub(crate) use ndnd_wire::*;

pub(crate) fn name(uri: &str) -> NameBuf {
    uri.parse().unwrap()
}

pub(crate) fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// An Interest with a nonce of its own.
pub(crate) fn interest_with(uri: &str, set: impl FnOnce(InterestBuilder<'_>) -> InterestBuilder<'_>) -> Vec<u8> {
    thread_local!(static NONCE: Cell<u32> = const { Cell::new(0) });
    NONCE.set(NONCE.get() + 1);
    set(InterestBuilder::new(name(uri).as_name(), NONCE.get())).to_vec()
}

pub(crate) fn interest(uri: &str) -> Vec<u8> {
    interest_with(uri, |plain| plain)
}

pub(crate) fn data_with(uri: &str, size: usize, fresh_ms: u64) -> Vec<u8> {
    let content: Vec<u8> = (0..size).map(|at| (at % 251) as u8).collect();
    DataBuilder::new(name(uri).as_name(), &content).freshness(ms(fresh_ms)).to_vec()
}

pub(crate) fn data(uri: &str) -> Vec<u8> {
    data_with(uri, 1, 0)
}

pub(crate) fn framed<'a>(packet: &'a [u8], set: impl FnOnce(&mut Headers<'a>)) -> Vec<u8> {
    let (mut frame, mut wire) = (Frame::new(packet, Headers::default()), Vec::new());
    set(&mut frame.headers);
    frame.encode(&mut wire);
    wire
}

pub(crate) fn nack(interest: &[u8], reason: NackReason) -> Vec<u8> {
    framed(interest, |headers| headers.nack = Some(reason))
}

/// The frames that an engine sent.
#[derive(Debug)]
pub(crate) struct Sent(pub(crate) Vec<(FaceId, Vec<u8>)>);

impl Sent {
    /// Checks what went where: `I /a`, `D /a` or `NoRoute /a`, in any order.
    #[track_caller]
    pub(crate) fn is(&self, expected: &[(FaceId, &str)]) -> &Self {
        let describe = |wire: &[u8]| {
            let frame = Frame::parse(wire).unwrap();
            match (Packet::parse(frame.payload).unwrap(), frame.headers.nack) {
                (Packet::Interest(interest), None) => format!("I {}", interest.name()),
                (Packet::Interest(interest), Some(reason)) => format!("{reason} {}", interest.name()),
                (Packet::Data(data), _) => format!("D {}", data.name()),
            }
        };
        let mut sent: Vec<_> = self.0.iter().map(|(face, wire)| (*face, describe(wire))).collect();
        let mut expected: Vec<_> = expected.iter().map(|(face, text)| (*face, text.to_string())).collect();
        sent.sort();
        expected.sort();
        assert_eq!(sent, expected);
        self
    }

    #[track_caller]
    pub(crate) fn to(&self, face: FaceId) -> Frame<'_> {
        Frame::parse(&self.0.iter().find(|(to, _)| *to == face).expect("nothing went to that face").1).unwrap()
    }

    pub(crate) fn faces(&self) -> Vec<FaceId> {
        self.0.iter().map(|(face, _)| *face).collect()
    }
}

pub(crate) struct Router {
    pub(crate) engine: Engine,
    pub(crate) now: Time,
}

impl Router {
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(set: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings::default();
        set(&mut settings);
        Self { engine: Engine::new(settings, b"test"), now: Time::ZERO }
    }

    pub(crate) fn app(&mut self) -> FaceId {
        self.engine.add_face(FaceSpec::application("fd://3", "unix:///test"))
    }

    pub(crate) fn link_with(&mut self, set: impl FnOnce(&mut FaceSpec)) -> FaceId {
        let mut spec = FaceSpec::new("udp4://192.0.2.1:6363", "udp4://192.0.2.2:6363", Medium::Datagram { mtu: 8800 });
        set(&mut spec);
        self.engine.add_face(spec)
    }

    pub(crate) fn links<const N: usize>(&mut self) -> [FaceId; N] {
        std::array::from_fn(|_| self.link_with(|_| {}))
    }

    pub(crate) fn route(&mut self, prefix: &str, face: FaceId, cost: u64) -> Sent {
        self.engine.add_route(name(prefix).as_name(), Route::new(face, cost)).unwrap();
        self.sent()
    }

    pub(crate) fn strategy(&mut self, prefix: &str, strategy: &str) {
        self.engine.set_strategy(name(prefix).as_name(), strategy.parse().unwrap()).unwrap();
    }

    pub(crate) fn sent(&mut self) -> Sent {
        let frames = self.engine.outbox().frames().map(|(face, wire)| (face, wire.to_vec())).collect();
        self.engine.outbox().clear();
        Sent(frames)
    }

    pub(crate) fn feed(&mut self, face: FaceId, frame: &[u8]) -> Sent {
        self.engine.receive(face, 0, frame);
        self.sent()
    }

    /// Lets time pass, waking the engine only when it asks to be.
    pub(crate) fn wait(&mut self, milliseconds: u64) -> Sent {
        self.now = self.now + ms(milliseconds);
        while self.engine.next_deadline() <= self.now {
            self.engine.advance(self.engine.next_deadline());
        }
        self.engine.advance(self.now);
        self.sent()
    }

    /// One exchange that must reach `upstream`.
    #[track_caller]
    pub(crate) fn fetch(&mut self, downstream: FaceId, upstream: FaceId, data: &[u8]) {
        let uri = Data::parse(data).unwrap().name().to_string();
        self.feed(downstream, &interest(&uri)).is(&[(upstream, &format!("I {uri}"))]);
        assert_eq!(self.feed(upstream, data).to(downstream).payload, data);
    }

    pub(crate) fn drops(&self, label: &str) -> u64 {
        self.engine.drops().filter(|(reason, _)| reason.label() == label).map(|(_, count)| count).sum()
    }

    pub(crate) fn response_to(&mut self, face: FaceId, command: &[u8]) -> Response {
        Response::decode(Data::parse(self.feed(face, command).to(face).payload).unwrap().content).unwrap()
    }

    pub(crate) fn command(&mut self, face: FaceId, verb: &str, parameters: Parameters) -> Response {
        let uri = name(&format!("/localhost/nfd/{verb}")).as_name().with(8, &parameters.to_vec()).to_string();
        self.response_to(face, &interest_with(&uri, |command| command.digest_signed(0, 0)))
    }

    #[track_caller]
    pub(crate) fn ok(&mut self, face: FaceId, verb: &str, parameters: Parameters) -> Parameters {
        let response = self.command(face, verb, parameters);
        assert_eq!(response.code, 200, "{}", response.text);
        response.body.unwrap()
    }
}

pub(crate) fn about(prefix: &str) -> Parameters {
    Parameters::default().name(name(prefix))
}

/// A router with a downstream, and an upstream for everything.
pub(crate) fn line() -> (Router, FaceId, FaceId) {
    line_with(|_| {})
}

pub(crate) fn line_with(set: impl FnOnce(&mut Settings)) -> (Router, FaceId, FaceId) {
    let mut router = Router::with(set);
    let [down, up] = router.links();
    router.route("/", up, 0);
    (router, down, up)
}
