//! The PIT's limits, which faces share. Each in-record is charged to its face from when it is made until it is gone.
//! Entries that have lost all their in-records are charged together, as if to one more face.

use super::in_records::InRecord;
use super::pit_entry::{OutRecord, PitEntry};
use crate::budget::Budget;
use crate::face_map::FaceMap;
use crate::{DropReason, FaceId, Limits};

/// Past the limits, for this host's management. Its Interests are answered at once, so it needs little.
const RESERVED_RECORDS: u64 = 256;
const RESERVED_BYTES: u64 = 1 << 20;
/// A face that holds this many has no claim on the reserve.
const MOST_HELD_FOR_RESERVE: u64 = 8;

/// What one face holds of the PIT.
#[derive(Default)]
struct Share {
    records: u64,
    bytes: u64,
}

pub(crate) struct PitQuota {
    records: Budget,
    bytes: Budget,
    shares: FaceMap<Share>,
    abandoned: Share,
    entry_size: usize,
}

impl PitQuota {
    pub(crate) fn new(limits: &Limits, entry_size: usize) -> Self {
        Self {
            records: Budget::new(limits.pit_entries.min(u32::MAX.into())),
            bytes: Budget::new(limits.pit_bytes.0),
            shares: FaceMap::new(),
            abandoned: Share::default(),
            entry_size,
        }
    }

    /// The memory that an in-record may cost: an entry of its own, the Interest, and its name again.
    #[inline]
    fn cost(&self, interest: &[u8], way_back: Option<&[u8]>) -> u64 {
        (self.entry_size + 2 * interest.len() + way_back.map_or(0, <[u8]>::len)) as u64
    }

    /// Charges `face` for an in-record of `interest`, unless its share is used up.
    #[inline(always)]
    pub(crate) fn charge(&mut self, face: FaceId, interest: &[u8], way_back: Option<&[u8]>) -> Result<(), DropReason> {
        let cost = self.cost(interest, way_back);
        let Some(share) = self.shares.get_mut(face) else { return self.charge_first(face, interest, way_back) };
        if !self.records.admits(share.records, 1) || !self.bytes.admits(share.bytes, cost) {
            return Err(DropReason::PitFull);
        }
        self.records.take(&mut share.records, 1);
        self.bytes.take(&mut share.bytes, cost);
        Ok(())
    }

    #[cold]
    #[inline(never)]
    fn charge_first(&mut self, face: FaceId, interest: &[u8], way_back: Option<&[u8]>) -> Result<(), DropReason> {
        self.shares.insert(face, Share::default());
        self.charge(face, interest, way_back)
    }

    /// For an Interest that [`Self::charge`] has refused.
    #[cold]
    pub(crate) fn charge_from_reserve(&mut self, face: FaceId, interest: &[u8]) -> Result<(), DropReason> {
        let cost = self.cost(interest, None);
        let share = self.shares.get_mut(face).ok_or(DropReason::PitFull)?;
        let is_used_up = self.records.overdraft() >= RESERVED_RECORDS || self.bytes.overdraft() >= RESERVED_BYTES;
        if is_used_up || share.records >= MOST_HELD_FOR_RESERVE {
            return Err(DropReason::PitFull);
        }
        self.records.take(&mut share.records, 1);
        self.bytes.take(&mut share.bytes, cost);
        Ok(())
    }

    /// Charges for a further out-record on `record`'s behalf. Their list doubles as it grows.
    pub(crate) fn charge_fan_out(&mut self, record: &mut InRecord) -> Result<(), DropReason> {
        let cost = 2 * size_of::<OutRecord>() as u32;
        let share = self.shares.get_mut(record.face).ok_or(DropReason::PitFull)?;
        if !self.bytes.admits(share.bytes, cost.into()) {
            return Err(DropReason::PitFull);
        }
        self.bytes.take(&mut share.bytes, cost.into());
        record.fan_out_bytes += cost;
        Ok(())
    }

    /// For a record that is gone.
    #[inline]
    pub(crate) fn refund(&mut self, record: &InRecord) {
        let cost = self.cost(&record.wire, record.way_back.as_deref());
        self.give_back(record.face, cost + u64::from(record.fan_out_bytes));
    }

    /// For a record whose Interest is about to be replaced by one that has been charged. Its out-records stay.
    pub(crate) fn refund_interest(&mut self, record: &InRecord) {
        self.give_back(record.face, self.cost(&record.wire, record.way_back.as_deref()));
    }

    #[inline]
    fn give_back(&mut self, face: FaceId, bytes: u64) {
        if let Some(share) = self.shares.get_mut(face) {
            self.records.release(&mut share.records, 1);
            self.bytes.release(&mut share.bytes, bytes);
        }
    }

    /// Charges for an entry without in-records if there is room, and returns its cost in bytes.
    pub(crate) fn charge_abandoned(&mut self, entry: &PitEntry) -> Option<u64> {
        let out_records = 2 * entry.out_records.len() * size_of::<OutRecord>();
        let cost = (self.entry_size + entry.name().as_bytes().len() + out_records) as u64;
        if !self.records.admits(self.abandoned.records, 1) || !self.bytes.admits(self.abandoned.bytes, cost) {
            return None;
        }
        self.records.take(&mut self.abandoned.records, 1);
        self.bytes.take(&mut self.abandoned.bytes, cost);
        Some(cost)
    }

    pub(crate) fn refund_abandoned(&mut self, cost: u64) {
        self.records.release(&mut self.abandoned.records, 1);
        self.bytes.release(&mut self.abandoned.bytes, cost);
    }

    pub(crate) fn has_records_of(&self, face: FaceId) -> bool {
        self.shares.get(face).is_some_and(|share| share.records > 0)
    }

    /// For a closed face, whose records have all been refunded.
    pub(crate) fn forget(&mut self, face: FaceId) {
        self.shares.remove(face);
    }
}
