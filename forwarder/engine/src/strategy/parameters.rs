use std::collections::BTreeMap;
use std::str::FromStr;

use ndnd_text::UnknownName;
use ndnd_wire::{Component, UriError};

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StrategyError {
    #[error(transparent)]
    Unknown(#[from] UnknownName),
    #[error(transparent)]
    Uri(#[from] UriError),
    #[error("{name} has only version {version}")]
    Version { name: &'static str, version: u64 },
    #[error("{0}")]
    Parameter(String),
}

/// The `key~value` components after a strategy's version.
#[derive(Default)]
pub(super) struct Parameters {
    given: BTreeMap<String, String>,
    known: Vec<&'static str>,
}

impl Parameters {
    pub(super) fn add(&mut self, part: Component<'_>) -> Result<(), StrategyError> {
        let text = String::from_utf8_lossy(part.value);
        let Some((key, value)) = text.split_once('~') else {
            return Err(StrategyError::Parameter(format!("the parameter `{part}` is not of the form key~value")));
        };
        self.given.insert(key.into(), value.into());
        Ok(())
    }

    pub(super) fn take<T: FromStr>(&mut self, key: &'static str, default: T) -> Result<T, StrategyError> {
        self.known.push(key);
        let Some(text) = self.given.remove(key) else { return Ok(default) };
        text.parse().map_err(|_| StrategyError::Parameter(format!("`{text}` is not a valid {key}")))
    }

    pub(super) fn require(holds: bool, rule: &str) -> Result<(), StrategyError> {
        if holds { Ok(()) } else { Err(StrategyError::Parameter(rule.into())) }
    }

    /// Refuses any that the strategy has not taken.
    pub(super) fn finish(self) -> Result<(), StrategyError> {
        match self.given.keys().next() {
            Some(key) => Err(StrategyError::Parameter(UnknownName::new("parameter", key, self.known).to_string())),
            None => Ok(()),
        }
    }
}
