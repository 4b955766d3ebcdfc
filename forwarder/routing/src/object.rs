//! Content that is served in segments.

use std::time::Duration;

use ndnd_wire::tlv::WriteTlv;
use ndnd_wire::{DataBuilder, Name, NameBuf, component};

pub(crate) const SEGMENT_BYTES: usize = 8000;
const FRESHNESS: Duration = Duration::from_secs(4);
/// Short, so that no forwarder's store names a snapshot that is no longer kept.
const METADATA_FRESHNESS: Duration = Duration::from_secs(1);
const FINAL_BLOCK: u32 = 26;

pub(crate) struct Object {
    /// Ends in its version.
    name: NameBuf,
    content: Vec<u8>,
}

impl Object {
    pub(crate) fn new(name: NameBuf, content: Vec<u8>) -> Self {
        Self { name, content }
    }

    pub(crate) fn name(&self) -> &NameBuf {
        &self.name
    }

    fn last_segment(&self) -> NameBuf {
        let last = self.content.len().saturating_sub(1) / SEGMENT_BYTES;
        Name::default().with_number(component::SEGMENT, last as u64)
    }

    /// The Data called `name`, if that is one of its segments.
    pub(crate) fn segment(&self, name: Name<'_>) -> Option<Vec<u8>> {
        if !name.starts_with(self.name.as_name()) {
            return None;
        }
        let (_, number) = name.split_number(component::SEGMENT).filter(|(object, _)| *object == self.name.as_name())?;
        let content = self.content.chunks(SEGMENT_BYTES).nth(number.try_into().ok()?)?;
        Some(DataBuilder::new(name, content).freshness(FRESHNESS).final_block(self.last_segment().as_name()).to_vec())
    }

    /// The Data that answers `question` with this object's name.
    pub(crate) fn metadata(&self, question: Name<'_>) -> Option<Vec<u8>> {
        let (_, version) = self.name.as_name().split_number(component::VERSION)?;
        let name = question.with_number(component::VERSION, version).as_name().with_number(component::SEGMENT, 0);
        let mut content = Vec::new();
        self.name.as_name().encode(&mut content);
        content.tlv(FINAL_BLOCK, self.last_segment().as_name().as_bytes());
        let data = DataBuilder::new(name.as_name(), &content).freshness(METADATA_FRESHNESS);
        Some(data.final_block(name.as_name()).to_vec())
    }
}
