//! Changes to routes and strategy choices.

use ndnd_wire::Name;

use crate::table::MAX_PREFIX_DEPTH;
use crate::{DropReason, Engine, FaceId, Route, StrategyChoice};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RouteError {
    #[error("a prefix has at most {MAX_PREFIX_DEPTH} components")]
    TooDeep,
    #[error("there is no such face")]
    NoFace,
    #[error("the route table is full; raise limits.routes")]
    Full,
}

impl RouteError {
    /// Checks that `prefix` can have a route or a strategy.
    pub fn check_prefix(prefix: Name<'_>) -> Result<(), Self> {
        if prefix.len() > MAX_PREFIX_DEPTH { Err(Self::TooDeep) } else { Ok(()) }
    }
}

impl Engine {
    /// Adds a route, or replaces the one with the same prefix, face and origin.
    pub fn add_route(&mut self, prefix: Name<'_>, route: Route) -> Result<(), RouteError> {
        let face = route.face;
        self.add_hop(prefix, face, |engine| engine.rib.add(prefix, route))
    }

    pub fn remove_route(&mut self, prefix: Name<'_>, face: FaceId, origin: u64) {
        self.rib.remove(prefix, face, origin);
    }

    pub(crate) fn add_hop(
        &mut self,
        prefix: Name<'_>,
        face: FaceId,
        add: impl FnOnce(&mut Self),
    ) -> Result<(), RouteError> {
        RouteError::check_prefix(prefix)?;
        self.faces.get(face).ok_or(RouteError::NoFace)?;
        let is_new = !self.rib.has(prefix, face);
        if is_new && self.rib.len() >= self.settings.limits.routes {
            self.count_drop(FaceId::NONE, DropReason::RoutesFull);
            return Err(RouteError::Full);
        }
        add(self);
        if is_new {
            self.offer_new_hop(prefix, face);
        }
        Ok(())
    }

    pub fn set_strategy(&mut self, prefix: Name<'_>, choice: StrategyChoice) -> Result<(), RouteError> {
        RouteError::check_prefix(prefix)?;
        if self.strategies.len() >= self.settings.limits.routes && self.strategies.get_mut(prefix).is_none() {
            self.count_drop(FaceId::NONE, DropReason::RoutesFull);
            return Err(RouteError::Full);
        }
        self.strategies.insert(prefix, choice);
        Ok(())
    }

    /// Gives `prefix` the strategy that it had at the start, which for most is their parent's.
    pub fn reset_strategy(&mut self, prefix: Name<'_>) {
        match crate::strategy::default_choices(self.hasher.clone()).get_mut(prefix) {
            Some(choice) => self.strategies.insert(prefix, choice.clone()),
            None => self.strategies.remove(prefix),
        }
    }

    /// Lets `prefix` follow its parent's strategy again. The root keeps its own.
    pub fn unset_strategy(&mut self, prefix: Name<'_>) {
        if !prefix.is_empty() {
            self.strategies.remove(prefix);
        }
    }
}
