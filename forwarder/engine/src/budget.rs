/// A limit that faces share. One face may hold no more than is still free, so a face that
/// takes all it can gets half, two get a third each, and there is always room for a modest one.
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
        held + more <= self.limit.saturating_sub(self.used)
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
