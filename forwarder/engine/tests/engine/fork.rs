//! A router with a consumer, and two neighbours that each have a producer, over links that can fail.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};

use crate::harness::*;

/// What a neighbour does with a probe.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnProbe {
    AsItsEngineDoes,
    /// As an ndnd without liveness does.
    SendsData,
    Ignores,
}

pub(crate) struct Neighbour {
    pub(crate) router: Router,
    pub(crate) producer: FaceId,
    /// Its face to the router, and the router's to it.
    pub(crate) back: FaceId,
    pub(crate) face: FaceId,
    pub(crate) delay_ms: u64,
    /// In percent: towards it, and from it.
    pub(crate) loss: [u32; 2],
    pub(crate) on_probe: OnProbe,
    pub(crate) produces: bool,
    pub(crate) probes: usize,
}

enum Arrival {
    AtRouter(usize, Vec<u8>),
    AtNeighbour(usize, Vec<u8>),
}

pub(crate) struct Fork {
    pub(crate) router: Router,
    pub(crate) consumer: FaceId,
    /// At costs 10 and 20.
    pub(crate) neighbours: [Neighbour; 2],
    /// How often the router has woken for a timer.
    pub(crate) wakes: usize,
    arrivals: BTreeMap<(Time, usize), Arrival>,
    frames: usize,
    random: rand_pcg::Pcg64Mcg,
    sent: Vec<Time>,
    delays_ms: Vec<Option<u64>>,
}

pub(crate) fn is_probe(wire: &[u8]) -> bool {
    let frame = Frame::parse(wire).unwrap();
    let is_named = |interest: Interest<'_>| interest.name().to_string().starts_with("/localhop/ndnd-alive/");
    frame.headers.nack.is_none() && Interest::parse(frame.payload).is_ok_and(is_named)
}

impl Fork {
    pub(crate) fn new() -> Self {
        Self::with(|_| {})
    }

    pub(crate) fn with(set: impl FnOnce(&mut Settings)) -> Self {
        let mut router = Router::with(set);
        let consumer = router.app();
        let neighbours = [10, 20].map(|cost| {
            let face = router.link_with(|spec| spec.options.liveness = true);
            router.route("/p", face, cost);
            let mut far = Router::new();
            let (producer, [back]) = (far.app(), far.links());
            far.route("/p", producer, 0);
            let on_probe = OnProbe::AsItsEngineDoes;
            Neighbour {
                router: far,
                producer,
                back,
                face,
                delay_ms: 1,
                loss: [0; 2],
                on_probe,
                produces: true,
                probes: 0,
            }
        });
        let random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let (arrivals, sent, delays_ms) = Default::default();
        Self { router, consumer, neighbours, wakes: 0, arrivals, frames: 0, random, sent, delays_ms }
    }

    fn carry(&mut self, link: usize, direction: usize, wire: Vec<u8>) {
        let Neighbour { loss, delay_ms, .. } = self.neighbours[link];
        if self.random.random_range(0..100) >= loss[direction] {
            self.frames += 1;
            let arrival = if direction == 0 { Arrival::AtNeighbour(link, wire) } else { Arrival::AtRouter(link, wire) };
            self.arrivals.insert((self.router.now + ms(delay_ms), self.frames), arrival);
        }
    }

    fn take_sent(&mut self) {
        for (face, wire) in self.router.sent().0 {
            if let Some(link) = self.neighbours.iter().position(|neighbour| neighbour.face == face) {
                self.neighbours[link].probes += usize::from(is_probe(&wire));
                self.carry(link, 0, wire);
            } else if let Ok(data) = Data::parse(&wire) {
                let ping: usize = data.name().to_string()[3..].parse().unwrap();
                self.delays_ms[ping] = Some((self.router.now - self.sent[ping]).as_millis() as u64);
            }
        }
    }

    pub(crate) fn neighbour_gets(&mut self, link: usize, from: FaceId, wire: &[u8]) {
        let neighbour = &mut self.neighbours[link];
        neighbour.router.engine.advance(self.router.now);
        let name_of = |wire| Interest::parse(Frame::parse(wire).unwrap().payload).unwrap().name().to_string();
        let sent = match neighbour.on_probe {
            OnProbe::SendsData if is_probe(wire) => vec![(neighbour.back, data_with(&name_of(wire), 300, 0))],
            OnProbe::Ignores if is_probe(wire) => vec![],
            _ => neighbour.router.feed(from, wire).0,
        };
        for (face, wire) in &sent {
            let Neighbour { back, produces, .. } = self.neighbours[link];
            if *face == back {
                self.carry(link, 1, wire.clone());
            } else if produces && wire[0] == 5 {
                self.neighbour_gets(link, *face, &data(&name_of(wire)));
            }
        }
    }

    pub(crate) fn wait(&mut self, milliseconds: u64) {
        let end = self.router.now + ms(milliseconds);
        loop {
            self.take_sent();
            let arrival = self.arrivals.first_key_value().map_or(Time::NEVER, |((at, _), _)| *at);
            let deadline = self.router.engine.next_deadline();
            self.router.now = arrival.min(deadline).min(end).max(self.router.now);
            self.router.engine.advance(self.router.now);
            if deadline <= self.router.now {
                self.wakes += 1;
            } else if arrival > end {
                return;
            } else {
                match self.arrivals.pop_first().unwrap().1 {
                    Arrival::AtRouter(link, wire) => self.router.engine.receive(self.neighbours[link].face, 0, &wire),
                    Arrival::AtNeighbour(link, wire) => self.neighbour_gets(link, self.neighbours[link].back, &wire),
                }
            }
        }
    }

    /// Sends a ping every 100 ms, and returns the delay of each that has been answered by the end.
    pub(crate) fn ping(&mut self, count: usize) -> Vec<Option<u64>> {
        let first = self.sent.len();
        for ping in first..first + count {
            self.sent.push(self.router.now);
            self.delays_ms.push(None);
            self.router.engine.receive(self.consumer, 0, &interest(&format!("/p/{ping}")));
            self.wait(100);
        }
        self.delays_ms[first..].to_vec()
    }

    pub(crate) fn status(&self, link: usize) -> FaceStatus {
        self.router.engine.face_statuses().find(|status| status.id == self.neighbours[link].face.0).unwrap()
    }

    pub(crate) fn is_up(&self, link: usize) -> bool {
        self.status(link).state == Some(FaceState::Up)
    }

    pub(crate) fn times_down(&self, link: usize) -> u64 {
        self.status(link).times_down.unwrap()
    }
}
