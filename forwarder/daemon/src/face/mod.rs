//! The sockets behind the engine's faces.

mod admission;
mod arrivals;
mod ethernet;
mod interfaces;
mod port;
mod registry;
mod send_queue;
mod stream;
mod tcp;
mod transmit;
mod udp;
mod udp_multicast;
mod udp_overflow;
mod unix;
mod websocket;
mod workers;

use std::io;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::sync::Arc;

use admission::Admission;
pub(crate) use arrivals::Arrivals;
pub(crate) use interfaces::Interface;
use ndnd_engine::{DropReason, FaceId, FaceRequest, FaceSpec, Made};
use ndnd_wire::mgmt::{FaceUri, IpVersion, Persistency};
use port::Port;
pub(crate) use registry::Registry;
use registry::{Endpoint, Peer, Transport};
pub(crate) use send_queue::SendQueues;
pub(crate) use stream::{Accepted, pause_after};
pub(crate) use tcp::open_listener;
pub(crate) use transmit::{Report, Transmitter};
pub(crate) use workers::Workers;

use crate::StartError;
use crate::daemon::Daemon;

#[derive(Default)]
pub(crate) struct Sockets {
    /// The datagram sockets that the loop reads.
    pub(crate) ports: Vec<Arc<Port>>,
    /// A new port must be polled once before it can wake anyone.
    pub(crate) ports_changed: bool,
    /// The local URIs that peers can reach.
    channels: Vec<String>,
    socket_file: Option<unix::SocketFile>,
    is_watching_interfaces: bool,
    /// Datagram faces that peers made, and accepted connections.
    on_demand: Admission,
    connections: Admission,
    /// Connections that `faces/create` is waiting for.
    dialling: usize,
    apart: udp_overflow::PeersApart,
}

/// Whether a face was there before it was asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opened {
    New,
    Existing,
}

/// The canonical URI of `address` under `scheme`, which gains the IP version.
fn ip_uri(scheme: &str, address: SocketAddr) -> String {
    let version = if address.is_ipv4() { 4 } else { 6 };
    match address {
        SocketAddr::V6(scoped) if scoped.scope_id() != 0 => {
            let zone = nix::net::if_::if_indextoname(scoped.scope_id()).unwrap_or_default();
            format!("{scheme}6://[{}%{}]:{}", scoped.ip(), zone.to_string_lossy(), scoped.port())
        }
        _ => format!("{scheme}{version}://{address}"),
    }
}

/// The address in a canonical UDP or TCP URI. No name is looked up, other than an IPv6 zone's.
fn socket_address(uri: &FaceUri) -> Result<SocketAddr, StartError> {
    let found = uri.endpoint().and_then(|(_, host, port)| (host, port).to_socket_addrs().ok()?.next());
    found
        .filter(|_| !uri.is_ip_group())
        .ok_or_else(|| StartError::Unsupported(format!("{uri} is not the address of one host")))
}

/// Runs `open` for each address. A host without IPv6 only loses its IPv6 wildcard.
pub(crate) fn listen_on<T>(
    table: &'static str,
    addresses: &[SocketAddr],
    open: impl Fn(SocketAddr) -> io::Result<T>,
) -> Result<Vec<T>, StartError> {
    let opened = addresses.iter().filter_map(|&address| match open(address) {
        Err(cause)
            if IpVersion::V6.allows(address.ip())
                && address.ip().is_unspecified()
                && cause.raw_os_error() == Some(libc::EAFNOSUPPORT) =>
        {
            tracing::warn!("not listening on {table} {address}: this host has no IPv6");
            None
        }
        outcome => Some(outcome.map_err(|cause| StartError::listening(table, address, cause))),
    });
    opened.collect()
}

impl Daemon {
    pub(crate) fn listen(&mut self) -> Result<(), StartError> {
        // First, so that a second daemon hears of the first rather than of its ports.
        self.listen_unix()?;
        self.listen_udp()?;
        self.listen_tcp()?;
        self.listen_websocket()?;
        self.forgo_ethernet_if_barred();
        self.listen_udp_multicast()?;
        self.listen_ethernet()
    }

    pub(crate) fn announce_channels(&mut self) {
        self.engine.set_channels(self.sockets.channels.clone());
        tracing::info!("listening on {}", self.sockets.channels.join(" "));
    }

    fn add_face(
        &mut self,
        mut spec: FaceSpec,
        peer: Option<Peer>,
        transport: impl FnOnce(&Self, FaceId) -> Transport,
    ) -> FaceId {
        spec.options.congestion_marking =
            self.config.router.congestion_marking && !matches!(peer, Some(Peer::Ethernet(..)));
        let (uri, was_accepted) = (spec.uri.clone(), spec.options.persistency == Persistency::OnDemand);
        let face = self.engine.add_face(spec);
        tracing::debug!(face = face.0, uri, "face opened");
        let endpoint = Endpoint { peer, was_accepted, transport: transport(self, face) };
        if let Some(admission) = self.sockets.admission_of(&endpoint) {
            admission.opened(peer.and_then(Peer::host));
        }
        self.registry.insert(face, endpoint);
        face
    }

    /// Whether a peer that has sent `frame` may have an on-demand face. Noise gets none.
    fn admits_peer(&mut self, host: Option<IpAddr>, frame: &[u8]) -> bool {
        let parsed = ndnd_wire::Frame::parse(frame).and_then(|frame| match frame.fragment {
            None if !frame.payload.is_empty() => ndnd_wire::Packet::parse(frame.payload).map(drop),
            _ => Ok(()),
        });
        let is_full = !self.sockets.on_demand.admits(host, self.config.limits.on_demand_faces);
        let refusal = parsed.err().map(DropReason::from).or(is_full.then_some(DropReason::TooManyFaces));
        refusal.inspect(|&reason| self.engine.count_drop(FaceId::NONE, reason)).is_none()
    }

    pub(crate) fn close_face(&mut self, face: FaceId) {
        self.engine.close_face(face);
        self.forget_face(face);
    }

    pub(crate) fn forget_face(&mut self, face: FaceId) {
        let Some(endpoint) = self.registry.remove(face) else { return };
        tracing::debug!(face = face.0, "face closed");
        if let Some(admission) = self.sockets.admission_of(&endpoint) {
            admission.closed(endpoint.peer.and_then(Peer::host));
        }
    }

    /// The face to a canonical URI, made if need be. A new TCP face is down until it connects.
    pub(crate) fn open_face(&mut self, uri: &FaceUri, dev: Option<&str>) -> Result<(FaceId, Opened), StartError> {
        match (uri, dev) {
            (FaceUri::Udp { .. }, None) => self.open_udp(socket_address(uri)?),
            (FaceUri::Tcp { .. }, None) => Ok(self.open_tcp(socket_address(uri)?)),
            (FaceUri::Ether(peer), Some(dev)) => self.open_ethernet(dev, *peer),
            (FaceUri::Dev(dev), None) => self.open_ethernet(dev, self.config.ethernet.group),
            _ => {
                Err(StartError::Unsupported("an ether:// face, and no other, needs a local URI like dev://eth1".into()))
            }
        }
    }

    /// Carries out a `faces/create`.
    pub(crate) fn make_face(&mut self, request: Box<FaceRequest>) {
        let is_full = self.registry.endpoints.len() + self.sockets.dialling >= self.config.limits.faces;
        let opened = match (&request.uri, &request.local_uri) {
            _ if is_full => {
                self.engine.count_drop(FaceId::NONE, DropReason::TooManyFaces);
                Err(StartError::Unsupported("there are too many faces; raise limits.faces".into()))
            }
            (FaceUri::Tcp { .. }, None) => match socket_address(&request.uri) {
                Ok(peer) => return self.dial_for(request, peer),
                Err(error) => Err(error),
            },
            (uri, None) => self.open_face(uri, None),
            (uri, Some(FaceUri::Dev(dev))) => self.open_face(uri, Some(dev)),
            (_, Some(_)) => {
                Err(StartError::Unsupported("the only local URI that can be chosen is dev://INTERFACE".into()))
            }
        };
        let made = match opened {
            Ok((face, Opened::New)) => Made::New(face),
            Ok((face, Opened::Existing)) => Made::Existing(face),
            Err(error) => Made::Unsupported(error.to_string()),
        };
        self.engine.face_made(*request, made);
    }
}

impl Sockets {
    /// What limits faces like this one, where peers make them.
    fn admission_of(&mut self, endpoint: &Endpoint) -> Option<&mut Admission> {
        endpoint.was_accepted.then_some(match endpoint.transport {
            Transport::Datagram(_) => &mut self.on_demand,
            _ => &mut self.connections,
        })
    }

    fn add_port(&mut self, port: Port) -> Arc<Port> {
        let port = Arc::new(port);
        self.ports.push(Arc::clone(&port));
        self.ports_changed = true;
        port
    }
}
