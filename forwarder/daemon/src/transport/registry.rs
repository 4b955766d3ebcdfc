//! Faces by address for receiving, and sockets by face for sending, shared by whatever does socket work.

use std::net::{IpAddr, SocketAddr};
use std::ops::Deref;
use std::os::fd::RawFd;
use std::sync::Arc;

use dashmap::DashMap;
use foldhash::fast::RandomState;
use ndnd_engine::FaceId;
use ndnd_wire::mgmt::MacAddress;
use nix::sys::socket::{getsockopt, sockopt};

use super::connection::Connection;
use super::port::Port;
use crate::sys::Destination;
use crate::task::Task;

/// A remote address, with the port that it is reached through.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Peer {
    Udp(RawFd, SocketAddr),
    Ethernet(RawFd, MacAddress),
    Tcp(SocketAddr),
    WebSocket(SocketAddr),
}

impl Peer {
    pub(super) fn host(self) -> Option<IpAddr> {
        match self {
            Self::Udp(_, address) | Self::Tcp(address) | Self::WebSocket(address) => Some(address.ip()),
            Self::Ethernet(..) => None,
        }
    }

    fn is_behind(self, port: &Port) -> bool {
        matches!(self, Self::Udp(id, _) | Self::Ethernet(id, _) if id == port.id())
    }
}

#[derive(Clone)]
pub(super) struct DatagramPath {
    pub(super) port: Arc<Port>,
    pub(super) to: Destination,
}

impl DatagramPath {
    pub(super) fn udp(port: &Arc<Port>, address: SocketAddr, source: Option<IpAddr>) -> Self {
        // A kernel without GSO would ignore the request, and send a whole run as one datagram.
        let segment_limit = if getsockopt(port.socket(), sockopt::UdpGsoSegment).is_ok() { usize::MAX } else { 0 };
        Self { port: Arc::clone(port), to: Destination { address: Some(address.into()), source, segment_limit } }
    }
}

/// Where a face's frames go.
pub(super) enum SendPath {
    Datagram(DatagramPath),
    Stream(Connection),
    Redialling { _dialler: Task },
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

    /// The same, and has that face answer from the local address that the peer sent `to`, where that is known.
    #[inline]
    pub(super) fn heard_from(&self, peer: &Peer, to: Option<IpAddr>) -> Option<FaceId> {
        let face = self.face_of(peer)?;
        if to.is_some() {
            self.change_destination(face, |destination| destination.source = to);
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
        self.faces.iter().filter(|entry| entry.key().is_behind(port)).map(|entry| *entry.value()).collect()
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

    pub(super) fn change_destination(&self, face: FaceId, change: impl FnOnce(&mut Destination)) {
        if let Some(mut endpoint) = self.endpoints.get_mut(&face)
            && let SendPath::Datagram(path) = &mut endpoint.path
        {
            change(&mut path.to);
        }
    }
}
