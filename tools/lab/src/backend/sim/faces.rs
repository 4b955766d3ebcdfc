//! What each face of a simulated node leads to. Face ids are the engine's to choose, and may be any numbers.

use ndnd_engine::{Engine, FaceId, FaceSpec, Medium, Shape, Shaper, Time};
use ndnd_wire::MAX_PACKET_SIZE;

use crate::scenario::{Moment, Plan, seed_for};

/// The ids that a node's engine gave to its faces.
#[derive(Clone)]
pub(super) struct FaceIds {
    /// For each workload that has a consumer here, and at least one.
    pub(super) consumers: Vec<FaceId>,
    pub(super) producer: FaceId,
    /// By interface.
    pub(super) links: Vec<FaceId>,
}

/// Every node gets faces for both applications, whether it runs them or not.
pub(super) fn add_faces(engine: &mut Engine, plan: &Plan, node: usize) -> FaceIds {
    let application = || FaceSpec::application("fd://0", "unix://");
    let mut consumers = vec![engine.add_face(application())];
    let producer = engine.add_face(application());
    let mut links = Vec::new();
    for &link in &plan.nodes[node].links {
        let mut spec = FaceSpec::new("sim://", "sim://", Medium::Datagram { mtu: MAX_PACKET_SIZE });
        spec.options = plan.face_options(link);
        links.push(engine.add_face(spec));
    }
    consumers.extend(plan.traffic.consumers_at(node).skip(1).map(|_| engine.add_face(application())));
    FaceIds { consumers, producer, links }
}

/// One direction of a link.
pub(super) struct OutgoingLink {
    face: FaceId,
    pub(super) far_node: u32,
    pub(super) far_face: FaceId,
    shape: Shape,
    shaper: Shaper,
    dropped_frames: u64,
}

impl OutgoingLink {
    /// When a frame of `size` bytes reaches the far end; `None` if it is lost.
    #[inline]
    pub(super) fn transmit(&mut self, now: Time, size: usize) -> Option<Time> {
        let arrival = self.shaper.arrival(&self.shape, now, size).ok();
        if arrival.is_none() {
            self.dropped_frames += 1;
        }
        arrival
    }

    pub(super) fn dropped_frames(&self) -> u64 {
        self.dropped_frames
    }

    pub(super) fn transmit_probe(&mut self, now: Time) -> Option<Time> {
        self.shaper.probe_arrival(&self.shape, now).ok()
    }

    pub(super) fn set_shape(&mut self, shape: Shape) {
        self.shape = shape;
    }
}

pub(super) struct OutgoingLinks {
    /// Sorted by face, since one is looked up for each frame.
    links: Vec<OutgoingLink>,
}

impl OutgoingLinks {
    /// `faces` has those of every node.
    pub(super) fn new(plan: &Plan, node: usize, faces: &[FaceIds], seed: u64) -> Self {
        let mut links = Vec::new();
        for (&link, &face) in plan.nodes[node].links.iter().zip(&faces[node].links) {
            let far_node = plan.links[link].other_end(node);
            // Each direction of each link has a seed of its own.
            let direction = 2 * link + usize::from(far_node < node);
            links.push(OutgoingLink {
                face,
                far_node: far_node as u32,
                far_face: faces[far_node].links[plan.interface(far_node, link)],
                shape: plan.links[link].state_at(Moment::Warmup).emulated(),
                shaper: Shaper::new(seed_for(seed, "link", direction)),
                dropped_frames: 0,
            });
        }
        links.sort_by_key(|link| link.face);
        Self { links }
    }

    pub(super) fn get(&self, face: FaceId) -> Option<&OutgoingLink> {
        let index = self.links.binary_search_by_key(&face, |link| link.face).ok()?;
        Some(&self.links[index])
    }

    /// `None` for an application's face.
    #[inline]
    pub(super) fn get_mut(&mut self, face: FaceId) -> Option<&mut OutgoingLink> {
        let index = self.links.binary_search_by_key(&face, |link| link.face).ok()?;
        Some(&mut self.links[index])
    }
}
