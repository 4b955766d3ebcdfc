//! What a router knows, as the records of its status datasets.

use std::collections::BTreeSet;
use std::time::Duration;

use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{NeighborStatus, PrefixStatus, RouterHop, RouterStatus, RoutingStatus};

use super::{Router, SETTLES_WITHIN};
use crate::paths::Hop;

fn ms_since(now: Duration, then: Duration) -> u64 {
    now.saturating_sub(then).as_millis() as u64
}

impl Router {
    /// Its traffic is left to the driver, which knows the frames.
    pub fn status(&self, now: Duration) -> RoutingStatus {
        let is_reachable = |prefix: &&NameBuf| self.lost_announcer(prefix).is_none();
        RoutingStatus::default()
            .router(self.names.router().clone())
            .network(self.names.network().clone())
            .mode(if self.settings.extended { "extended" } else { "compatible" })
            .neighbors(self.neighbours.all().filter(|(.., known)| known.up_since().is_some()).count() as u64)
            .routers(self.paths.reachable().count() as u64)
            .lost_routers(self.paths.lost().count() as u64)
            .prefixes(self.known_prefixes().into_iter().filter(is_reachable).count() as u64)
            .announced(self.publisher.prefixes().len() as u64)
            .fetching(self.subscriptions.unfinished() as u64)
            .warnings(self.warnings.current(now))
    }

    /// Whether some router's prefixes are on their way.
    pub fn is_fetching(&self) -> bool {
        self.subscriptions.unfinished() > 0
    }

    /// Whether some neighbour has been up for long enough to have told all that it knows.
    pub fn has_settled_neighbour(&self, now: Duration) -> bool {
        self.neighbours
            .all()
            .filter_map(|(.., neighbour)| neighbour.up_since())
            .any(|since| now >= since + SETTLES_WITHIN)
    }

    /// One for each link, also one on which no neighbour has been found. The URIs are left to the driver.
    pub fn neighbor_statuses(&self, now: Duration) -> Vec<NeighborStatus> {
        let mut statuses = Vec::new();
        for (id, link) in self.neighbours.links() {
            let mut status = NeighborStatus::default().face_id(id).cost(link.cost()).name(link.former_name().cloned());
            status.state = if link.is_up() { "silent" } else { "down" }.into();
            if let Some(neighbour) = link.neighbour() {
                status.name = Some(neighbour.name().clone());
                status.state = if neighbour.up_since().is_some() { "up" } else { "heard" }.into();
                status.up_ms = neighbour.up_since().map(|since| ms_since(now, since));
                status.heard_ms = Some(ms_since(now, neighbour.last_heard()));
            }
            statuses.push(status);
        }
        statuses
    }

    /// In name order.
    pub fn router_statuses(&self, now: Duration) -> Vec<RouterStatus> {
        let named = |router: &NameBuf| {
            RouterStatus::default().name(router.clone()).prefixes(self.table.count_of(router) as u64)
        };
        let hop_status = |hop: Hop| {
            let neighbor = self.neighbours.on(hop.link).map(|neighbour| neighbour.name().clone());
            RouterHop::default().neighbor(neighbor.unwrap_or_default()).face_id(hop.link).cost(hop.cost)
        };
        let mut statuses = Vec::new();
        for (router, route) in self.paths.reachable() {
            let hops: Vec<RouterHop> = [route.first].into_iter().chain(route.second).map(hop_status).collect();
            statuses.push(named(router).cost(route.first.cost).next_hops(hops));
        }
        for (router, lost_at) in self.paths.lost() {
            statuses.push(named(router).lost_ms(ms_since(now, lost_at)));
        }
        statuses.sort_by(|one, other| one.name.cmp(&other.name));
        statuses
    }

    /// This router's and the others', in name order.
    pub fn known_prefixes(&self) -> BTreeSet<&NameBuf> {
        self.publisher.prefixes().keys().chain(self.table.prefixes()).collect()
    }

    /// One for each prefix and each router that announces it.
    pub fn prefix_statuses(&self) -> impl Iterator<Item = PrefixStatus> {
        self.known_prefixes().into_iter().flat_map(move |prefix| {
            let own = self.publisher.prefixes().get(prefix).map(|&cost| (self.names.router(), Some(cost)));
            let others = self.table.announcers(prefix).map(move |(router, added)| {
                (router, self.paths.route(router).map(|route| route.first.cost.saturating_add(added)))
            });
            let status = |(router, cost): (&NameBuf, _)| {
                PrefixStatus::default().prefix(prefix.clone()).router(router.clone()).cost(cost)
            };
            own.into_iter().chain(others).map(status)
        })
    }
}
