//! Strategies by NFD's names, versions and parameters.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use ndnd_text::{UnknownName, choose, serde_as_text};
use ndnd_wire::{Name, NameBuf, UriError, component};

use super::{AnyStrategy, access, asf, best_route, multicast, random, self_learning};
use crate::table::{NameHasher, PrefixMap};

const PREFIX: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd\x08\x08strategy");

type Build = fn(&mut Parameters) -> Result<AnyStrategy, StrategyError>;

/// Each name with its version.
const STRATEGIES: &[(&str, (u64, Build))] = &[
    ("best-route", (5, best_route::build)),
    ("multicast", (5, multicast::build)),
    ("asf", (5, asf::build)),
    ("access", (1, access::build)),
    ("random", (1, random::build)),
    ("self-learning", (1, self_learning::build)),
];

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
pub(super) struct Parameters {
    given: BTreeMap<String, String>,
    known: Vec<&'static str>,
}

impl Parameters {
    pub(super) fn take<T: FromStr>(&mut self, key: &'static str, default: T) -> Result<T, StrategyError> {
        self.known.push(key);
        self.given.remove(key).map_or(Ok(default), |text| {
            text.parse().map_err(|_| StrategyError::Parameter(format!("`{text}` is not a valid {key}")))
        })
    }

    pub(super) fn require(holds: bool, rule: &str) -> Result<(), StrategyError> {
        if holds { Ok(()) } else { Err(StrategyError::Parameter(rule.into())) }
    }
}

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
        let &(short, (version, build)) = choose("strategy", &short, STRATEGIES)?;
        if parts.next().is_some_and(|part| part.number(component::VERSION) != Some(version)) {
            return Err(StrategyError::Version { name: short, version });
        }
        let mut name = PREFIX.with_text(short).as_name().with_number(component::VERSION, version);
        let mut parameters = Parameters { given: BTreeMap::new(), known: Vec::new() };
        for part in parts {
            let text = String::from_utf8_lossy(part.value);
            let malformed = || StrategyError::Parameter(format!("the parameter `{part}` is not of the form key~value"));
            let (key, value) = text.split_once('~').ok_or_else(malformed)?;
            parameters.given.insert(key.into(), value.into());
            name = name.as_name().with(part.kind, part.value);
        }
        let strategy = build(&mut parameters)?;
        match parameters.given.keys().next() {
            Some(key) => {
                Err(StrategyError::Parameter(UnknownName::new("parameter", key, parameters.known).to_string()))
            }
            None => Ok(Self { name, strategy }),
        }
    }

    /// The full name of `text`, which may leave out `/localhost/nfd/strategy/`, and the version before parameters.
    pub fn full_name(text: &str) -> Result<NameBuf, UriError> {
        let text = text.trim();
        if text.starts_with('/') || text.starts_with("ndn:") {
            return text.parse();
        }
        let versioned = text.split_once('/').filter(|(_, rest)| !rest.starts_with("v=")).and_then(|(short, rest)| {
            choose("strategy", short, STRATEGIES).ok().map(|(_, (version, _))| format!("{short}/v={version}/{rest}"))
        });
        Ok(PREFIX.join(versioned.as_deref().unwrap_or(text).parse::<NameBuf>()?.as_name()))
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

/// The choices of NFD's sample configuration.
pub(crate) fn default_choices(hasher: NameHasher) -> PrefixMap<StrategyChoice> {
    let mut choices = PrefixMap::new(hasher);
    for (prefix, strategy) in [
        ("/", "best-route"),
        ("/localhost", "multicast"),
        ("/localhost/nfd", "best-route"),
        ("/ndn/broadcast", "multicast"),
    ] {
        choices.insert(
            prefix.parse::<NameBuf>().expect("a valid name").as_name(),
            strategy.parse().expect("a built-in strategy"),
        );
    }
    choices
}
