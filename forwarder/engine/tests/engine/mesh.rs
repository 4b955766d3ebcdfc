//! Engines that run routing, joined by links of one millisecond.

use std::collections::{BTreeMap, BTreeSet};

use crate::harness::*;

pub(crate) const START_UNIX_S: u64 = 1_800_000_000;

/// What a router is started with.
pub(crate) struct Setup {
    pub(crate) name: NameBuf,
    pub(crate) unix_s: u64,
    pub(crate) routing: RoutingSettings,
    pub(crate) cs: CsSettings,
}

struct Node {
    engine: Engine,
    app: FaceId,
    /// By the router at the other end.
    faces: BTreeMap<char, FaceId>,
    /// What has reached its application.
    delivered: Vec<Vec<u8>>,
}

/// Routers are letters, and are called `/lab/X`.
pub(crate) struct Mesh {
    nodes: BTreeMap<char, Node>,
    links: Vec<(char, char)>,
    /// The directions that lose every frame.
    pub(crate) silent: BTreeSet<(char, char)>,
    /// The directions whose frames wait in a queue, and for how many milliseconds.
    pub(crate) queues: BTreeMap<(char, char), u64>,
    in_flight: Vec<(Time, char, char, Vec<u8>)>,
    now: Time,
    starts: u64,
}

impl Mesh {
    /// `links` is like `ab bc`. It has converged when this returns.
    pub(crate) fn with(links: &str, set: impl Fn(char, &mut Setup)) -> Self {
        let ends = |link: &str| (link.chars().next().unwrap(), link.chars().last().unwrap());
        let mut mesh = Self {
            nodes: BTreeMap::new(),
            links: links.split(' ').map(ends).collect(),
            silent: BTreeSet::new(),
            queues: BTreeMap::new(),
            in_flight: Vec::new(),
            now: Time::ZERO,
            starts: 0,
        };
        for id in links.chars().filter(char::is_ascii_alphabetic).collect::<BTreeSet<_>>() {
            mesh.start(id, |setup| set(id, setup));
        }
        mesh.wait(500);
        mesh
    }

    pub(crate) fn new(links: &str) -> Self {
        Self::with(links, |_, _| {})
    }

    /// Also in place of one that is running.
    pub(crate) fn start(&mut self, id: char, set: impl FnOnce(&mut Setup)) {
        let unix_s = START_UNIX_S + (self.now - Time::ZERO).as_secs();
        let mut setup =
            Setup { name: name(&format!("/lab/{id}")), unix_s, routing: Default::default(), cs: Default::default() };
        set(&mut setup);
        let mut settings = Settings::default();
        settings.name = setup.name;
        settings.cs = setup.cs;
        settings.retry_after_nack = true;
        self.starts += 1;
        let mut router = Router { engine: Engine::new(settings, &self.starts.to_be_bytes()), now: self.now };
        router.engine.advance(self.now);
        router.engine.set_unix_time(1000 * setup.unix_s);
        let others = self.links.iter().filter(|&&(one, other)| one == id || other == id);
        let others = others.map(|&(one, other)| if one == id { other } else { one });
        let faces: BTreeMap<_, _> =
            others.map(|other| (other, router.link_with(|spec| spec.options.liveness = true))).collect();
        router.engine.start_routing(setup.routing).unwrap();
        router.engine.set_routing_links(faces.values().map(|&face| (face, 1)).collect());
        self.nodes.insert(id, Node { app: router.app(), engine: router.engine, faces, delivered: Vec::new() });
    }

    pub(crate) fn engine(&mut self, id: char) -> &mut Engine {
        &mut self.nodes.get_mut(&id).unwrap().engine
    }

    pub(crate) fn face(&self, id: char, other: char) -> FaceId {
        self.nodes[&id].faces[&other]
    }

    /// `costs` is like `[('b', 5)]`, and names all the links that `id` is to look for neighbours on.
    pub(crate) fn set_links(&mut self, id: char, costs: &[(char, u64)]) {
        let links = costs.iter().map(|&(other, cost)| (self.face(id, other), cost)).collect();
        self.engine(id).set_routing_links(links);
    }

    pub(crate) fn cut(&mut self, one: char, other: char) {
        self.silent.extend([(one, other), (other, one)]);
    }

    pub(crate) fn register(&mut self, id: char, prefix: &str) {
        let mut route = Route::new(self.nodes[&id].app, 0);
        route.origin = origin::APP;
        self.engine(id).add_route(name(prefix).as_name(), route).unwrap();
    }

    pub(crate) fn unregister(&mut self, id: char, prefix: &str) {
        let app = self.nodes[&id].app;
        self.engine(id).remove_route(name(prefix).as_name(), app, origin::APP);
    }

    pub(crate) fn send_from_app(&mut self, id: char, packet: &[u8]) {
        let app = self.nodes[&id].app;
        self.engine(id).receive(app, 0, packet);
    }

    pub(crate) fn take_delivered(&mut self, id: char) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.nodes.get_mut(&id).unwrap().delivered)
    }

    /// Applications answer every Interest.
    pub(crate) fn wait(&mut self, milliseconds: u64) {
        for _ in 0..milliseconds {
            self.now = self.now + ms(1);
            for node in self.nodes.values_mut() {
                node.engine.advance(self.now);
            }
            for (_, from, to, wire) in self.in_flight.extract_if(.., |(due, ..)| *due <= self.now) {
                let node = self.nodes.get_mut(&to).unwrap();
                if !self.silent.contains(&(from, to)) {
                    node.engine.receive(node.faces.get(&from).copied().unwrap_or(node.app), 0, &wire);
                }
            }
            for (&id, node) in &mut self.nodes {
                for (face, wire) in node.engine.outbox().frames() {
                    if let Some((&to, _)) = node.faces.iter().find(|&(_, &own)| own == face) {
                        let queued = ms(self.queues.get(&(id, to)).copied().unwrap_or(0));
                        self.in_flight.push((self.now + queued, id, to, wire.to_vec()));
                        continue;
                    }
                    node.delivered.push(wire.to_vec());
                    let frame = Frame::parse(wire).unwrap();
                    if let (Ok(interest), None) = (Interest::parse(frame.payload), frame.headers.nack) {
                        self.in_flight.push((self.now, id, id, data(&interest.name().to_string())));
                    }
                }
                node.engine.outbox().clear();
            }
        }
    }

    /// The next hops that `id` has for exactly `prefix`, like `b2 c3`. An application's is `@0`.
    pub(crate) fn hops(&self, id: char, prefix: &str) -> String {
        let node = &self.nodes[&id];
        let entry = node.engine.fib_statuses().find(|entry| entry.prefix == name(prefix)).unwrap_or_default();
        let to = |face: u64| node.faces.iter().find(|(_, own)| own.0 == face).map_or('@', |(&other, _)| other);
        let mut hops: Vec<_> = entry.next_hops.iter().map(|hop| (hop.cost, to(hop.face_id))).collect();
        hops.sort_unstable();
        hops.iter().map(|(cost, other)| format!("{other}{cost}")).collect::<Vec<_>>().join(" ")
    }

    pub(crate) fn status(&self, id: char) -> RoutingStatus {
        self.nodes[&id].engine.routing().unwrap().status()
    }

    pub(crate) fn warns(&self, id: char, text: &str) -> bool {
        self.status(id).warnings.iter().any(|warning| warning.contains(text))
    }

    pub(crate) fn total(&self, count: impl Fn(RoutingStatus) -> u64) -> u64 {
        self.nodes.keys().map(|&id| count(self.status(id))).sum()
    }
}
