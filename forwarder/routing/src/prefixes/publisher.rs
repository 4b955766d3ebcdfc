//! This router's own prefixes, and the updates and snapshots that tell others of them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::Duration;

use ndnd_wire::{Name, NameBuf};

use super::PREFIX_INFINITY;
use crate::message::Update;
use crate::names::{MAX_ROUTER_NAME_BYTES, Names, Publications};
use crate::object::{Object, SEGMENT_BYTES};
use crate::settings::check_prefix;

/// The Go router takes a snapshot only when it is 100 behind.
const KEPT_UPDATES: usize = 200;
const KEPT_SNAPSHOTS: usize = 3;
const BETWEEN_SNAPSHOTS: Duration = Duration::from_secs(1);
/// The most that a prefix's cost and types add to its bytes.
const PREFIX_OVERHEAD: usize = 20;
/// So that an update is one segment.
const MOST_UPDATE_BYTES: usize = SEGMENT_BYTES - MAX_ROUTER_NAME_BYTES - 20;

pub(crate) struct Publisher {
    router: NameBuf,
    publications: Publications,
    max_prefixes: usize,
    /// With their costs.
    prefixes: BTreeMap<NameBuf, u64>,
    unpublished: BTreeSet<NameBuf>,
    sequence: u64,
    updates: VecDeque<Object>,
    snapshots: VecDeque<Object>,
    next_snapshot: Duration,
    was_read: bool,
}

impl Publisher {
    pub(crate) fn new(names: &Names, boot: u64, max_prefixes: usize) -> Self {
        Self {
            router: names.router().clone(),
            publications: names.publications(names.router().as_name(), boot),
            max_prefixes,
            prefixes: BTreeMap::new(),
            unpublished: BTreeSet::new(),
            sequence: 0,
            updates: VecDeque::new(),
            snapshots: VecDeque::new(),
            next_snapshot: Duration::ZERO,
            was_read: false,
        }
    }

    /// Starts again from update 1, under another start time.
    pub(crate) fn restart(&mut self, names: &Names, boot: u64) {
        let prefixes = std::mem::take(&mut self.prefixes);
        let unpublished = prefixes.keys().cloned().collect();
        *self = Self { prefixes, unpublished, ..Self::new(names, boot, self.max_prefixes) };
    }

    pub(crate) fn sequence(&self) -> u64 {
        self.sequence
    }

    /// Whether any router has begun to fetch this run's prefixes from their start.
    pub(crate) fn was_read(&self) -> bool {
        self.was_read
    }

    pub(crate) fn prefixes(&self) -> &BTreeMap<NameBuf, u64> {
        &self.prefixes
    }

    /// Announces `prefix` at that cost, or withdraws it. Returns whether that is a change.
    pub(crate) fn set(&mut self, prefix: &NameBuf, cost: Option<u64>) -> Result<bool, &'static str> {
        let cost = cost.map(|cost| cost.min(PREFIX_INFINITY - 1));
        if self.prefixes.get(prefix).copied() == cost {
            return Ok(false);
        }
        if let Some(cost) = cost {
            check_prefix(prefix.as_name())?;
            if self.prefixes.len() >= self.max_prefixes && !self.prefixes.contains_key(prefix) {
                return Err("there are more than `routing.max_prefixes` allows");
            }
            self.prefixes.insert(prefix.clone(), cost);
        } else {
            self.prefixes.remove(prefix);
        }
        self.unpublished.insert(prefix.clone());
        Ok(true)
    }

    /// Makes updates of all that has changed. Returns whether there are any.
    pub(crate) fn publish(&mut self) -> bool {
        let before = self.sequence;
        while self.sequence == 0 || !self.unpublished.is_empty() {
            let content = self.next_update().encode(self.router.as_name());
            self.sequence += 1;
            self.updates.push_back(Object::new(self.publications.update(self.sequence), content));
            if self.updates.len() > KEPT_UPDATES {
                self.updates.pop_front();
            }
        }
        self.sequence > before
    }

    fn next_update(&mut self) -> Update {
        let mut update = Update { resets: self.sequence == 0, ..Update::default() };
        let mut bytes = 0;
        while let Some(prefix) = self.unpublished.first().cloned() {
            bytes += prefix.as_name().as_bytes().len() + PREFIX_OVERHEAD;
            if bytes > MOST_UPDATE_BYTES {
                break;
            }
            self.unpublished.pop_first();
            match self.prefixes.get(&prefix) {
                Some(&cost) => update.added.push((prefix, cost)),
                None => update.removed.push(prefix),
            }
        }
        update
    }

    pub(crate) fn answer(&mut self, now: Duration, name: Name<'_>) -> Option<Vec<u8>> {
        if name == self.publications.metadata().as_name() {
            self.was_read = true;
            self.renew_snapshot(now);
            return self.snapshots.back()?.metadata(name);
        }
        self.was_read |= name.starts_with(self.publications.update(1).as_name());
        self.snapshots.iter().chain(self.updates.iter().rev()).find_map(|object| object.segment(name))
    }

    /// It may hold changes that are not published yet; their updates then change nothing.
    fn renew_snapshot(&mut self, now: Duration) {
        let name = self.publications.snapshot(self.sequence);
        let is_current = self.snapshots.back().is_some_and(|latest| *latest.name() == name);
        if is_current || now < self.next_snapshot || self.sequence == 0 {
            return;
        }
        let added = self.prefixes.iter().map(|(prefix, &cost)| (prefix.clone(), cost)).collect();
        let content = Update { resets: true, added, removed: Vec::new() }.encode(self.router.as_name());
        self.snapshots.push_back(Object::new(name, content));
        if self.snapshots.len() > KEPT_SNAPSHOTS {
            self.snapshots.pop_front();
        }
        self.next_snapshot = now + BETWEEN_SNAPSHOTS;
    }
}
