//! Keeps the engine's faces, the registry and the limits on peers in step.

use std::net::IpAddr;
use std::sync::Arc;

use ndnd_engine::{DropReason, Engine, FaceId, FaceSpec};
use ndnd_wire::mgmt::Persistency;
use ndnd_wire::{Frame, Packet};

use super::admission::Admission;
use super::peer::Peer;
use super::registry::{Endpoint, Registry, SendPath};
use crate::Config;

pub(super) struct FaceTable {
    registry: Arc<Registry>,
    /// Datagram faces that peers made.
    on_demand: Admission,
    /// Connections that peers made.
    connections: Admission,
    congestion_marking: bool,
    liveness: bool,
}

impl FaceTable {
    pub(super) fn new(config: &Config) -> Self {
        let limits = &config.limits;
        Self {
            registry: Arc::default(),
            on_demand: Admission::new(limits.on_demand_faces),
            connections: Admission::new(limits.connections),
            congestion_marking: config.router.congestion_marking,
            liveness: config.liveness.enabled,
        }
    }

    #[inline]
    pub(super) fn registry(&self) -> &Arc<Registry> {
        &self.registry
    }

    /// `path` is made once the face has its id.
    pub(super) fn add(
        &mut self,
        engine: &mut Engine,
        mut spec: FaceSpec,
        peer: Option<Peer>,
        path: impl FnOnce(FaceId) -> SendPath,
    ) -> FaceId {
        spec.options.congestion_marking = self.congestion_marking && !matches!(peer, Some(Peer::Ethernet(..)));
        spec.options.liveness = self.liveness && !matches!(peer, None | Some(Peer::WebSocket(_)));
        let uri = spec.uri.clone();
        let was_accepted = spec.options.persistency == Persistency::OnDemand;
        let face = engine.add_face(spec);
        tracing::debug!(face = face.0, uri, "face opened");
        let endpoint = Endpoint { peer, was_accepted, path: path(face) };
        if was_accepted {
            self.admission_of(&endpoint).opened(peer.and_then(Peer::host));
        }
        self.registry.insert(face, endpoint);
        face
    }

    pub(super) fn close(&mut self, engine: &mut Engine, face: FaceId) {
        engine.close_face(face);
        self.forget(face);
    }

    /// For a face that the engine has closed.
    pub(super) fn forget(&mut self, face: FaceId) {
        let Some(endpoint) = self.registry.remove(face) else { return };
        tracing::debug!(face = face.0, "face closed");
        if endpoint.was_accepted {
            self.admission_of(&endpoint).closed(endpoint.peer.and_then(Peer::host));
        }
    }

    fn admission_of(&mut self, endpoint: &Endpoint) -> &mut Admission {
        match endpoint.path {
            SendPath::Datagram(_) => &mut self.on_demand,
            SendPath::Stream(_) | SendPath::Redialling { .. } | SendPath::None => &mut self.connections,
        }
    }

    /// Checks that a peer that has sent `frame` may have an on-demand face. Noise gets none.
    pub(super) fn check_datagram_peer(&self, host: Option<IpAddr>, frame: &[u8]) -> Result<(), DropReason> {
        let frame = Frame::parse(frame)?;
        if frame.fragment.is_none() && !frame.payload.is_empty() {
            Packet::parse(frame.payload)?;
        }
        if self.on_demand.admits(host) { Ok(()) } else { Err(DropReason::TooManyFaces) }
    }

    pub(super) fn check_connection(&self, host: Option<IpAddr>) -> Result<(), DropReason> {
        if self.connections.admits(host) { Ok(()) } else { Err(DropReason::TooManyFaces) }
    }
}
