use std::time::Duration;

use super::forwarding::Forwarding;
use super::parameters::{Parameters, StrategyError};
use crate::{FaceId, Time};

/// Holds back a repeated Interest, from whichever downstream, for an interval that grows each time one passes.
#[derive(Clone, Copy)]
pub(super) struct Suppression {
    initial_ms: u32,
    max_ms: u32,
    multiplier: f64,
}

/// For an Interest whose next hop is the driver's choice. It is aggregated as by default, but only with one that went
/// the same way: two that wait for each other from opposite sides would wait for ever.
pub(crate) fn send_unless_too_soon(forwarding: &mut Forwarding<'_>, face: FaceId) {
    if forwarding.entry().out_record(face).is_some() {
        if Suppression::DEFAULT.holds_back_entry(forwarding) {
            return;
        }
        forwarding.count_retransmission();
    }
    forwarding.send(face);
}

impl Suppression {
    const DEFAULT: Self = Self { initial_ms: 10, max_ms: 250, multiplier: 2.0 };

    pub(super) fn new(parameters: &mut Parameters) -> Result<Self, StrategyError> {
        let initial_ms = parameters.take("retx-suppression-initial", Self::DEFAULT.initial_ms)?;
        let max_ms = parameters.take("retx-suppression-max", Self::DEFAULT.max_ms)?;
        let multiplier = parameters.take("retx-suppression-multiplier", Self::DEFAULT.multiplier)?;
        Parameters::require(initial_ms > 0, "retx-suppression-initial must be above 0")?;
        Parameters::require(max_ms >= initial_ms, "retx-suppression-max must be at least retx-suppression-initial")?;
        Parameters::require(multiplier >= 1.0, "retx-suppression-multiplier must be at least 1")?;
        Ok(Self { initial_ms, max_ms, multiplier })
    }

    pub(super) const fn fixed(interval_ms: u32) -> Self {
        Self { initial_ms: interval_ms, max_ms: interval_ms, multiplier: 1.0 }
    }

    fn is_too_soon(&self, now: Time, last_sent: Time, retransmissions: u8) -> bool {
        let grown_ms = f64::from(self.initial_ms) * self.multiplier.powi(retransmissions.into());
        let interval_ms = grown_ms.min(self.max_ms.into());
        now - last_sent < Duration::from_secs_f64(interval_ms / 1000.0)
    }

    /// Whether it is too soon to forward the entry again, to whichever upstream.
    pub(super) fn holds_back_entry(&self, forwarding: &Forwarding<'_>) -> bool {
        let entry = forwarding.entry();
        entry.out_records.iter().any(|record| self.is_too_soon(forwarding.now(), record.sent, entry.retransmissions))
    }

    /// Whether it is too soon to send it to `face` again.
    pub(super) fn holds_back_from(&self, forwarding: &Forwarding<'_>, face: FaceId) -> bool {
        let record = forwarding.entry().out_record(face);
        record.is_some_and(|record| self.is_too_soon(forwarding.now(), record.sent, record.retransmissions))
    }
}
