//! One node's counters, taken from its forwarder's status datasets.

use std::collections::HashMap;

use ndnd_engine::DropReason;
use ndnd_wire::mgmt::{CsDetails, CsStatus, DropStatus, FaceStatus, RoutingTraffic};
use serde::{Deserialize, Serialize};

use super::statistics::ratio;

/// The drops that say a forwarder was given more than it could take.
const OVERFLOWS: [DropReason; 3] = [DropReason::ReceiveQueueFull, DropReason::PitFull, DropReason::ReassemblyFull];

/// What arrived by one face, but for routing's packets.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Flow {
    pub(crate) interests: u64,
    pub(crate) data: u64,
    pub(crate) nacks: u64,
    pub(crate) frames: u64,
    pub(crate) bytes: u64,
}

impl Flow {
    fn arrived_by(face: &FaceStatus) -> Self {
        let routing = face.in_routing.clone().unwrap_or_default();
        Self {
            interests: face.in_interests - routing.interests,
            data: face.in_data - routing.data,
            nacks: face.in_nacks - routing.nacks,
            frames: face.in_frames.unwrap_or(0) - routing.frames,
            bytes: face.in_bytes - routing.bytes,
        }
    }

    fn since(&self, start: &Self) -> Self {
        Self {
            interests: self.interests - start.interests,
            data: self.data - start.data,
            nacks: self.nacks - start.nacks,
            // A fragment counts until its packet is whole, and may then turn out to be routing's.
            frames: self.frames.saturating_sub(start.frames),
            bytes: self.bytes.saturating_sub(start.bytes),
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Counters {
    pub(crate) hits: u64,
    pub(crate) misses: u64,
    pub(crate) aggregated: u64,
    pub(crate) evictions: u64,
    pub(crate) sibling_hits: u64,
    hit_bytes: u64,
    miss_bytes: u64,
    /// Data from its producer.
    pub(crate) served: u64,
    pub(crate) stored_bytes: u64,
    /// How much more it stores than at the start.
    pub(crate) grown_bytes: u64,
    /// Packets dropped for want of room in the forwarder or its sockets.
    pub(crate) overflows: u64,
    /// By interface.
    pub(crate) flows: Vec<Flow>,
    /// By interface, and again without routing's.
    pub(crate) sent_frames: Vec<u64>,
    /// What routing sent.
    pub(crate) routing_packets: u64,
    pub(crate) routing_bytes: u64,
}

impl Counters {
    /// `link_faces` has the id of the face at each of the node's interfaces, all of them among `faces`.
    pub(crate) fn new(
        cs: &CsStatus,
        details: &CsDetails,
        drops: &[DropStatus],
        faces: &[FaceStatus],
        link_faces: &[u64],
    ) -> Self {
        let face_by_id: HashMap<u64, &FaceStatus> = faces.iter().map(|face| (face.id, face)).collect();
        let link_faces: Vec<&FaceStatus> = link_faces.iter().map(|id| face_by_id[id]).collect();
        let overflows = drops.iter().filter(|drop| OVERFLOWS.iter().any(|reason| reason.label() == drop.reason));
        let application_faces = faces.iter().filter(|face| face.uri.starts_with("fd://"));
        let sent_by_routing: Vec<RoutingTraffic> =
            link_faces.iter().map(|face| face.out_routing.clone().unwrap_or_default()).collect();
        let sent_frames = link_faces
            .iter()
            .zip(&sent_by_routing)
            .map(|(face, routing)| face.out_frames.unwrap_or(0) - routing.frames);
        Self {
            hits: cs.hits,
            misses: cs.misses,
            aggregated: details.aggregated,
            evictions: details.evictions,
            sibling_hits: details.sibling_hits,
            hit_bytes: details.hit_bytes,
            miss_bytes: details.miss_bytes,
            served: application_faces.map(|face| face.in_data).sum(),
            stored_bytes: details.bytes,
            grown_bytes: 0,
            overflows: overflows.map(|drop| drop.count).sum(),
            flows: link_faces.iter().copied().map(Flow::arrived_by).collect(),
            sent_frames: sent_frames.collect(),
            routing_packets: sent_by_routing.iter().map(|sent| sent.interests + sent.data).sum(),
            routing_bytes: sent_by_routing.iter().map(|sent| sent.bytes).sum(),
        }
    }

    /// What was counted since `start`, with the mean of the bytes stored then and now.
    pub(crate) fn since(&self, start: &Self) -> Self {
        Self {
            hits: self.hits - start.hits,
            misses: self.misses - start.misses,
            aggregated: self.aggregated - start.aggregated,
            evictions: self.evictions - start.evictions,
            sibling_hits: self.sibling_hits - start.sibling_hits,
            hit_bytes: self.hit_bytes - start.hit_bytes,
            miss_bytes: self.miss_bytes - start.miss_bytes,
            served: self.served.saturating_sub(start.served),
            stored_bytes: self.stored_bytes.midpoint(start.stored_bytes),
            grown_bytes: self.stored_bytes.saturating_sub(start.stored_bytes),
            overflows: self.overflows - start.overflows,
            flows: self.flows.iter().zip(&start.flows).map(|(now, then)| now.since(then)).collect(),
            sent_frames: self
                .sent_frames
                .iter()
                .zip(&start.sent_frames)
                .map(|(now, &then)| now.saturating_sub(then))
                .collect(),
            routing_packets: self.routing_packets - start.routing_packets,
            routing_bytes: self.routing_bytes - start.routing_bytes,
        }
    }

    pub(crate) fn byte_hit_ratio(&self) -> Option<f64> {
        ratio(self.hit_bytes as f64, self.hit_bytes + self.miss_bytes)
    }

    pub(crate) fn hit_ratio(&self) -> Option<f64> {
        ratio(self.hits as f64, self.hits + self.misses)
    }
}
