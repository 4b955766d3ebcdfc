use std::net::{IpAddr, SocketAddr};
use std::os::fd::RawFd;
use std::sync::Arc;

use dashmap::DashMap;
use foldhash::fast::RandomState;
use ndnd_engine::FaceId;
use ndnd_wire::mgmt::MacAddress;

use super::port::Port;
use super::stream::Connection;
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
}

pub(super) struct DatagramPath {
    pub(super) port: Arc<Port>,
    pub(super) to: Destination,
}

pub(super) enum Transport {
    Datagram(DatagramPath),
    Stream(Connection),
    Redialling { _dialler: Task },
}

pub(super) struct Endpoint {
    pub(super) peer: Option<Peer>,
    /// The peer made the face, so it counts against a limit.
    pub(super) was_accepted: bool,
    pub(super) transport: Transport,
}

/// Faces by address for receiving, and sockets by face for sending, shared by whatever does socket work.
#[derive(Default)]
pub(crate) struct Registry {
    faces: DashMap<Peer, FaceId, RandomState>,
    pub(super) endpoints: DashMap<FaceId, Endpoint, RandomState>,
}

impl Registry {
    #[inline]
    pub(super) fn face_of(&self, peer: &Peer) -> Option<FaceId> {
        self.faces.get(peer).map(|face| *face)
    }

    pub(super) fn peer_of(&self, face: FaceId) -> Option<Peer> {
        self.endpoints.get(&face)?.peer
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

    pub(super) fn set_transport(&self, face: FaceId, transport: Transport) {
        if let Some(mut endpoint) = self.endpoints.get_mut(&face) {
            endpoint.transport = transport;
        }
    }

    pub(super) fn change_destination(&self, face: FaceId, change: impl FnOnce(&mut Destination)) {
        if let Some(Transport::Datagram(path)) =
            self.endpoints.get_mut(&face).as_mut().map(|found| &mut found.transport)
        {
            change(&mut path.to);
        }
    }

    /// Has a face send from the local address that its peer used, where the socket reports that.
    pub(super) fn answer_from(&self, face: FaceId, source: Option<IpAddr>) {
        if source.is_some() {
            self.change_destination(face, |to| to.source = source);
        }
    }

    /// The faces whose peer is `wanted`.
    pub(super) fn select(&self, wanted: impl Fn(&Peer) -> bool) -> Vec<FaceId> {
        self.faces.iter().filter(|entry| wanted(entry.key())).map(|entry| *entry.value()).collect()
    }
}
