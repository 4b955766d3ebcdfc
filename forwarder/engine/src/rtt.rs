use std::time::Duration;

/// Smoothed round-trip time and retransmission timeout, after RFC 6298.
#[derive(Clone, Copy, Debug, Default)]
pub struct RttEstimator {
    smoothed: Option<Duration>,
    variation: Duration,
}

impl RttEstimator {
    pub fn add(&mut self, sample: Duration) {
        self.add_one_of(sample, 1);
    }

    /// Adds one of about `per_round_trip` samples, so that many of them do not erase the history (RFC 7323, G).
    pub fn add_one_of(&mut self, sample: Duration, per_round_trip: u32) {
        let Some(smoothed) = self.smoothed else {
            *self = Self { smoothed: Some(sample), variation: sample / 2 };
            return;
        };
        let blend = |old: Duration, new: Duration, parts: u32| {
            let parts = parts.saturating_mul(per_round_trip.max(1));
            old - old / parts + new / parts
        };
        self.variation = blend(self.variation, smoothed.abs_diff(sample), 4);
        self.smoothed = Some(blend(smoothed, sample, 8));
    }

    pub fn smoothed(&self) -> Option<Duration> {
        self.smoothed
    }

    /// SRTT + `k` × RTTVAR, from `least` to a minute; a second before the first sample.
    pub fn timeout(&self, k: u32, least: Duration) -> Duration {
        let estimate = self.smoothed.map_or(Duration::from_secs(1), |smoothed| smoothed + self.variation * k);
        estimate.min(Duration::from_secs(60)).max(least)
    }
}
