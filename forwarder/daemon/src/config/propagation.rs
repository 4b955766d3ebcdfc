//! The `[propagation]` table.

use ndnd_engine::PropagationSettings;
use ndnd_keychain::KeyChoice;
use ndnd_text::Period;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct PropagationConfig {
    cost: u64,
    timeout: Period,
    refresh: Period,
    retry: Period,
    max_retry: Period,
    /// Signs every registration.
    pub(super) sign: Option<KeyChoice>,
    /// As in NFD, each identity of ndn-cxx's keychain signs the registrations under it.
    pub(super) ndn_cxx_identities: bool,
}

impl Default for PropagationConfig {
    fn default() -> Self {
        PropagationSettings::default().into()
    }
}

impl From<PropagationSettings> for PropagationConfig {
    fn from(settings: PropagationSettings) -> Self {
        let PropagationSettings { cost, timeout, refresh, retry, max_retry, .. } = settings;
        Self { cost, timeout, refresh, retry, max_retry, sign: None, ndn_cxx_identities: false }
    }
}

impl PropagationConfig {
    pub(super) fn settings(&self) -> PropagationSettings {
        let mut settings = PropagationSettings::default();
        settings.cost = self.cost;
        settings.timeout = self.timeout;
        settings.refresh = self.refresh;
        settings.retry = self.retry;
        settings.max_retry = self.max_retry;
        settings
    }
}
