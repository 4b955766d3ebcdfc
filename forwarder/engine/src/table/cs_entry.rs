use std::fmt::Write;

use ndnd_cache::{Item, Label};
use ndnd_wire::{Data, Name, PathReport};

use super::name_tree::NodeId;
use crate::Time;

const ALLOCATION_STEP: usize = 16;

/// One packet in the content store.
#[derive(Clone)]
pub(crate) struct CsEntry {
    /// The packet; after it, the name's shortest encoding if the packet has another.
    bytes: Vec<u8>,
    size: u16,
    name_start: u16,
    name_end: u16,
    stale_at: Time,
    is_unsolicited: bool,
    origin_hops: Option<u16>,
    fetch_hops: Option<u16>,
    pub(super) node: NodeId,
}

/// Where the name's components begin in the packet, if they have their shortest encoding there.
#[inline]
fn name_offset(data: &Data<'_>) -> Option<usize> {
    // Only then does the name lie in the packet, rather than in a copy.
    let offset = data.name().as_bytes().as_ptr().addr().wrapping_sub(data.wire().as_ptr().addr());
    (offset < data.wire().len()).then_some(offset)
}

/// A name for scripts, which see it as a URI.
#[inline]
pub(crate) fn label(name: Name<'_>) -> Label<'_> {
    Label::new(name.as_bytes(), |bytes, text| {
        write!(text, "{}", Name::from_bytes(bytes)).expect("a String takes any write")
    })
}

impl CsEntry {
    /// Takes over the memory of an evicted packet, `spare`, if that has the same size.
    #[inline]
    pub(super) fn new(data: &Data<'_>, item: &Item<'_>, spare: Vec<u8>) -> Self {
        let wire = data.wire();
        let name = data.name().as_bytes();
        let offset = name_offset(data);
        let name_start = offset.unwrap_or(wire.len());
        let name_end = name_start + name.len();
        let room = wire.len().max(name_end).next_multiple_of(ALLOCATION_STEP);
        let mut bytes = if spare.capacity() == room { spare } else { Vec::with_capacity(room) };
        bytes.clear();
        bytes.extend_from_slice(wire);
        if offset.is_none() {
            bytes.extend_from_slice(name);
        }
        Self {
            bytes,
            size: wire.len() as u16,
            name_start: name_start as u16,
            name_end: name_end as u16,
            stale_at: Time::from_nanos(item.stale_at),
            is_unsolicited: item.is_unsolicited,
            origin_hops: item.origin_hops,
            fetch_hops: item.fetch_hops,
            node: NodeId::default(),
        }
    }

    #[inline]
    pub(super) fn into_memory(self) -> Vec<u8> {
        self.bytes
    }

    /// What a new policy is told of it.
    pub(crate) fn as_item(&self, now: Time, key: u64) -> Item<'_> {
        let mut item = Item::new(key, self.size.into());
        item.name = label(self.name());
        item.now = now.as_nanos();
        item.origin_hops = self.origin_hops;
        item.fetch_hops = self.fetch_hops;
        item.is_unsolicited = self.is_unsolicited;
        item.stale_at = self.stale_at.as_nanos();
        item
    }

    /// The report that it starts out with on a hit.
    pub(crate) fn report(&self) -> PathReport {
        let mut report = PathReport::default();
        report.hops = Some(0);
        report.origin_hops = self.origin_hops;
        report.from_cache = true;
        report
    }

    #[inline]
    pub(crate) fn wire(&self) -> &[u8] {
        &self.bytes[..self.size.into()]
    }

    #[inline]
    pub(crate) fn name(&self) -> Name<'_> {
        Name::from_bytes(&self.bytes[self.name_start.into()..self.name_end.into()])
    }

    pub(super) fn is_unsolicited(&self) -> bool {
        self.is_unsolicited
    }

    #[inline]
    pub(crate) fn stale_at(&self) -> Time {
        self.stale_at
    }
}
