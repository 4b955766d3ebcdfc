//! Several engines joined by links of one millisecond.

use std::collections::{BTreeMap, VecDeque};

use crate::harness::*;

/// Routers are letters. Each has an application, a name `/X`, and shortest routes to the others and to `/p`.
pub(crate) struct Network {
    pub(crate) routers: BTreeMap<char, Router>,
    apps: BTreeMap<char, FaceId>,
    /// For each router and face, the router and face at the other end.
    links: BTreeMap<(char, FaceId), (char, FaceId)>,
    producer: char,
    /// Routers that are switched off, and those that drop our fields as NFD does.
    pub(crate) dead: Vec<char>,
    pub(crate) stock: Vec<char>,
}

/// What some requests led to.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    /// The links that were crossed, in order, such as `ab bc`.
    pub(crate) interests: String,
    pub(crate) data: String,
    pub(crate) reached_producer: usize,
    pub(crate) reports: Vec<Option<PathReport>>,
    pub(crate) nacks: usize,
    pub(crate) took_ms: u64,
}

impl Network {
    /// `links` is like `ab bc b=d`, where `=` joins siblings that carry no routes. The routers in `caches` have a store.
    pub(crate) fn new(links: &str, producer: char, caches: &str, set: impl Fn(char, &mut CsSettings)) -> Self {
        let mut network = Self {
            routers: BTreeMap::new(),
            apps: BTreeMap::new(),
            links: BTreeMap::new(),
            producer,
            dead: vec![],
            stock: vec![],
        };
        for id in links.chars().filter(char::is_ascii_alphabetic) {
            let mut settings = Settings::default();
            settings.name = name(&format!("/{id}"));
            settings.cs.max_packets = if caches.contains(id) { 10_000 } else { 0 };
            settings.cs.domain = caches.chars().map(|cache| name(&format!("/{cache}"))).collect();
            set(id, &mut settings.cs);
            let mut router = Router { engine: Engine::new(settings, &[id as u8]), now: Time::ZERO };
            network.apps.insert(id, router.app());
            network.routers.insert(id, router);
        }
        for link in links.split(' ') {
            let ends = [link.chars().next().unwrap(), link.chars().last().unwrap()].map(|id| {
                (
                    id,
                    network.router(id).link_with(|spec| {
                        (spec.options.cooperative, spec.options.sibling) = (true, link.contains('='))
                    }),
                )
            });
            network.links.extend([(ends[0], ends[1]), (ends[1], ends[0])]);
        }
        for id in network.apps.clone().into_keys() {
            network.route_to(id, &format!("/{id}"));
        }
        network.route_to(producer, "/p");
        network
    }

    pub(crate) fn router(&mut self, id: char) -> &mut Router {
        self.routers.get_mut(&id).unwrap()
    }

    fn route_to(&mut self, target: char, prefix: &str) {
        let (mut queue, mut reached) = (VecDeque::from([(target, self.apps[&target])]), vec![target]);
        while let Some((id, face)) = queue.pop_front() {
            self.router(id).route(prefix, face, 0);
            for (&(from, own), &(to, face)) in &self.links {
                if from == id && !reached.contains(&to) && !self.routers[&id].engine.face(own).unwrap().options.sibling
                {
                    reached.push(to);
                    queue.push_back((to, face));
                }
            }
        }
    }

    /// The routers whose stores hold `uri`.
    pub(crate) fn copies(&mut self, uri: &str) -> String {
        let filter = Name::default().with(8, &about(uri).to_vec());
        let holds = |(id, router): (&char, &mut Router)| {
            let sent = router.feed(
                self.apps[id],
                &interest_with(&format!("/localhost/nfd/cs/list{filter}"), |plain| plain.can_be_prefix(true)),
            );
            (!Data::parse(sent.to(self.apps[id]).payload).unwrap().content.is_empty()).then_some(*id)
        };
        self.routers.iter_mut().filter_map(holds).collect()
    }

    /// Each of `consumers` asks for `uri` at once. Runs until the network is quiet and all are answered, or a second has passed.
    pub(crate) fn fetch(&mut self, consumers: &str, uri: &str) -> Outcome {
        let ask = || framed(&interest(uri), |headers| headers.path_request = Some(PathRequest::default()));
        let mut arriving: Vec<_> = consumers.chars().map(|id| (id, self.apps[&id], ask())).collect();
        let (mut outcome, mut crossed) = (Outcome::default(), [vec![], vec![]]);
        while outcome.took_ms < 1000
            && (!arriving.is_empty() || outcome.reports.len() + outcome.nacks < consumers.len())
        {
            let mut sent = Vec::new();
            for (id, face, wire) in std::mem::take(&mut arriving).into_iter().filter(|(id, ..)| !self.dead.contains(id))
            {
                let frame = Frame::parse(&wire).unwrap();
                let wire = if self.stock.contains(&id) {
                    framed(frame.payload, |kept| kept.nack = frame.headers.nack)
                } else {
                    wire.clone()
                };
                sent.extend(
                    self.routers
                        .get_mut(&id)
                        .unwrap()
                        .feed(face, &wire)
                        .0
                        .into_iter()
                        .map(|(face, wire)| (id, face, wire)),
                );
            }
            for (&id, router) in &mut self.routers {
                sent.extend(router.wait(1).0.into_iter().map(|(face, wire)| (id, face, wire)));
            }
            outcome.took_ms += 1;
            for (id, face, wire) in sent {
                let frame = Frame::parse(&wire).unwrap();
                let is_data = frame.payload[0] == 6;
                match self.links.get(&(id, face)) {
                    Some(&(to, face)) => {
                        crossed[usize::from(is_data)].extend(frame.headers.nack.is_none().then(|| format!("{id}{to}")));
                        arriving.push((to, face, wire));
                    }
                    None if is_data => outcome.reports.push(frame.headers.path_report),
                    None if frame.headers.nack.is_some() => outcome.nacks += 1,
                    None => {
                        assert_eq!(
                            (id, frame.headers),
                            (self.producer, Headers::default()),
                            "the producer gets no field of ours"
                        );
                        outcome.reached_producer += 1;
                        arriving.push((
                            id,
                            face,
                            if uri.contains("missing") { nack(&wire, NackReason::NoRoute) } else { data(uri) },
                        ));
                    }
                }
            }
        }
        [outcome.interests, outcome.data] = crossed.map(|links| links.join(" "));
        outcome
    }

    pub(crate) fn pending(&self) -> u64 {
        self.routers.values().map(|router| router.engine.general_status().pit_entries).sum()
    }
}

impl Outcome {
    /// The first report's hops, hops from the origin, and whether a cache answered.
    pub(crate) fn path(&self) -> (Option<u16>, Option<u16>, bool) {
        let report = self.reports[0].unwrap();
        (report.hops, report.origin_hops, report.from_cache)
    }
}
