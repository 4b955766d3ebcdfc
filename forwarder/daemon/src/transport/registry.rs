//! Faces by address for receiving, and sockets by face for sending, shared by whatever does socket work.

use std::net::{IpAddr, SocketAddr};
use std::ops::Deref;
use std::sync::Arc;

use dashmap::DashMap;
use foldhash::fast::RandomState;
use ndnd_engine::FaceId;

use super::connection::Connection;
use super::peer::Peer;
use super::port::{Port, PortKind};
use crate::sys::Destination;
use crate::task::Task;

#[derive(Clone)]
pub(super) struct DatagramPath {
    pub(super) port: Arc<Port>,
    pub(super) to: Destination,
}

fn first_segment_limit(port: &Port) -> usize {
    if port.sends_trains() { usize::MAX } else { 0 }
}

impl DatagramPath {
    pub(super) fn udp(port: &Arc<Port>, address: SocketAddr, source: Option<IpAddr>) -> Self {
        let to = Destination { address: Some(address.into()), source, segment_limit: first_segment_limit(port) };
        Self { port: Arc::clone(port), to }
    }
}

/// Where a face's frames go.
pub(super) enum SendPath {
    Datagram(DatagramPath),
    Stream(Connection),
    Redialling {
        _dialler: Task,
    },
    /// While a multicast face has no socket.
    None,
}

pub(super) struct Endpoint {
    pub(super) peer: Option<Peer>,
    /// The peer made the face, so it counts against a limit.
    pub(super) was_accepted: bool,
    pub(super) path: SendPath,
}

#[derive(Default)]
pub(super) struct Registry {
    faces: DashMap<Peer, FaceId, RandomState>,
    endpoints: DashMap<FaceId, Endpoint, RandomState>,
}

impl Registry {
    pub(super) fn len(&self) -> usize {
        self.endpoints.len()
    }

    #[inline]
    pub(super) fn face_of(&self, peer: &Peer) -> Option<FaceId> {
        self.faces.get(peer).map(|face| *face)
    }

    /// The same, and has that face answer from the local address that the peer sent `to`, through `port`.
    #[inline]
    pub(super) fn heard_from(&self, peer: &Peer, port: &Port, to: Option<IpAddr>) -> Option<FaceId> {
        let face = self.face_of(peer)?;
        // A dedicated socket has that address itself.
        if to.is_some() || matches!(port.kind(), PortKind::UdpDedicated(_)) {
            self.change_path(face, |path| path.to.source = to);
        }
        Some(face)
    }

    /// The registry must not be changed while this is held.
    #[inline]
    pub(super) fn endpoint(&self, face: FaceId) -> Option<impl Deref<Target = Endpoint>> {
        self.endpoints.get(&face)
    }

    pub(super) fn peer_of(&self, face: FaceId) -> Option<Peer> {
        self.endpoints.get(&face)?.peer
    }

    pub(super) fn faces_behind(&self, port: &Port) -> Vec<FaceId> {
        self.faces.iter().filter(|entry| entry.key().is_behind(port.id())).map(|entry| *entry.value()).collect()
    }

    pub(super) fn insert(&self, face: FaceId, endpoint: Endpoint) {
        if let Some(peer) = endpoint.peer {
            self.faces.insert(peer, face);
        }
        self.endpoints.insert(face, endpoint);
    }

    pub(super) fn remove(&self, face: FaceId) -> Option<Endpoint> {
        let (_, endpoint) = self.endpoints.remove(&face)?;
        if let Some(peer) = &endpoint.peer {
            self.faces.remove_if(peer, |_, current| *current == face);
        }
        Some(endpoint)
    }

    pub(super) fn set_path(&self, face: FaceId, path: SendPath) {
        if let Some(mut endpoint) = self.endpoints.get_mut(&face) {
            endpoint.path = path;
        }
    }

    /// For a face whose peer has another address, or is behind another port.
    pub(super) fn set_peer(&self, face: FaceId, peer: Peer) {
        let Some(mut endpoint) = self.endpoints.get_mut(&face) else { return };
        if let Some(old) = endpoint.peer.replace(peer) {
            self.faces.remove_if(&old, |_, current| *current == face);
        }
        self.faces.insert(peer, face);
    }

    pub(super) fn change_path(&self, face: FaceId, change: impl FnOnce(&mut DatagramPath)) {
        if let Some(mut endpoint) = self.endpoints.get_mut(&face)
            && let SendPath::Datagram(path) = &mut endpoint.path
        {
            change(path);
        }
    }

    /// Has the face of `peer`, if it has one, send through another socket.
    pub(super) fn send_through(&self, peer: &Peer, port: &Arc<Port>) {
        if let Some(face) = self.face_of(peer) {
            self.change_path(face, |path| path.port = Arc::clone(port));
        }
    }

    /// What the kernel refused on the old path, it may take on a new one.
    pub(super) fn try_segmenting_again(&self, face: FaceId) {
        self.change_path(face, |path| path.to.segment_limit = first_segment_limit(&path.port));
    }
}
