//! `nearest-replica`: each Interest goes to the copy that is nearest its consumer, as if that were known for free.
//!
//! A consumer's Interest is held back until every nearer cache has been looked into. If one has the Data, the Interest
//! is on an *errand*: each engine on the way is told its next hop, and otherwise does as it always does. A copy that is
//! evicted while an Interest is on its way to it is put back, since the bound knows no time between look and answer.
//! Any other Interest follows the routes to its producer.

use std::collections::{HashMap, VecDeque};

use ndnd_engine::{Engine, FaceId, Replica, Time};
use ndnd_wire::{Frame, Interest, NameBuf};

use crate::scenario::{Graph, Moment, Plan};

/// An Interest that a consumer has sent, and that its engine has not seen yet.
pub(super) struct Held {
    pub(super) node: usize,
    pub(super) face: FaceId,
    pub(super) frame: Vec<u8>,
}

struct Errand {
    name: NameBuf,
    /// Each node before the cache, with the link to leave it by.
    way: Vec<(usize, usize)>,
    cache: usize,
    replica: Replica,
}

/// What a node is to do with an Interest on an errand.
pub(super) enum Instruction {
    LeaveBy { link: usize },
    Restore(Replica),
}

/// The shortest ways from one consumer.
struct Reach {
    distances: Vec<Option<u64>>,
    /// Each node's first link towards the consumer.
    links_back: Vec<Option<usize>>,
    /// The nearest first.
    caches: Vec<usize>,
}

impl Reach {
    fn new(plan: &Plan, graph: &Graph, consumer: usize) -> Self {
        let distances = graph.distances(consumer);
        let is_reachable_cache = |&node: &usize| plan.nodes[node].role.is_cache && distances[node].is_some();
        let mut caches: Vec<usize> = (0..plan.nodes.len()).filter(is_reachable_cache).collect();
        caches.sort_by_key(|&cache| distances[cache]);
        Self { distances, links_back: graph.first_links(consumer), caches }
    }

    fn caches_nearer_than(&self, producer: usize) -> impl Iterator<Item = usize> {
        let limit = self.distances[producer].unwrap_or(u64::MAX);
        self.caches.iter().copied().take_while(move |&cache| self.distances[cache] < Some(limit))
    }

    fn way_to(&self, plan: &Plan, mut node: usize) -> Vec<(usize, usize)> {
        let mut way = Vec::new();
        while let Some(link) = self.links_back[node] {
            node = plan.links[link].other_end(node);
            way.push((node, link));
        }
        way
    }
}

fn interest_in<'a>(frame: &'a [u8]) -> Option<Interest<'a>> {
    let frame = Frame::parse(frame).ok()?;
    if frame.headers.nack.is_some() { None } else { Interest::parse(frame.payload).ok() }
}

pub(super) struct Errands {
    graph: Graph,
    /// By consumer, for as long as the links stay as they are.
    reaches: HashMap<usize, Reach>,
    held: VecDeque<Held>,
    by_nonce: HashMap<u32, Errand>,
    /// An Interest that is lost, or answered on its way, never ends its errand.
    expiries: VecDeque<(Time, u32)>,
}

impl Errands {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            graph: Graph::by_delay_at(plan, Moment::Warmup),
            reaches: HashMap::new(),
            held: VecDeque::new(),
            by_nonce: HashMap::new(),
            expiries: VecDeque::new(),
        }
    }

    pub(super) fn follow_links(&mut self, plan: &Plan, moment: Moment) {
        self.graph = Graph::by_delay_at(plan, moment);
        self.reaches.clear();
    }

    pub(super) fn hold(&mut self, held: Held) {
        self.held.push_back(held);
    }

    /// The next that was held, now with its errand if it has one.
    pub(super) fn release<'a>(
        &mut self,
        plan: &Plan,
        now: Time,
        engine_of: impl Fn(usize) -> &'a Engine,
    ) -> Option<Held> {
        let held = self.held.pop_front()?;
        while let Some(&(expiry, nonce)) = self.expiries.front()
            && expiry < now
        {
            self.expiries.pop_front();
            self.by_nonce.remove(&nonce);
        }
        if let Some(interest) = interest_in(&held.frame)
            && let Some(nonce) = interest.nonce
            && let Some(producer) = plan.traffic.producer_of(interest.name())
        {
            let reach = self.reaches.entry(held.node).or_insert_with(|| Reach::new(plan, &self.graph, held.node));
            let copy_at = |cache: usize| Some((cache, engine_of(cache).replica_for(&interest, now)?));
            if let Some((cache, replica)) = reach.caches_nearer_than(producer).find_map(copy_at) {
                let way = reach.way_to(plan, cache);
                self.by_nonce.insert(nonce, Errand { name: interest.name().to_buf(), way, cache, replica });
                self.expiries.push_back((now + interest.lifetime, nonce));
            }
        }
        Some(held)
    }

    /// For a `frame` that is about to reach the `engine` of `node`.
    pub(super) fn instruction(&mut self, node: usize, engine: &Engine, now: Time, frame: &[u8]) -> Option<Instruction> {
        let interest = interest_in(frame)?;
        let nonce = interest.nonce?;
        let errand = self.by_nonce.get(&nonce).filter(|errand| errand.name.as_name() == interest.name())?;
        if node != errand.cache {
            let &(_, link) = errand.way.iter().find(|&&(on_way, _)| on_way == node)?;
            return Some(Instruction::LeaveBy { link });
        }
        let Errand { replica, .. } = self.by_nonce.remove(&nonce)?;
        // A store that is empty has been emptied by a failure.
        let is_evicted = engine.replica_for(&interest, now).is_none() && engine.cs_status().entries > 0;
        if is_evicted { Some(Instruction::Restore(replica)) } else { None }
    }
}
