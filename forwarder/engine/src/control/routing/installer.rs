//! Keeps the RIB in line with the router's next hops.
//!
//! A prefix's routes are compared with the RIB itself, so one that somebody else removes or moves is put back. They
//! capture, as NLSR's do: otherwise a cheaper route for a shorter prefix would draw their Interests.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ndnd_routing::{Hop, Router, Spread};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{origin, route_flag};

use crate::control::command::Command;
use crate::control::rib::Route;
use crate::control::view::View;
use crate::{FaceId, Time};

/// How long a prefix keeps its last routes once its routers are lost. Another way is mostly found within moments, and
/// Interests that wait meanwhile are sent again, whereas a NoRoute Nack would end a download.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct Installer {
    /// The prefixes that it has given routes.
    installed: BTreeSet<NameBuf>,
    unchecked: BTreeSet<NameBuf>,
    /// The prefixes that have chosen a strategy that floods.
    flooded: BTreeSet<NameBuf>,
    /// Until when each prefix that is in its grace keeps its routes.
    graces: BTreeMap<NameBuf, Time>,
    /// No grace ends before this.
    first_end: Option<Time>,
}

impl Installer {
    pub(super) fn check_again(&mut self, prefix: NameBuf) {
        if self.installed.contains(&prefix) {
            self.unchecked.insert(prefix);
        }
    }

    pub(super) fn follow_strategies(&mut self, view: View<'_>, router: &Router) {
        let flooding = view.routes.choices().filter(|(_, choice)| choice.strategy().floods());
        self.flooded = flooding.map(|(prefix, _)| prefix.to_buf()).collect();
        self.unchecked.extend(router.known_prefixes().into_iter().cloned());
    }

    /// A sync group needs every member, also where only a part of their prefix is flooded.
    fn spread(&self, view: View<'_>, prefix: &NameBuf) -> Spread {
        let next_flooded = self.flooded.range::<NameBuf, _>(prefix..).next();
        let has_flooded_part = next_flooded.is_some_and(|flooded| flooded.as_name().starts_with(prefix.as_name()));
        if has_flooded_part || view.routes.strategy_for(prefix.as_name()).floods() {
            Spread::Every
        } else {
            Spread::Nearest
        }
    }

    pub(super) fn next_deadline(&self) -> Time {
        self.first_end.unwrap_or(Time::NEVER)
    }

    /// Removes the routes whose grace is over.
    pub(super) fn run_timers(&mut self, view: View<'_>) -> Vec<Command> {
        if self.next_deadline() > view.now {
            return Vec::new();
        }
        let mut commands = Vec::new();
        self.graces.retain(|prefix, &mut end| {
            if end <= view.now {
                self.installed.remove(prefix);
                commands.extend(replace_routes(view, prefix, &[]));
            }
            end > view.now
        });
        self.first_end = self.graces.values().copied().min();
        commands
    }

    /// Adds what brings the `changed` prefixes in line to `commands`, and returns how many routes that changes.
    pub(super) fn install(
        &mut self,
        view: View<'_>,
        router: &Router,
        mut changed: BTreeSet<NameBuf>,
        commands: &mut Vec<Command>,
    ) -> usize {
        changed.append(&mut self.unchecked);
        let mut changes = 0;
        for prefix in changed {
            let lost = router.lost_announcer(&prefix);
            if view.routes.lost_announcer_of(prefix.as_name()) != lost.as_ref() {
                commands.push(Command::SetLostAnnouncer { prefix: prefix.clone(), router: lost.clone() });
            }
            if lost.is_some() && self.installed.contains(&prefix) {
                changes += usize::from(!self.graces.contains_key(&prefix));
                let end = *self.graces.entry(prefix).or_insert(view.now + GRACE);
                self.first_end = Some(self.next_deadline().min(end));
                continue;
            }
            let was_in_grace = self.graces.remove(&prefix).is_some();
            let hops = router.next_hops(&prefix, self.spread(view, &prefix));
            if !hops.is_empty() {
                self.installed.insert(prefix.clone());
            } else if !self.installed.remove(&prefix) {
                continue;
            }
            let replacements = replace_routes(view, &prefix, &hops);
            changes += replacements.len().max(was_in_grace.into());
            commands.extend(replacements);
        }
        changes
    }
}

/// The new ones come first, so that the prefix is never without.
fn replace_routes(view: View<'_>, prefix: &NameBuf, hops: &[Hop]) -> Vec<Command> {
    let present = view.rib.routes_of(prefix.as_name());
    let mut commands = Vec::new();
    for hop in hops {
        let mut route = Route::new(FaceId(hop.link), hop.cost);
        route.origin = origin::NLSR;
        route.flags = route_flag::CAPTURE;
        if !present.contains(&route) {
            commands.push(Command::AddRoute { prefix: prefix.clone(), route });
        }
    }
    for route in present.iter().filter(|route| route.origin == origin::NLSR) {
        if hops.iter().all(|hop| hop.link != route.face.0) {
            commands.push(Command::RemoveRoute { prefix: prefix.clone(), face: route.face, origin: route.origin });
        }
    }
    commands
}
