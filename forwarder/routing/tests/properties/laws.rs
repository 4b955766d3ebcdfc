//! What holds of a router whatever its neighbours send. The fuzzer uses this too.

use std::time::Duration;

use arbitrary::{Result, Unstructured};
use ndnd_routing::{Beacon, Router, RoutingSettings, Sender, Spread};
use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{DataBuilder, Interest, InterestBuilder, MAX_PACKET_SIZE, Name, NameBuf, Packet, component};

const MAX_ROUTERS: usize = 3;
const MAX_PREFIXES: usize = 4;
const ROUTERS: [&str; 8] = ["/n/a", "/n/b", "/n/c", "/n/d", "/n/e", "/n/us", "/other/a", "/localhost/nfd"];
const PREFIXES: [&str; 8] = ["/", "/p", "/p/q", "/n/a", "/r", "/s", "/localhost", "/localhop/nfd"];
const NUMBERS: [u64; 12] = [0, 0, 1, 1, 1, 2, 3, 15, 100, 1 << 32, u64::MAX - 1, u64::MAX];

/// Makes messages that are mostly well-formed, so that they get past the parsers.
struct Writer<'a, 'b> {
    script: &'a mut Unstructured<'b>,
}

impl Writer<'_, '_> {
    fn element(&mut self, kind: u32, parts: &[Vec<u8>]) -> Result<Vec<u8>> {
        let mut wire = Vec::new();
        match self.script.int_in_range(0..=99)? {
            98 => {}
            99 => wire.tlv(kind, self.script.arbitrary()?),
            _ => wire.tlv(kind, &parts.concat()),
        }
        Ok(wire)
    }

    fn number(&mut self, kind: u32) -> Result<Vec<u8>> {
        let value = self.script.choose(&NUMBERS)?.to_be_bytes();
        self.element(kind, &[value.to_vec()])
    }

    fn name(&mut self, choices: &[&str]) -> Result<Vec<u8>> {
        let name: NameBuf = self.script.choose(choices)?.parse().unwrap();
        self.element(7, &[name.as_name().as_bytes().to_vec()])
    }

    fn router(&mut self, kind: u32) -> Result<Vec<u8>> {
        let name = self.name(&ROUTERS)?;
        self.element(kind, &[name])
    }

    fn several(&mut self, write: impl Fn(&mut Self) -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        let count = self.script.int_in_range(1..=6)?;
        Ok((0..count).map(|_| write(self)).collect::<Result<Vec<_>>>()?.concat())
    }

    fn vector(&mut self) -> Result<Vec<u8>> {
        let entries = self.several(|writer| {
            let run = [writer.number(212)?, writer.number(214)?, writer.number(1200)?];
            let entry = [writer.name(&ROUTERS)?, writer.element(210, &run)?];
            writer.element(202, &entry)
        })?;
        self.element(201, &[entries])
    }

    fn hello(&mut self, extended: bool) -> Result<Vec<u8>> {
        let mut content = self.vector()?;
        if extended || self.script.arbitrary()? {
            let cost = if extended { self.number(1208)? } else { Vec::new() };
            let traits = [self.number(1204)?, self.element(1206, &[])?, cost, self.number(1212)?];
            content.extend(self.element(1202, &traits)?);
        }
        Ok(content)
    }

    fn advertisement(&mut self) -> Result<Vec<u8>> {
        self.several(|writer| {
            let route = [writer.router(204)?, writer.router(206)?, writer.number(208)?, writer.number(1214)?];
            let request = [writer.number(1216)?, writer.router(1218)?];
            writer.element(202, &[route.concat(), request.concat()])
        })
    }

    fn update(&mut self, publisher: Name<'_>) -> Result<Vec<u8>> {
        let publisher = self.element(7, &[publisher.as_bytes().to_vec()])?;
        let changes = self.several(|writer| {
            let kind = *writer.script.choose(&[302, 304, 304, 304, 306])?;
            let fields = [writer.name(&PREFIXES)?, writer.number(208)?];
            writer.element(kind, &fields)
        })?;
        Ok([self.element(204, &[publisher])?, changes].concat())
    }

    /// A Data for one of the router's own Interests.
    fn answer(&mut self, question: Name<'_>) -> Result<Vec<u8>> {
        let version = *self.script.choose(&NUMBERS)?;
        let last = Name::default().with_number(component::SEGMENT, *self.script.choose(&[0, 0, 0, 0, 1, 5, u64::MAX])?);
        let mut name = question.to_buf();
        let content = if question.starts_with(Name::LOCALHOP) {
            self.advertisement()?
        } else if question.to_string().ends_with("metadata") {
            name = question.with_number(component::VERSION, version).as_name().with_number(component::SEGMENT, 0);
            let snapshot = question.split_last().unwrap().0.with_number(component::VERSION, version);
            self.element(7, &[snapshot.as_name().as_bytes().to_vec()])?
        } else {
            let group = question.prefixes().nth(2).unwrap();
            self.update(question.strip_prefix(group).unwrap().prefixes().nth(1).unwrap_or_default())?
        };
        Ok(DataBuilder::new(name.as_name(), &content).final_block(last.as_name()).to_vec())
    }
}

fn carrying(uri: &str, content: &[u8]) -> Vec<u8> {
    let name: NameBuf = uri.parse().unwrap();
    let carried = DataBuilder::new(name.as_name(), content).to_vec();
    InterestBuilder::new(name.as_name(), 0).parameters(Some(&carried)).to_vec()
}

struct Trial {
    router: Router,
    extended: bool,
    now: Duration,
    /// The router's Interests that want an answer, with their links.
    questions: Vec<(u64, NameBuf)>,
    most_prefixes_seen: u64,
}

impl Trial {
    fn step(&mut self, script: &mut Unstructured<'_>) -> Result<()> {
        let mut link = script.int_in_range(0..=2)?;
        let mut packet = Vec::new();
        match script.int_in_range(0..=15)? {
            0 | 1 => packet = carrying("/localhop/n/32=DV/32=ADS/32=ACT", &Writer { script }.hello(self.extended)?),
            2 | 3 => packet = carrying("/n/32=DV/32=PFS/32=svs/v=3", &Writer { script }.vector()?),
            4 => packet = script.arbitrary()?,
            5 => self.now += Duration::from_millis(*script.choose(&[1, 10, 300, 3000, 700_000])?),
            6 => self.router.add_link(self.now, link, *script.choose(&NUMBERS)?, true),
            7 if script.ratio(1, 4)? => self.router.remove_link(self.now, link),
            7 => self.router.set_link_up(self.now, link, script.ratio(3, 4)?),
            8 => self.router.set_prefix(self.now, &script.choose(&PREFIXES)?.parse().unwrap(), script.arbitrary()?),
            9 if !self.questions.is_empty() => {
                packet =
                    InterestBuilder::new(script.choose(&self.questions)?.1.as_name(), script.arbitrary()?).to_vec();
            }
            _ => {
                if let Some((asked_on, question)) = self.questions.pop() {
                    link = asked_on;
                    packet = Writer { script }.answer(question.as_name())?;
                }
            }
        }
        let _ = Beacon::parse(&packet);
        if self.router.names().owns(&packet)
            && let Ok(packet) = Packet::parse(&packet)
        {
            let _ = self.router.on_packet(self.now, Sender::new(link, None), &packet);
        }
        Ok(())
    }

    fn check(&mut self) {
        for _ in 0..3 {
            if self.router.next_deadline() <= self.now {
                self.router.run_timers(self.now);
            }
        }
        assert!(self.router.next_deadline() > self.now, "its timers come to rest");
        self.router.take_signs();
        for outgoing in self.router.take_outgoing() {
            assert!(outgoing.packet.len() <= MAX_PACKET_SIZE && Packet::parse(&outgoing.packet).is_ok());
            assert!(self.router.names().owns(&outgoing.packet));
            if let Some(interest) = Interest::parse(&outgoing.packet).ok().filter(|asked| asked.parameters().is_none())
            {
                self.questions.push((outgoing.link, interest.name().to_buf()));
            }
        }
        for prefix in self.router.take_changed_prefixes() {
            let hops = self.router.next_hops(&prefix, Spread::Nearest);
            assert!(hops.len() <= 2 && (hops.is_empty() || !prefix.as_name().is_scoped()));
            let neighbors = self.router.neighbor_statuses(self.now);
            assert!(hops.iter().all(|hop| neighbors.iter().any(|on| on.face_id == hop.link && on.state == "up")));
        }
        let status = self.router.status(self.now);
        let others_prefixes = self.router.prefix_statuses().count() as u64 - status.announced;
        assert!(status.routers + status.lost_routers <= MAX_ROUTERS as u64);
        assert!(status.announced.max(others_prefixes) <= MAX_PREFIXES as u64);
        self.most_prefixes_seen = self.most_prefixes_seen.max(others_prefixes);
    }
}

/// Returns whether the script got as far as filling the prefix table.
pub(crate) fn router(script: &[u8]) -> bool {
    let mut script = Unstructured::new(script);
    let mut settings = RoutingSettings::default();
    settings.extended = script.arbitrary().unwrap_or_default();
    settings.max_routers = MAX_ROUTERS;
    settings.max_prefixes = MAX_PREFIXES;
    let extended = settings.extended;
    let router = Router::new(Duration::ZERO, "/n/us".parse().unwrap(), settings, 2, [0; 16]);
    let mut trial = Trial { router, extended, now: Duration::ZERO, questions: Vec::new(), most_prefixes_seen: 0 };
    while !script.is_empty() && trial.step(&mut script).is_ok() {
        trial.check();
    }
    trial.most_prefixes_seen == MAX_PREFIXES as u64
}
