/// A limit that faces share. One face may hold no more than is still free, so a face that takes all it can gets half,
/// and the next half of the rest. The last eighth is kept for faces that hold little, however many others came before.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    limit: u64,
    used: u64,
}

impl Budget {
    pub(crate) fn new(limit: u64) -> Self {
        Self { limit, used: 0 }
    }

    /// Whether a face that holds `held` may take `more`.
    #[inline]
    pub(crate) fn admits(&self, held: u64, more: u64) -> bool {
        let free = self.limit.saturating_sub(self.used);
        held + more <= free && (free > self.limit / 8 || held <= self.limit / 2048)
    }

    /// How much has been taken past the limit.
    pub(crate) fn overdraft(&self) -> u64 {
        self.used.saturating_sub(self.limit)
    }

    #[inline]
    pub(crate) fn take(&mut self, held: &mut u64, amount: u64) {
        self.used += amount;
        *held += amount;
    }

    #[inline]
    pub(crate) fn release(&mut self, held: &mut u64, amount: u64) {
        self.used -= amount;
        *held -= amount;
    }
}
