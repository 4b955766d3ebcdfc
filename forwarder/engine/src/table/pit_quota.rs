use crate::Limits;
use crate::budget::Budget;

/// What one face holds of the PIT.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PitShare {
    pub(crate) records: u64,
    bytes: u64,
}

/// The PIT's limits, which faces share.
pub(crate) struct PitQuota {
    records: Budget,
    bytes: Budget,
}

impl PitQuota {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self { records: Budget::new(limits.pit_entries.min(u32::MAX.into())), bytes: Budget::new(limits.pit_bytes.0) }
    }

    /// Charges a record of so many `bytes` to its face's share, unless that is used up.
    #[inline]
    pub(crate) fn admit(&mut self, bytes: u64, share: &mut PitShare) -> bool {
        let fits = self.records.admits(share.records, 1) && self.bytes.admits(share.bytes, bytes);
        if fits {
            self.records.take(&mut share.records, 1);
            self.bytes.take(&mut share.bytes, bytes);
        }
        fits
    }

    /// Charges more bytes to a record that has been admitted.
    pub(crate) fn enlarge(&mut self, bytes: u64, share: &mut PitShare) -> bool {
        self.bytes.admits(share.bytes, bytes).then(|| self.bytes.take(&mut share.bytes, bytes)).is_some()
    }

    #[inline]
    pub(crate) fn release(&mut self, bytes: u64, share: &mut PitShare) {
        self.records.release(&mut share.records, 1);
        self.bytes.release(&mut share.bytes, bytes);
    }
}
