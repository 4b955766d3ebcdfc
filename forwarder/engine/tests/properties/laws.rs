//! What must hold for any sequence of inputs. The property test and the fuzz target both check it.

use std::collections::HashMap;
use std::time::Duration;

use arbitrary::{Arbitrary, Unstructured};
use ndnd_cache::{PlacementKind, PolicyKind};
use ndnd_engine::{Engine, FaceId, FaceSpec, Medium, Route, Settings, Time};
use ndnd_wire::mgmt::{LinkType, Scope};
use ndnd_wire::{Frame, Interest, MAX_PACKET_SIZE, NackReason, Name, Packet};

use crate::script::{ROUTERS, Setting, Step, data, name, pick, strategy};

const FACES: u8 = 8;
const DAY: Duration = Duration::from_secs(24 * 3600);

fn spec(kind: u8) -> FaceSpec {
    let mut spec = FaceSpec::new("udp4://192.0.2.1:6363", "udp4://192.0.2.2:6363", Medium::Datagram { mtu: 8800 });
    match kind {
        0 | 1 => spec = FaceSpec::application("fd://3", "unix:///test"),
        2 => spec.link_type = LinkType::MultiAccess,
        3 => (spec.options.reliability, spec.options.mtu) = (true, Some(200)),
        4 | 5 => spec.options.cooperative = true,
        _ => spec.options.congestion_marking = true,
    }
    (spec.options.local_fields, spec.options.sibling) = (kind == 0, kind == 5);
    spec.options.liveness = kind != 7;
    spec
}

struct Run {
    engine: Engine,
    now: Time,
    faces: [FaceId; FACES as usize],
    sent: Vec<(FaceId, Vec<u8>)>,
    /// Each face's Interests; `None` once it has sent fragments, which might be any.
    asked: HashMap<FaceId, Option<Vec<Vec<u8>>>>,
    delivered: usize,
}

impl Run {
    fn new() -> Self {
        let mut settings = Settings::default();
        settings.name = ROUTERS[0].parse().unwrap();
        settings.cs.domain = ROUTERS.map(|router| router.parse().unwrap()).into();
        (settings.limits.pit_entries, settings.limits.dead_nonces, settings.limits.routes) = (12, 8, 24);
        settings.retry_after_nack = true;
        let mut engine = Engine::new(settings, b"test");
        let faces = std::array::from_fn(|kind| engine.add_face(spec(kind as u8)));
        for (prefix, face) in [("/a", 4), ("/a", 6), ("/b", 1), ("/left", 4), ("/right", 5)] {
            engine
                .add_route(prefix.parse::<ndnd_wire::NameBuf>().unwrap().as_name(), Route::new(faces[face], 0))
                .unwrap();
        }
        Self { engine, now: Time::ZERO, faces, sent: Vec::new(), asked: HashMap::new(), delivered: 0 }
    }

    fn face(&self, choice: u8) -> FaceId {
        pick(&self.faces, choice)
    }

    fn is_local(&self, face: FaceId) -> bool {
        self.engine.face(face).is_none_or(|spec| spec.scope == Scope::Local)
    }

    /// What only management may change.
    fn managed(&self) -> impl PartialEq + std::fmt::Debug + use<> {
        let options = self.faces.map(|face| self.engine.face(face).map(|spec| spec.options));
        (options, self.engine.settings().cs.clone(), self.engine.cs_status().flags)
    }

    fn feed(&mut self, face: FaceId, wire: &[u8]) {
        let asked = self.asked.entry(face).or_insert(Some(Vec::new()));
        match Frame::parse(wire) {
            Ok(frame) if frame.fragment.is_some() => *asked = None,
            Ok(frame) if frame.headers.nack.is_none() => {
                asked.iter_mut().for_each(|all| all.push(frame.payload.into()))
            }
            _ => {}
        }
        let before = (!self.is_local(face)).then(|| self.managed());
        self.engine.receive(face, 0, wire);
        before.inspect(|before| assert_eq!(*before, self.managed(), "a remote face managed"));
    }

    fn check_sent(&mut self, face: FaceId, wire: &[u8]) {
        assert!(wire.len() <= MAX_PACKET_SIZE);
        let frame = Frame::parse(wire).unwrap();
        let is_steered = frame.headers.steering.is_some();
        assert!(!is_steered || self.engine.face(face).is_none_or(|spec| spec.options.cooperative));
        if frame.fragment.is_some() || frame.payload.is_empty() {
            return;
        }
        let packet = Packet::parse(frame.payload).unwrap();
        let name = packet.name();
        assert!(self.is_local(face) || !name.starts_with(Name::LOCALHOST), "{name} left the host");
        if let (Packet::Data(data), false, Some(asked)) =
            (&packet, is_steered, self.asked.entry(face).or_insert(Some(Vec::new())))
        {
            let is_wanted = asked.iter().flat_map(|wire| Interest::parse(wire)).any(|interest| interest.matches(data));
            assert!(is_wanted, "face {face} did not ask for {name}");
            self.delivered += 1;
        }
    }

    fn collect(&mut self) {
        let outbox = std::mem::take(self.engine.outbox());
        for (face, wire) in outbox.frames() {
            self.check_sent(face, wire);
            self.sent.push((face, wire.into()));
        }
    }

    fn wait(&mut self, span: Duration) {
        self.now = self.now + span;
        // The PIT's wheel would wake the engine on each turn, so a long wait ends in one leap.
        for _ in 0..20 {
            self.engine.advance(self.engine.next_deadline().min(self.now));
        }
        // Twice, since one timer may leave work for another, such as a frame on an emulated link.
        (0..2).for_each(|_| self.engine.advance(self.now));
        assert!(self.engine.next_deadline() > self.now, "a timer would keep the driver spinning");
    }

    fn recent_interest(&self, recent: u8) -> Option<(FaceId, Vec<u8>)> {
        let interests = self.sent.iter().rev().filter_map(|(face, wire)| {
            let frame = Frame::parse(wire).ok().filter(|frame| frame.headers.nack.is_none())?;
            Some((*face, Interest::parse(frame.payload).ok()?.wire().to_vec()))
        });
        interests.take(usize::from(recent % 4) + 1).last()
    }

    fn change(&mut self, setting: Setting) {
        match setting {
            Setting::Reopen(face) => {
                self.engine.close_face(self.face(face));
                self.faces[usize::from(face % FACES)] = self.engine.add_face(spec(face % FACES));
            }
            Setting::Up(face, up) => self.engine.set_face_up(self.face(face), up),
            Setting::Unreachable(face) => self.engine.report_unreachable(self.face(face)),
            Setting::Backlog(face, bytes) => self.engine.set_queued_bytes(self.face(face), bytes.into()),
            Setting::Strategy(prefix, choice) => {
                let _ = self.engine.set_strategy(name(prefix).as_name(), strategy(choice).parse().unwrap());
            }
            Setting::Store { policy, placement, packets } => {
                let mut cs = self.engine.settings().cs.clone();
                cs.policy = pick(&PolicyKind::all().collect::<Vec<_>>(), policy);
                cs.placement = pick(&PlacementKind::all().collect::<Vec<_>>(), placement);
                cs.max_packets = u64::from(packets % 6);
                self.engine.set_cs(cs);
            }
        }
    }

    fn step(&mut self, step: Step) -> Option<()> {
        match step {
            Step::Interest(face, ask) => self.feed(self.face(face), &ask.encode()),
            Step::InterestWith(face, ask, extra) => self.feed(self.face(face), &extra.frame(&ask.encode(), None)),
            Step::Data(face, uri, kind, extra) => {
                self.feed(self.face(face), &extra.frame(&data(name(uri).as_name(), kind), None))
            }
            Step::Answer { recent, kind, extra } => {
                let (face, interest) = self.recent_interest(recent)?;
                self.feed(face, &extra.frame(&data(Interest::parse(&interest).ok()?.name(), kind), None));
            }
            Step::Refuse { recent, reason, extra } => {
                let (face, interest) = self.recent_interest(recent)?;
                let reason = pick(&[NackReason::NoRoute, NackReason::Congestion, NackReason::Duplicate], reason);
                self.feed(face, &extra.frame(&interest, Some(reason)));
            }
            Step::Echo(face, recent) => {
                let (_, wire) = self.sent.iter().rev().nth(usize::from(recent % 8))?.clone();
                self.feed(self.face(face), &wire);
            }
            Step::Raw(face, wire) => self.feed(self.face(face), &wire),
            Step::Command(face, command) => self.feed(self.face(face), &command.encode(self.sent.len() as u32)),
            Step::Route(face, prefix, cost) => {
                self.engine.add_route(name(prefix).as_name(), Route::new(self.face(face), cost.into())).ok()?
            }
            Step::Wait(span) => self.wait(Duration::from_millis(pick(&[1, 1, 15, 15, 60, 300, 600, 5000], span))),
            Step::Setting(setting) => self.change(setting),
        }
        Some(())
    }
}

/// Runs the script that `bytes` stand for, and says how many Data reached a face that had asked.
pub(crate) fn engine(bytes: &[u8]) -> usize {
    let (mut run, mut script) = (Run::new(), Unstructured::new(bytes));
    while !script.is_empty()
        && let Ok(step) = Step::arbitrary(&mut script)
    {
        run.step(step);
        run.collect();
        assert!(run.engine.general_status().pit_entries <= run.engine.settings().limits.pit_entries);
    }
    // A neighbour that is down would be probed for ever.
    for face in run.faces {
        if let Some(mut options) = run.engine.face(face).map(|spec| spec.options) {
            options.liveness = false;
            run.engine.set_face_options(face, options);
        }
    }
    for _ in 0..20 {
        run.wait(DAY);
        run.collect();
    }
    let status = run.engine.general_status();
    assert_eq!((status.pit_entries, status.measurements_entries), (0, 0));
    assert_eq!(run.engine.next_deadline(), Time::NEVER, "something is still waiting to expire");
    run.delivered
}
