//! A consumer's counters and delays.
//!
//! [`Stats`] holds sums and a histogram, so its size does not grow with the number of packets, and those of several
//! consumers can be added. [`Summary`] is what is shown of it.

use std::time::Duration;

use hdrhistogram::Histogram;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// What a consumer counts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stats {
    pub(crate) sent: u64,
    pub(crate) retransmissions: u64,
    pub(crate) timeouts: u64,
    pub(crate) nacks: u64,
    /// In microseconds, to three digits; the rest is exact.
    #[serde(serialize_with = "write_buckets", deserialize_with = "read_buckets")]
    delays: Histogram<u64>,
    total_delay: Duration,
    least_delay: Duration,
    most_delay: Duration,
}

impl Default for Stats {
    fn default() -> Self {
        Self {
            sent: 0,
            retransmissions: 0,
            timeouts: 0,
            nacks: 0,
            delays: Histogram::new(3).expect("three digits are allowed"),
            total_delay: Duration::ZERO,
            least_delay: Duration::MAX,
            most_delay: Duration::ZERO,
        }
    }
}

fn write_buckets<S: Serializer>(delays: &Histogram<u64>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(delays.iter_recorded().map(|bucket| (bucket.value_iterated_to(), bucket.count_at_value())))
}

fn read_buckets<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Histogram<u64>, D::Error> {
    let mut delays = Stats::default().delays;
    for (value, count) in Vec::<(u64, u64)>::deserialize(deserializer)? {
        delays.record_n(value, count).map_err(serde::de::Error::custom)?;
    }
    Ok(delays)
}

fn milliseconds(span: Duration) -> f64 {
    span.as_micros() as f64 / 1000.0
}

impl Stats {
    pub(crate) fn record(&mut self, delay: Duration) {
        // The histogram grows to hold any value.
        let _ = self.delays.record(delay.as_micros() as u64);
        self.total_delay += delay;
        self.least_delay = self.least_delay.min(delay);
        self.most_delay = self.most_delay.max(delay);
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.sent += other.sent;
        self.retransmissions += other.retransmissions;
        self.timeouts += other.timeouts;
        self.nacks += other.nacks;
        let _ = self.delays.add(&other.delays);
        self.total_delay += other.total_delay;
        self.least_delay = self.least_delay.min(other.least_delay);
        self.most_delay = self.most_delay.max(other.most_delay);
    }

    /// The delay that this share of answers came within, in milliseconds.
    pub fn delay_quantile(&self, share: f64) -> Option<f64> {
        if self.delays.is_empty() {
            return None;
        }
        // A bucket's edge can lie beyond the delays that fell in it.
        let rounded = Duration::from_micros(self.delays.value_at_quantile(share));
        Some(milliseconds(rounded.clamp(self.least_delay, self.most_delay)))
    }

    fn delay_summary(&self) -> Delays {
        if self.delays.is_empty() {
            return Delays::default();
        }
        Delays {
            min: Some(milliseconds(self.least_delay)),
            mean: Some(milliseconds(self.total_delay.div_f64(self.delays.len() as f64))),
            p50: self.delay_quantile(0.5),
            p99: self.delay_quantile(0.99),
            max: Some(milliseconds(self.most_delay)),
        }
    }

    pub fn summary(&self) -> Summary {
        Summary {
            sent: self.sent,
            received: self.delays.len(),
            retransmissions: self.retransmissions,
            timeouts: self.timeouts,
            nacks: self.nacks,
            delay_ms: self.delay_summary(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// Interests, retransmissions included.
    pub sent: u64,
    pub received: u64,
    pub retransmissions: u64,
    pub timeouts: u64,
    pub nacks: u64,
    pub delay_ms: Delays,
}

/// From a request's first Interest to its Data; `None` where nothing came.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delays {
    pub min: Option<f64>,
    pub mean: Option<f64>,
    pub p50: Option<f64>,
    pub p99: Option<f64>,
    pub max: Option<f64>,
}
