//! Strategies by NFD's names, versions and parameters.

use std::fmt;
use std::str::FromStr;

use ndnd_text::{choose, serde_as_text};
use ndnd_wire::{Name, NameBuf, UriError, component};

use super::parameters::{Parameters, StrategyError};
use super::registry::{AnyStrategy, Registered, STRATEGIES};

const PREFIX: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd\x08\x08strategy");

/// A strategy with its parameters.
#[derive(Clone)]
pub struct StrategyChoice {
    name: NameBuf,
    strategy: AnyStrategy,
}

impl StrategyChoice {
    /// From `/localhost/nfd/strategy/NAME[/v=N[/key~value…]]`.
    pub fn from_name(full: Name<'_>) -> Result<Self, StrategyError> {
        let mut parts = full.strip_prefix(PREFIX).unwrap_or_default().components();
        let short = parts.next().map_or_else(|| full.to_string(), |part| part.to_string());
        let &(short, Registered { version, build }) = choose("strategy", &short, STRATEGIES)?;
        if parts.next().is_some_and(|part| part.number(component::VERSION) != Some(version)) {
            return Err(StrategyError::Version { name: short, version });
        }
        let mut name = PREFIX.with_text(short).as_name().with_number(component::VERSION, version);
        let mut parameters = Parameters::default();
        for part in parts {
            parameters.add(part)?;
            name = name.as_name().with(part.kind, part.value);
        }
        let strategy = build(&mut parameters)?;
        parameters.finish()?;
        Ok(Self { name, strategy })
    }

    /// The full name of `text`, which may leave out `/localhost/nfd/strategy/`, and the version before parameters.
    pub fn full_name(text: &str) -> Result<NameBuf, UriError> {
        let text = text.trim();
        if text.starts_with('/') || text.starts_with("ndn:") {
            return text.parse();
        }
        let mut relative = text.to_string();
        if let Some((short, rest)) = text.split_once('/')
            && !rest.starts_with("v=")
            && let Ok((_, Registered { version, .. })) = choose("strategy", short, STRATEGIES)
        {
            relative = format!("{short}/v={version}/{rest}");
        }
        Ok(PREFIX.join(relative.parse::<NameBuf>()?.as_name()))
    }

    /// The full name, with version and parameters.
    pub fn name(&self) -> &NameBuf {
        &self.name
    }

    #[inline]
    pub(crate) fn strategy(&self) -> AnyStrategy {
        self.strategy
    }
}

impl FromStr for StrategyChoice {
    type Err = StrategyError;

    fn from_str(text: &str) -> Result<Self, StrategyError> {
        Self::from_name(Self::full_name(text)?.as_name())
    }
}

impl PartialEq for StrategyChoice {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for StrategyChoice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for StrategyChoice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.name, out)
    }
}

serde_as_text!(StrategyChoice);
