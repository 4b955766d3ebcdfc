//! The way to every other router, and the advertisement that follows.
//!
//! A router that is lost stays in the table for a while: an operator wants to know of it, and stale offers of it must
//! still be recognised.

mod destination;

use std::collections::BTreeMap;
use std::time::Duration;

pub use destination::Hop;
use destination::{Destination, wanted_by_neighbours};
pub(crate) use destination::{Mode, Route, ways_to};
use ndnd_wire::NameBuf;

use crate::message::{Advertised, COMPATIBLE_INFINITY};
use crate::neighbours::Neighbours;

const LOST_ARE_KEPT_FOR: Duration = Duration::from_secs(600);

struct Entry {
    destination: Destination,
    lost_at: Option<Duration>,
}

pub(crate) struct Paths {
    own_name: NameBuf,
    own_sequence: u64,
    mode: Mode,
    entries: BTreeMap<NameBuf, Entry>,
    max_routers: usize,
    has_overflowed: bool,
    has_changed: bool,
    /// Routers that have left the table, for whoever holds more of them.
    forgotten: Vec<NameBuf>,
}

impl Paths {
    pub(crate) fn new(own_name: NameBuf, mode: Mode, max_routers: usize) -> Self {
        Self {
            own_name,
            own_sequence: 0,
            mode,
            entries: BTreeMap::new(),
            max_routers,
            has_overflowed: false,
            has_changed: true,
            forgotten: Vec::new(),
        }
    }

    pub(crate) fn mode(&self) -> Mode {
        self.mode
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn knows(&self, name: &NameBuf) -> bool {
        self.entries.contains_key(name)
    }

    pub(crate) fn route(&self, name: &NameBuf) -> Option<&Route> {
        self.entries.get(name)?.destination.route.as_ref()
    }

    pub(crate) fn reachable(&self) -> impl Iterator<Item = (&NameBuf, &Route)> {
        self.entries.iter().filter_map(|(name, entry)| Some((name, entry.destination.route.as_ref()?)))
    }

    /// Each with when it was lost.
    pub(crate) fn lost(&self) -> impl Iterator<Item = (&NameBuf, Duration)> {
        self.entries.iter().filter_map(|(name, entry)| Some((name, entry.lost_at?)))
    }

    /// Whether the advertisement has changed since the last call.
    pub(crate) fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }

    /// Whether a router has found no room since the last call.
    pub(crate) fn take_overflow(&mut self) -> bool {
        std::mem::take(&mut self.has_overflowed)
    }

    pub(crate) fn take_forgotten(&mut self) -> Vec<NameBuf> {
        std::mem::take(&mut self.forgotten)
    }

    /// After the offers of `name` have changed.
    pub(crate) fn revise(&mut self, now: Duration, name: &NameBuf, neighbours: &Neighbours) {
        if *name == self.own_name {
            if self.mode == Mode::Extended
                && let Some(wanted) =
                    wanted_by_neighbours(name, neighbours).filter(|&wanted| wanted > self.own_sequence)
            {
                self.own_sequence = wanted;
                self.has_changed = true;
            }
            return;
        }
        let Some(entry) = self.entries.get_mut(name) else { return self.add(name, neighbours) };
        let revised = entry.destination.revised(name, neighbours, self.mode);
        self.has_changed |= revised != entry.destination;
        entry.lost_at = if revised.route.is_some() { None } else { entry.lost_at.or(Some(now)) };
        entry.destination = revised;
    }

    fn add(&mut self, name: &NameBuf, neighbours: &Neighbours) {
        let destination = Destination::default().revised(name, neighbours, self.mode);
        if destination.route.is_none() {
            return;
        }
        if self.entries.len() >= self.max_routers {
            // Once the table has overflowed, looking again for each further router would be slow.
            let longest_lost = if self.has_overflowed { None } else { self.lost().min_by_key(|&(_, lost_at)| lost_at) };
            let Some((lost, _)) = longest_lost else {
                self.has_overflowed = true;
                return;
            };
            self.forget(lost.clone());
        }
        self.entries.insert(name.clone(), Entry { destination, lost_at: None });
        self.has_changed = true;
    }

    fn forget(&mut self, name: NameBuf) {
        self.has_changed |= self.entries.remove(&name).is_some_and(|entry| entry.destination.request.is_some());
        self.forgotten.push(name);
    }

    pub(crate) fn forget_long_lost(&mut self, now: Duration) {
        let long_lost = self.lost().filter(|&(_, lost_at)| now >= lost_at + LOST_ARE_KEPT_FOR);
        for name in long_lost.map(|(name, _)| name.clone()).collect::<Vec<_>>() {
            self.forget(name);
        }
    }

    /// A router that a neighbour reaches, but that is one hop too far for plain ndn-dv. Counting to infinity looks the
    /// same for a moment, so only an advertisement that has stood since `settled` counts.
    pub(crate) fn beyond_reach<'a>(&self, neighbours: &'a Neighbours, settled: Duration) -> Option<&'a NameBuf> {
        if self.mode == Mode::Extended {
            return None;
        }
        let steady = neighbours.all().filter(|(.., neighbour)| neighbour.last_advertised() <= settled);
        let offers = steady.flat_map(|(.., neighbour)| neighbour.offers());
        let farthest = offers.filter(|(_, offer)| offer.cost == Some(COMPATIBLE_INFINITY - 1));
        farthest.map(|(name, _)| name).find(|&name| self.route(name).is_none() && *name != self.own_name)
    }

    pub(crate) fn advertisement(&self) -> Vec<u8> {
        let own_name = self.own_name.as_name();
        let infinity = self.mode.infinity();
        let unreachable = |destination| Advertised {
            destination,
            next_hop: own_name,
            cost: infinity,
            // Only the Go router reads it, so an extended one saves the bytes of its own infinity.
            second_cost: COMPATIBLE_INFINITY,
            sequence: 0,
            request: None,
        };
        let mut content = Vec::new();
        Advertised { cost: 0, sequence: self.own_sequence, ..unreachable(own_name) }.encode(&mut content);
        for (name, Entry { destination, .. }) in &self.entries {
            let mut entry = Advertised { request: destination.request.as_ref(), ..unreachable(name.as_name()) };
            if let Some(route) = &destination.route {
                entry.next_hop = route.next_hop.as_name();
                entry.cost = route.first.cost;
                entry.second_cost = route.second.map_or(entry.second_cost, |second| second.cost);
                entry.sequence = route.sequence;
            }
            if destination.route.is_some() || destination.request.is_some() {
                entry.encode(&mut content);
            }
        }
        content
    }
}
