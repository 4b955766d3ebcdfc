//! Routes: the FIB and the strategy choices. The pipelines only read them.

use std::collections::BTreeMap;

use ndnd_wire::{Name, NameBuf};

use crate::strategy::{AnyStrategy, Namespaces, StrategyChoice};
use crate::table::{Fib, MAX_PREFIX_DEPTH, NameHasher, PrefixMap};

/// The choices of NFD's sample configuration.
const DEFAULT_CHOICES: [(&str, &str); 4] = [
    ("/", "best-route"),
    ("/localhost", "multicast"),
    ("/localhost/nfd", "best-route"),
    ("/ndn/broadcast", "multicast"),
];

fn default_choices() -> impl Iterator<Item = (NameBuf, StrategyChoice)> {
    DEFAULT_CHOICES.into_iter().map(|(prefix, strategy)| {
        (prefix.parse().expect("a valid name"), strategy.parse().expect("a built-in strategy"))
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RouteError {
    #[error("a prefix has at most {MAX_PREFIX_DEPTH} components")]
    TooDeep,
    #[error("there is no such face")]
    NoFace,
    #[error("there is no room for more routes or strategy choices; raise limits.routes")]
    Full,
}

impl RouteError {
    /// Checks that `prefix` can have a route or a strategy.
    pub fn check_prefix(prefix: Name<'_>) -> Result<(), Self> {
        if prefix.len() > MAX_PREFIX_DEPTH { Err(Self::TooDeep) } else { Ok(()) }
    }
}

pub(crate) struct Routes {
    fib: Fib,
    /// The root always has one.
    choices: PrefixMap<StrategyChoice>,
    max_choices: usize,
    /// For each prefix whose routers routing has lost, one of them. Only `ndnd trace` asks.
    lost_announcers: BTreeMap<NameBuf, NameBuf>,
    /// Routing has only just started, or is fetching prefixes.
    are_incomplete: bool,
    /// Routing runs, so other routers can reach this one by its name.
    announces_own_name: bool,
}

impl Routes {
    pub(crate) fn new(hasher: NameHasher, max_choices: usize) -> Self {
        let mut choices = PrefixMap::new(hasher.clone());
        for (prefix, choice) in default_choices() {
            choices.insert(prefix.as_name(), choice);
        }
        Self {
            fib: Fib::new(hasher),
            choices,
            max_choices,
            lost_announcers: BTreeMap::new(),
            are_incomplete: false,
            announces_own_name: false,
        }
    }

    #[inline]
    pub(crate) fn fib(&self) -> &Fib {
        &self.fib
    }

    /// For the RIB, from which the FIB follows.
    pub(crate) fn fib_mut(&mut self) -> &mut Fib {
        &mut self.fib
    }

    #[inline]
    pub(crate) fn strategy_for(&self, name: Name<'_>) -> AnyStrategy {
        let (_, choice) = self.choices.longest_match(name).expect("the root has a strategy");
        choice.strategy()
    }

    #[inline]
    pub(crate) fn are_incomplete(&self) -> bool {
        self.are_incomplete
    }

    pub(crate) fn set_incomplete(&mut self, are_incomplete: bool) {
        self.are_incomplete = are_incomplete;
    }

    pub(crate) fn announces_own_name(&self) -> bool {
        self.announces_own_name
    }

    pub(crate) fn announce_own_name(&mut self) {
        self.announces_own_name = true;
    }

    pub(crate) fn lost_announcer_of(&self, prefix: Name<'_>) -> Option<&NameBuf> {
        self.lost_announcers.get(prefix.as_bytes())
    }

    /// The lost router of the longest prefix of `name` that has one.
    pub(crate) fn lost_announcer_for(&self, name: Name<'_>) -> Option<&NameBuf> {
        let prefixes = std::iter::once(Name::default()).chain(name.prefixes().take(MAX_PREFIX_DEPTH));
        prefixes.filter_map(|prefix| self.lost_announcer_of(prefix)).last()
    }

    pub(crate) fn set_lost_announcer(&mut self, prefix: NameBuf, router: Option<NameBuf>) {
        match router {
            Some(router) => self.lost_announcers.insert(prefix, router),
            None => self.lost_announcers.remove(&prefix),
        };
    }

    pub(crate) fn choice_count(&self) -> usize {
        self.choices.len()
    }

    /// In name order.
    pub(crate) fn choices(&self) -> impl Iterator<Item = (Name<'_>, &StrategyChoice)> {
        self.choices.sorted().into_iter().map(|(prefix, choice)| (prefix.as_name(), choice))
    }

    /// Checks that [`Self::set_strategy`] would succeed.
    pub(crate) fn check_choice(&self, prefix: Name<'_>) -> Result<(), RouteError> {
        RouteError::check_prefix(prefix)?;
        if self.choices.len() >= self.max_choices && !self.choices.contains(prefix) {
            return Err(RouteError::Full);
        }
        Ok(())
    }

    pub(crate) fn set_strategy(&mut self, prefix: Name<'_>, choice: StrategyChoice) -> Result<(), RouteError> {
        self.check_choice(prefix)?;
        self.choices.insert(prefix, choice);
        Ok(())
    }

    pub(crate) fn reset_strategy(&mut self, prefix: Name<'_>) {
        match default_choices().find(|(default, _)| default.as_name() == prefix) {
            Some((_, choice)) => self.choices.insert(prefix, choice),
            None => self.choices.remove(prefix),
        }
    }

    pub(crate) fn unset_strategy(&mut self, prefix: Name<'_>) {
        if !prefix.is_empty() {
            self.choices.remove(prefix);
        }
    }
}

impl Namespaces for Routes {
    fn namespace_of(&self, name: Name<'_>) -> Name<'_> {
        self.choices.longest_match(name).map_or(Name::default(), |(prefix, _)| prefix.as_name())
    }
}
