//! Strategies by NFD's names, versions and parameters.

use std::fmt;
use std::str::FromStr;

use ndnd_text::{UnknownName, choose, serde_as_text};
use ndnd_wire::{Component, Name, NameBuf, UriError, component};

use super::parameters::{Parameters, StrategyError};
use super::registry::{AnyStrategy, Registered, STRATEGIES};

const PREFIX: Name<'static> = Name::from_bytes(b"\x08\x09localhost\x08\x03nfd\x08\x08strategy");

/// A strategy with its parameters.
#[derive(Clone)]
pub struct StrategyChoice {
    name: NameBuf,
    strategy: AnyStrategy,
}

struct Reading {
    choice: StrategyChoice,
    /// The first parameter that the strategy does not have.
    unknown: Option<UnknownName>,
    has_old_marker: bool,
}

fn version_in(part: Component<'_>) -> Option<u64> {
    part.number(component::VERSION).or(part.marked_number(component::VERSION))
}

impl StrategyChoice {
    /// From `/localhost/nfd/strategy/NAME[/v=N[/key~value…]]`.
    pub fn from_name(full: Name<'_>) -> Result<Self, StrategyError> {
        match Self::read(full)? {
            Reading { unknown: Some(unknown), .. } => Err(StrategyError::Parameter(unknown.to_string())),
            Reading { choice, .. } => Ok(choice),
        }
    }

    /// The same, but leaves out unknown parameters, as NFD does. With the choice comes a warning, if one is due.
    pub fn from_nfd_name(full: Name<'_>) -> Result<(Self, Option<String>), StrategyError> {
        let Reading { choice, unknown, has_old_marker } = Self::read(full)?;
        let cause = match unknown {
            Some(unknown) => unknown.to_string(),
            None if has_old_marker => "its version has the old marker".into(),
            None => return Ok((choice, None)),
        };
        let warning = format!("the strategy {full} is taken as {choice}: {cause}");
        Ok((choice, Some(warning)))
    }

    fn read(full: Name<'_>) -> Result<Reading, StrategyError> {
        let mut parts = full.strip_prefix(PREFIX).unwrap_or_default().components();
        let short = parts.next().map_or_else(|| full.to_string(), |part| part.to_string());
        let &(short, Registered { version, build }) = choose("strategy", &short, STRATEGIES)?;
        let version_part = parts.next();
        let wrong_version = StrategyError::Version { name: short, version };
        match version_part.map_or(Some(version), version_in) {
            Some(given) if given == version => {}
            // To NFD, an older one is a bad argument, and any other an unknown strategy.
            Some(given) if given < version => return Err(StrategyError::Parameter(wrong_version.to_string())),
            _ => return Err(wrong_version),
        }
        let mut parameters = Parameters::default();
        for part in parts.clone() {
            parameters.add(part)?;
        }
        let strategy = build(&mut parameters)?;
        let mut name = PREFIX.with_text(short).as_name().with_number(component::VERSION, version);
        for part in parts.filter(|&part| parameters.has_taken(part)) {
            name = name.as_name().with(part.kind, part.value);
        }
        let has_old_marker = version_part.is_some_and(|part| part.kind == component::GENERIC);
        Ok(Reading { choice: Self { name, strategy }, unknown: parameters.finish()?, has_old_marker })
    }

    /// Has it listed under `name`, by which a client knows it.
    pub(crate) fn called(self, name: NameBuf) -> Self {
        Self { name, ..self }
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
            && !rest.to_ascii_uppercase().starts_with("%FD")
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
