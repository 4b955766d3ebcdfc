use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use ndnd_wire::{Name, NameBuf};

const LIFETIME: Duration = Duration::from_secs(4);
/// What an entry costs beside its name and its value's bytes.
const OVERHEAD: usize = 200;

struct Arrival {
    at: Duration,
    name: NameBuf,
    bytes: usize,
}

/// Values by name, each for a few seconds from when its name first came. When it is full, the oldest goes.
pub(super) struct Recent<T> {
    values: BTreeMap<NameBuf, T>,
    arrivals: VecDeque<Arrival>,
    bytes: usize,
    most_bytes: usize,
}

impl<T> Recent<T> {
    pub(super) fn new(most_bytes: usize) -> Self {
        Self { values: BTreeMap::new(), arrivals: VecDeque::new(), bytes: 0, most_bytes }
    }

    pub(super) fn get_mut(&mut self, now: Duration, name: Name<'_>) -> Option<&mut T> {
        self.expire(now);
        self.values.get_mut(name.as_bytes())
    }

    /// `make` is for a new name, whose value holds so many `bytes`.
    pub(super) fn entry(&mut self, now: Duration, name: Name<'_>, bytes: usize, make: impl FnOnce() -> T) -> &mut T {
        let name = name.to_buf();
        if self.get_mut(now, name.as_name()).is_none() {
            let bytes = bytes + name.as_name().as_bytes().len() + OVERHEAD;
            self.bytes += bytes;
            self.arrivals.push_back(Arrival { at: now, name: name.clone(), bytes });
        }
        self.values.entry(name).or_insert_with(make)
    }

    pub(super) fn expire(&mut self, now: Duration) {
        while let Some(oldest) = self.arrivals.front()
            && (now >= oldest.at + LIFETIME || self.bytes > self.most_bytes)
        {
            self.bytes -= oldest.bytes;
            self.values.remove(&oldest.name);
            self.arrivals.pop_front();
        }
    }
}
