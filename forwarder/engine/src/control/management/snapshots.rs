//! Serves a dataset in segments that all show the same moment.

use std::collections::VecDeque;
use std::time::Duration;

use ndnd_wire::{DataBuilder, Name, NameBuf, component};

use super::answer::{FRESHNESS, Refusal, commands_for, send};
use super::datasets::Dataset;
use super::request::RequestName;
use crate::control::command::Command;
use crate::control::view::View;
use crate::{DropReason, Time};

const SEGMENT_SIZE: usize = 8000;
/// Leaves room for a segment beside the name.
const MAX_NAME_SIZE: usize = 600;
/// How long a snapshot is kept after it was last read.
const KEPT: Duration = Duration::from_secs(5);
/// Each counts as at least this large, which also bounds their number.
const MIN_CHARGE: usize = 64 << 10;

struct Snapshot {
    /// Ends in the version.
    name: NameBuf,
    content: Vec<u8>,
    expires: Time,
}

impl Snapshot {
    fn segment(&self, number: u64) -> Option<Vec<u8>> {
        let last = self.content.len().saturating_sub(1) / SEGMENT_SIZE;
        if number > last as u64 {
            return None;
        }
        let start = number as usize * SEGMENT_SIZE;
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

    pub(super) fn serve(&mut self, view: View<'_>, name: Name<'_>, dataset: Dataset) -> Vec<Command> {
        let (found, number) = match name.split_number(component::SEGMENT) {
            Some((versioned, number)) => (self.remove(versioned), number),
            None => match self.make(view, name, dataset) {
                Ok(snapshot) => (Some(snapshot), 0),
                Err(refusal) => return commands_for(name, Err(refusal)),
            },
        };
        let Some(mut snapshot) = found else { return Vec::new() };
        let mut commands = Vec::from_iter(snapshot.segment(number).map(send));
        snapshot.expires = view.now + KEPT;
        self.kept.push_back(snapshot);
        while self.kept.len() > 1 && self.bytes() > view.settings.limits.dataset_bytes.0 {
            self.kept.pop_front();
            commands.push(Command::CountDrop(DropReason::DatasetsFull));
        }
        commands
    }

    fn bytes(&self) -> u64 {
        self.kept.iter().map(|snapshot| snapshot.content.len().max(MIN_CHARGE) as u64).sum()
    }

    fn remove(&mut self, name: Name<'_>) -> Option<Snapshot> {
        self.kept.remove(self.kept.iter().position(|snapshot| snapshot.name.as_name() == name)?)
    }

    fn make(&mut self, view: View<'_>, name: Name<'_>, dataset: Dataset) -> Result<Snapshot, Refusal> {
        if name.as_bytes().len() > MAX_NAME_SIZE {
            return Err(Refusal::new(414, "the dataset's name is too long"));
        }
        let content = dataset(view, RequestName::parse(name).argument)?;
        self.last_version = view.host.unix_ms.max(self.last_version + 1);
        Ok(Snapshot { name: name.with_number(component::VERSION, self.last_version), content, expires: view.now })
    }
}
