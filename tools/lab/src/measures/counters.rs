//! One node's counters, taken from its forwarder's status datasets.

use std::collections::HashMap;

use ndnd_wire::mgmt::{CsDetails, CsStatus, FaceStatus};
use serde::{Deserialize, Serialize};

use super::statistics::ratio;

/// What left by one face.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Flow {
    pub(crate) interests: u64,
    pub(crate) data: u64,
    pub(crate) nacks: u64,
    pub(crate) bytes: u64,
}

impl Flow {
    fn out_of(face: &FaceStatus) -> Self {
        Self { interests: face.out_interests, data: face.out_data, nacks: face.out_nacks, bytes: face.out_bytes }
    }

    fn since(&self, start: &Self) -> Self {
        Self {
            interests: self.interests - start.interests,
            data: self.data - start.data,
            nacks: self.nacks - start.nacks,
            bytes: self.bytes - start.bytes,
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
    /// By interface.
    pub(crate) flows: Vec<Flow>,
}

impl Counters {
    /// `link_faces` has the id of the face at each of the node's interfaces.
    pub(crate) fn new(cs: &CsStatus, details: &CsDetails, faces: &[FaceStatus], link_faces: &[u64]) -> Self {
        let flow_by_face: HashMap<u64, Flow> = faces.iter().map(|face| (face.id, Flow::out_of(face))).collect();
        let application_faces = faces.iter().filter(|face| face.uri.starts_with("fd://"));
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
            flows: link_faces.iter().map(|id| flow_by_face.get(id).copied().unwrap_or_default()).collect(),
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
            flows: self.flows.iter().zip(&start.flows).map(|(now, then)| now.since(then)).collect(),
        }
    }

    pub(crate) fn byte_hit_ratio(&self) -> Option<f64> {
        ratio(self.hit_bytes as f64, self.hit_bytes + self.miss_bytes)
    }

    pub(crate) fn hit_ratio(&self) -> Option<f64> {
        ratio(self.hits as f64, self.hits + self.misses)
    }
}
