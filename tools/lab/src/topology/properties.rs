//! A link's properties.

use ndnd_text::{BitRate, Period, Share};
use serde::{Deserialize, Serialize};

/// What a file or a scenario says about a link; the rest comes from the defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Properties {
    pub(crate) delay: Option<Period>,
    pub(crate) jitter: Option<Period>,
    pub(crate) loss: Option<Share>,
    pub(crate) rate: Option<BitRate>,
    pub(crate) queue: Option<u32>,
    pub(crate) mtu: Option<u16>,
    /// For routing, in place of the delay in milliseconds.
    pub(crate) metric: Option<u32>,
    /// A file's routing weight, which may be a fraction. `metric` overrides it.
    #[serde(skip)]
    pub(crate) weight: Option<f64>,
}

impl Properties {
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            delay: self.delay.or(other.delay),
            jitter: self.jitter.or(other.jitter),
            loss: self.loss.or(other.loss),
            rate: self.rate.or(other.rate),
            queue: self.queue.or(other.queue),
            mtu: self.mtu.or(other.mtu),
            metric: self.metric.or(other.metric),
            weight: self.weight.or(other.weight),
        }
    }

    pub(crate) fn routing_cost(self) -> Option<f64> {
        self.metric.map(f64::from).or(self.weight)
    }
}
