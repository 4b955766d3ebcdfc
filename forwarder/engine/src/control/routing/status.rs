//! What routing knows, for management and for drivers.

use ndnd_wire::mgmt::{NeighborStatus, PrefixStatus, Record, RouterStatus, RoutingHistory, RoutingStatus};

use super::{Routing, clock};
use crate::FaceId;
use crate::control::view::{RoutingDataset, RoutingDatasets, View};

/// Routing's status datasets, as values.
#[derive(Clone, Copy)]
pub struct RoutingView<'a> {
    routing: &'a Routing,
    view: View<'a>,
}

impl<'a> RoutingView<'a> {
    pub(crate) fn new(routing: &'a Routing, view: View<'a>) -> Self {
        Self { routing, view }
    }

    pub fn status(self) -> RoutingStatus {
        let traffic = self.view.links.routing_totals();
        let (received, sent) = (traffic.received, traffic.sent);
        let status = self.routing.router.status(clock(self.view)).route_changes(self.routing.history.changes());
        status
            .in_packets(received.interests + received.data + received.nacks)
            .in_bytes(received.bytes)
            .out_packets(sent.interests + sent.data)
            .out_bytes(sent.bytes)
    }

    pub fn neighbors(self) -> Vec<NeighborStatus> {
        let mut neighbors = self.routing.router.neighbor_statuses(clock(self.view));
        for neighbor in &mut neighbors {
            if let Some(face) = self.view.links.get(FaceId(neighbor.face_id)) {
                neighbor.uri.clone_from(&face.spec().uri);
            }
        }
        neighbors
    }

    pub fn routers(self) -> Vec<RouterStatus> {
        self.routing.router.router_statuses(clock(self.view))
    }

    pub fn prefixes(self) -> impl Iterator<Item = PrefixStatus> + 'a {
        self.routing.router.prefix_statuses()
    }

    pub fn history(self) -> RoutingHistory {
        self.routing.history.status(self.view.now)
    }
}

impl RoutingDatasets for Routing {
    fn encode(&self, view: View<'_>, dataset: RoutingDataset) -> Vec<u8> {
        let routing = RoutingView::new(self, view);
        match dataset {
            RoutingDataset::Status => routing.status().to_vec(),
            RoutingDataset::Neighbors => routing.neighbors().iter().flat_map(Record::to_vec).collect(),
            RoutingDataset::Routers => routing.routers().iter().flat_map(Record::to_vec).collect(),
            RoutingDataset::Prefixes => routing.prefixes().flat_map(|prefix| prefix.to_vec()).collect(),
            RoutingDataset::History => routing.history().to_vec(),
        }
    }
}
