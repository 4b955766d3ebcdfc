use std::time::Duration;

use super::choice::Parameters;
use super::{Forwarding, StrategyError};
use crate::{FaceId, Time};

/// Holds back a repeated Interest, from whichever downstream, for an interval that grows each time one passes.
#[derive(Clone, Copy)]
pub(super) struct Suppression {
    initial_ms: u32,
    max_ms: u32,
    multiplier: f64,
}

impl Suppression {
    pub(super) fn new(parameters: &mut Parameters) -> Result<Self, StrategyError> {
        let initial_ms = parameters.take("retx-suppression-initial", 10)?;
        let max_ms = parameters.take("retx-suppression-max", 250)?;
        let multiplier = parameters.take("retx-suppression-multiplier", 2.0)?;
        Parameters::require(initial_ms > 0, "retx-suppression-initial must be above 0")?;
        Parameters::require(max_ms >= initial_ms, "retx-suppression-max must be at least retx-suppression-initial")?;
        Parameters::require(multiplier >= 1.0, "retx-suppression-multiplier must be at least 1")?;
        Ok(Self { initial_ms, max_ms, multiplier })
    }

    pub(super) fn fixed(interval_ms: u32) -> Self {
        Self { initial_ms: interval_ms, max_ms: interval_ms, multiplier: 1.0 }
    }

    fn has_passed(&self, since: Time, repeats: u8, now: Time) -> bool {
        let interval_ms = (f64::from(self.initial_ms) * self.multiplier.powi(repeats.into())).min(self.max_ms.into());
        now - since >= Duration::from_secs_f64(interval_ms / 1000.0)
    }

    /// Whether the entry may be forwarded again, to whichever upstream. Counts it if so.
    pub(super) fn lets_entry_pass(&self, forwarding: &mut Forwarding<'_>) -> bool {
        let (now, entry) = (forwarding.now(), forwarding.entry_mut());
        let passes = entry.upstreams.iter().all(|record| self.has_passed(record.sent, entry.repeats, now));
        entry.repeats = entry.repeats.saturating_add(passes.into());
        passes
    }

    pub(super) fn lets_pass_to(&self, forwarding: &Forwarding<'_>, face: FaceId) -> bool {
        forwarding
            .entry()
            .upstream(face)
            .is_none_or(|record| self.has_passed(record.sent, record.repeats, forwarding.now()))
    }
}
