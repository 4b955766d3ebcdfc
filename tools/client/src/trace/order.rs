//! Whether a trace's times show that it is not in the order of its requests.
//!
//! A request lags by how far its time is behind the latest one above it. A server logs a request when it ends, so many
//! lag, but by very little of the time that the whole log spans. In a file that is sorted by something else, or newest
//! first, the mean lag is about half of that span. The measure needs neither the times' unit nor any memory.

/// The mean lag that is still sound, as a share of the span.
const TOLERATED_LAG: f64 = 0.05;
/// In a short trace one slow request is a large share.
const MIN_LAGGING: u64 = 5;

pub(super) struct Order {
    earliest: f64,
    latest: f64,
    times: u64,
    lagging: u64,
    total_lag: f64,
}

impl Default for Order {
    fn default() -> Self {
        Self { earliest: f64::INFINITY, latest: f64::NEG_INFINITY, times: 0, lagging: 0, total_lag: 0.0 }
    }
}

impl Order {
    pub(super) fn add(&mut self, time: f64) {
        self.earliest = self.earliest.min(time);
        self.latest = self.latest.max(time);
        self.times += 1;
        let lag = self.latest - time;
        // Where times are whole, the least delay may show as one tick.
        if lag > 0.0 && lag != 1.0 {
            self.lagging += 1;
            self.total_lag += lag;
        }
    }

    pub(super) fn warning(&self) -> Option<String> {
        let Self { earliest, latest, times, lagging, total_lag } = *self;
        if lagging < MIN_LAGGING || total_lag / times as f64 <= TOLERATED_LAG * (latest - earliest) {
            return None;
        }
        Some(format!(
            "the trace is not in the order of its times: {lagging} of {times} requests are earlier than one above \
             them, and are taken as they stand; sort the file by time, oldest first"
        ))
    }
}
