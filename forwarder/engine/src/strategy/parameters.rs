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
    #[error("{name} has only version {version}; the version can be left out")]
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
        let Some((key, value)) = text.split_once('~').filter(|(key, value)| !key.is_empty() && !value.is_empty())
        else {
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

    pub(super) fn has_taken(&self, part: Component<'_>) -> bool {
        let key = part.value.split(|&byte| byte == b'~').next();
        self.known.iter().any(|known| Some(known.as_bytes()) == key)
    }

    /// The first that the strategy has not taken. One that has no parameters at all refuses it, as in NFD.
    pub(super) fn finish(self) -> Result<Option<UnknownName>, StrategyError> {
        let Some(key) = self.given.keys().next() else { return Ok(None) };
        Self::require(!self.known.is_empty(), "this strategy takes no parameters")?;
        Ok(Some(UnknownName::new("parameter", key, self.known)))
    }
}
