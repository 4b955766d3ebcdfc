//! How many Interests may be in flight.

use std::time::Duration;

use ndnd_engine::Time;

/// With no more than this, a transfer fits the forwarder's socket buffers.
const LARGEST: f64 = 512.0;
/// While Data flows, the window keeps enough in flight for later segments to reveal a loss.
const SMALLEST_WHILE_FLOWING: f64 = 8.0;
const AFTER_TIMEOUT: f64 = 2.0;
const CUBIC_C: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Pipeline {
    Fixed(u32),
    Aimd {
        step: f64,
        beta: f64,
    },
    /// RFC 9438.
    Cubic {
        beta: f64,
    },
}

pub(super) struct Window {
    pipeline: Pipeline,
    size: f64,
    /// Slow start ends here.
    threshold: f64,
    /// The size before the last decrease: CUBIC's W_max.
    peak: f64,
    last_decrease: Option<Time>,
}

impl Window {
    pub(super) fn new(pipeline: Pipeline, initial: u32, threshold: Option<u32>) -> Self {
        let threshold = threshold.map_or(f64::INFINITY, f64::from);
        Self { pipeline, size: initial.max(1).into(), threshold, peak: threshold.min(LARGEST), last_decrease: None }
    }

    pub(super) fn size(&self) -> usize {
        if let Pipeline::Fixed(size) = self.pipeline { size.max(1) as usize } else { self.size as usize }
    }

    pub(super) fn grow(&mut self, now: Time, rtt: Duration) {
        let per_round_trip = match self.pipeline {
            Pipeline::Fixed(_) => return,
            _ if self.size < self.threshold => self.size,
            Pipeline::Aimd { step, .. } => step,
            Pipeline::Cubic { beta } => {
                let elapsed = (now - self.last_decrease.unwrap_or(Time::ZERO) + rtt).as_secs_f64();
                let time_to_peak = (self.peak * (1.0 - beta) / CUBIC_C).cbrt();
                let target = CUBIC_C * (elapsed - time_to_peak).powi(3) + self.peak;
                let reno_friendly = 3.0 * (1.0 - beta) / (1.0 + beta);
                (target - self.size).min(self.size / 2.0).max(reno_friendly)
            }
        };
        self.size = (self.size + per_round_trip / self.size).min(LARGEST);
    }

    /// Reacts to congestion that an Interest sent at `sent` met, unless the window has shrunk since.
    pub(super) fn shrink(&mut self, now: Time, sent: Time) {
        let (Pipeline::Aimd { beta, .. } | Pipeline::Cubic { beta }) = self.pipeline else { return };
        if self.last_decrease.is_none_or(|last_decrease| sent > last_decrease) {
            self.peak = self.size;
            self.last_decrease = Some(now);
            self.threshold = (self.size * beta).max(SMALLEST_WHILE_FLOWING);
            self.size = self.size.min(self.threshold);
        }
    }

    /// Starts slowly again, as nothing at all is getting through.
    pub(super) fn restart(&mut self) {
        self.size = self.size.min(AFTER_TIMEOUT);
    }
}
