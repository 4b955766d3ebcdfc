//! Serves a dataset in segments that all show the same moment.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::{DataBuilder, Interest, Name, NameBuf, component};

use super::datasets::Dataset;
use super::{FRESHNESS, Refusal, Request};
use crate::drops::Drops;
use crate::{DropReason, Engine, Time};

const SEGMENT_SIZE: usize = 8000;
/// Leaves room for a segment beside the name.
const MAX_NAME_SIZE: usize = 600;
/// How long a snapshot is kept after it was last read.
const KEPT: Duration = Duration::from_secs(5);

struct Snapshot {
    /// Ends in the version.
    name: NameBuf,
    content: Vec<u8>,
    expires: Time,
}

impl Snapshot {
    fn segment(&self, number: u64) -> Option<Vec<u8>> {
        let last = self.content.len().saturating_sub(1) / SEGMENT_SIZE;
        let start = usize::try_from(number).ok().filter(|&number| number <= last)? * SEGMENT_SIZE;
        let content = &self.content[start..self.content.len().min(start + SEGMENT_SIZE)];
        let name = self.name.as_name().with_number(component::SEGMENT, number);
        let final_block = if number == last as u64 { name.as_name() } else { Name::default() };
        Some(DataBuilder::new(name.as_name(), content).freshness(FRESHNESS).final_block(final_block).to_vec())
    }
}

/// The least recently read first.
#[derive(Default)]
pub(super) struct Snapshots {
    kept: VecDeque<Snapshot>,
    last_version: u64,
}

impl Snapshots {
    #[inline]
    pub(super) fn next_deadline(&self) -> Time {
        self.kept.front().map_or(Time::NEVER, |oldest| oldest.expires)
    }

    pub(super) fn expire(&mut self, now: Time) {
        self.kept.retain(|snapshot| snapshot.expires > now);
    }

    fn take(&mut self, name: Name<'_>) -> Option<Snapshot> {
        self.kept.remove(self.kept.iter().position(|snapshot| snapshot.name.as_name() == name)?)
    }

    /// Keeps `snapshot`, and of the others as many as `max_bytes` allows.
    fn keep(&mut self, mut snapshot: Snapshot, now: Time, max_bytes: u64, drops: &mut Drops) {
        snapshot.expires = now + KEPT;
        self.kept.push_back(snapshot);
        let size = |snapshot: &Snapshot| snapshot.content.len().max(64 << 10) as u64;
        while self.kept.len() > 1 && self.kept.iter().map(size).sum::<u64>() > max_bytes {
            self.kept.pop_front();
            drops.add(DropReason::DatasetsFull, 1);
        }
    }
}

impl Engine {
    pub(super) fn serve_dataset(&mut self, interest: &Interest<'_>, request: &Request<'_>, dataset: Dataset) {
        let (found, number) = match interest.name().split_number(component::SEGMENT) {
            Some((versioned, number)) => (self.management.snapshots.take(versioned), number),
            None => match self.take_snapshot(interest.name(), request, dataset) {
                Ok(snapshot) => (Some(snapshot), 0),
                Err(refusal) => return self.answer(interest.name(), Err(refusal)),
            },
        };
        let Some(snapshot) = found else { return };
        if let Some(segment) = snapshot.segment(number) {
            self.publish(&segment);
        }
        self.management.snapshots.keep(snapshot, self.now, self.settings.limits.dataset_bytes.0, &mut self.faces.drops);
    }

    fn take_snapshot(&mut self, name: Name<'_>, request: &Request<'_>, dataset: Dataset) -> Result<Snapshot, Refusal> {
        if name.as_bytes().len() > MAX_NAME_SIZE {
            return Err(Refusal::new(414, "the dataset's name is too long"));
        }
        let mut content = Vec::new();
        dataset(self, request.argument.map_or(&[], |argument| argument.value), &mut content)?;
        let version = self.management.unix_ms.max(self.management.snapshots.last_version + 1);
        self.management.snapshots.last_version = version;
        Ok(Snapshot { name: name.with_number(component::VERSION, version), content, expires: self.now })
    }
}
