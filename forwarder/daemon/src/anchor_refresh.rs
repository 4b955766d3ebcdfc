//! Reads the validators' trust anchors again, as often as the configuration asks.

use std::time::Duration;

use ndnd_engine::{Engine, Time};

use crate::Config;
use crate::config::ManagementConfig;

pub(crate) struct AnchorRefresh {
    management: ManagementConfig,
    period: Duration,
    due: Time,
    /// Each is logged when it is new.
    warnings: Vec<String>,
}

impl AnchorRefresh {
    pub(crate) fn new(config: &Config, now: Time) -> Self {
        let period = config.management.refresh_period();
        Self {
            management: config.management.clone(),
            period: period.unwrap_or_default(),
            due: period.map_or(Time::NEVER, |period| now + period),
            warnings: config.warnings().to_vec(),
        }
    }

    pub(crate) fn due(&self) -> Time {
        self.due
    }

    #[inline]
    pub(crate) fn run_if_due(&mut self, now: Time, engine: &mut Engine) {
        if now >= self.due {
            self.due = now + self.period;
            self.run(engine);
        }
    }

    pub(crate) fn run(&mut self, engine: &mut Engine) {
        let mut authority = engine.settings().authority.clone();
        let warnings = self.management.load_validators(&mut authority);
        for warning in warnings.iter().filter(|warning| !self.warnings.contains(warning)) {
            tracing::warn!("{warning}");
        }
        self.warnings = warnings;
        if authority != engine.settings().authority {
            tracing::info!("the trust anchors have changed");
            engine.set_authority(authority);
        }
    }
}
