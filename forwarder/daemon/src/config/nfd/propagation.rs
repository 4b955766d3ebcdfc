//! The `auto_prefix_propagate` section.

use std::fmt::Display;
use std::time::Duration;

use ndnd_engine::PropagationSettings;
use ndnd_text::Period;

use super::info::Node;
use super::reader::Reader;
use crate::config::propagation::PropagationConfig;

const KEYS: [&str; 5] = ["cost", "timeout", "refresh_interval", "base_retry_wait", "max_retry_wait"];

impl Reader<'_> {
    pub(super) fn auto_prefix_propagate(&mut self, section: &Node) {
        let mut settings = PropagationSettings::default();
        for node in &section.children {
            let (period, unit) = match node.key.as_str() {
                "cost" => {
                    match node.value.parse::<u32>() {
                        Ok(cost) => settings.cost = cost.into(),
                        Err(_) => self.warn_of_default(node, settings.cost),
                    }
                    continue;
                }
                "timeout" => (&mut settings.timeout, Duration::from_millis(1)),
                "refresh_interval" => (&mut settings.refresh, Duration::from_secs(1)),
                "base_retry_wait" => (&mut settings.retry, Duration::from_secs(1)),
                "max_retry_wait" => (&mut settings.max_retry, Duration::from_secs(1)),
                _ => {
                    self.unknown(node, &KEYS);
                    continue;
                }
            };
            match node.value.parse() {
                Ok(count @ 1..) => *period = Period(unit * count),
                _ => self.warn_of_default(node, *period),
            }
        }
        let mut propagation = PropagationConfig::from(settings);
        propagation.ndn_cxx_identities = true;
        self.config.propagation = Some(propagation);
    }

    /// NFD starts whatever these values are.
    fn warn_of_default(&mut self, node: &Node, default: impl Display) {
        self.warn(
            node,
            format_args!("`{}` is not a whole number in this setting's range; {default} is used", node.value),
        );
    }
}
