//! TCP faces.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use ndnd_engine::{FaceId, FaceRequest, FaceSpec, Made, Medium};
use ndnd_wire::mgmt::{Persistency, Scope};
use socket2::{Domain, SockRef, Socket, TcpKeepalive, Type};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};

use super::registry::{Peer, Transport};
use super::stream::{Accepted, Connection, pause_after};
use super::{Opened, ip_uri, listen_on};
use crate::StartError;
use crate::daemon::{Daemon, Inbox, Message};
use crate::task::Task;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// The wait between attempts doubles within these. NFD's grows to five minutes, too long for a lab's restarts.
const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(2);

pub(crate) fn open_listener(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM.nonblocking(), None)?;
    socket.set_reuse_address(true)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    TcpListener::from_std(socket.into())
}

/// Keep-alive finds a peer that vanished without closing. Both settings are only an improvement, so may fail.
pub(super) fn tune(stream: &TcpStream) {
    let _ = stream.set_nodelay(true);
    let probes =
        TcpKeepalive::new().with_time(Duration::from_secs(10)).with_interval(Duration::from_secs(5)).with_retries(4);
    let _ = SockRef::from(stream).set_tcp_keepalive(&probes);
}

async fn connect(peer: SocketAddr) -> io::Result<TcpStream> {
    let stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(peer)).await??;
    // Dialling a closed local port can pick that very port, and connect to itself.
    if stream.local_addr()? == peer { Err(io::ErrorKind::ConnectionRefused.into()) } else { Ok(stream) }
}

fn redial(face: FaceId, peer: SocketAddr, mut wait: Duration, inbox: Inbox) -> Transport {
    let dialler = Task::spawn(async move {
        loop {
            sleep(wait).await;
            match connect(peer).await {
                Ok(stream) => return drop(inbox.send(Message::Redialled(face, stream)).await),
                Err(error) => tracing::debug!("cannot connect to {peer}: {error}"),
            }
            wait = (wait * 2).clamp(FIRST_RETRY, SLOWEST_RETRY);
        }
    });
    Transport::Redialling { _dialler: dialler }
}

fn local_uri(stream: &TcpStream) -> String {
    stream.local_addr().map_or_else(|_| "tcp://".into(), |local| ip_uri("tcp", local))
}

impl Daemon {
    pub(super) fn listen_tcp(&mut self) -> Result<(), StartError> {
        for listener in listen_on("tcp", &self.config.tcp.listen, open_listener)? {
            self.sockets.channels.extend(listener.local_addr().map(|local| ip_uri("tcp", local)));
            self.accept_from(listener, Accepted::Tcp);
        }
        Ok(())
    }

    pub(super) fn accept_from(&mut self, listener: TcpListener, accepted: fn(TcpStream) -> Accepted) {
        let inbox = self.inbox.clone();
        self.tasks.push(Task::spawn(async move {
            loop {
                match listener.accept().await {
                    Ok((stream, _)) => drop(inbox.send(Message::Accepted(accepted(stream))).await),
                    Err(error) => pause_after(&error).await,
                }
            }
        }));
    }

    fn tcp_spec(&self, peer: SocketAddr, local_uri: String, persistency: Persistency) -> FaceSpec {
        let mut spec = FaceSpec::new(ip_uri("tcp", peer), local_uri, Medium::Stream);
        let is_in = |subnets: &[ipnet::IpNet]| subnets.iter().any(|subnet| subnet.contains(&peer.ip()));
        spec.scope = if is_in(&self.config.tcp.local) && !is_in(&self.config.tcp.not_local) {
            Scope::Local
        } else {
            Scope::NonLocal
        };
        spec.options.persistency = persistency;
        spec
    }

    fn add_tcp_face(&mut self, stream: TcpStream, peer: SocketAddr, persistency: Persistency) -> FaceId {
        tune(&stream);
        let spec = self.tcp_spec(peer, local_uri(&stream), persistency);
        self.add_face(spec, Some(Peer::Tcp(peer)), |daemon, face| {
            Connection::over_bytes(face, daemon, stream.into_split())
        })
    }

    fn cooperates_with(&self, host: IpAddr) -> bool {
        let is_cooperative = |face: &FaceId| self.engine.face(*face).is_some_and(|spec| spec.options.cooperative);
        let is_to_host =
            |face: FaceId| matches!(self.registry.peer_of(face), Some(Peer::Tcp(peer)) if peer.ip() == host);
        self.links.faces().filter(is_cooperative).any(is_to_host)
    }

    pub(super) fn accept_tcp(&mut self, stream: TcpStream) {
        if let Ok(peer) = stream.peer_addr() {
            // Each end of a TCP link dials the other, so the peer's requests come from a port of its own choosing.
            let is_cooperative = self.cooperates_with(peer.ip());
            let face = self.add_tcp_face(stream, peer, Persistency::OnDemand);
            if let Some(mut options) = self.engine.face(face).map(|spec| spec.options).filter(|_| is_cooperative) {
                options.cooperative = true;
                self.engine.set_face_options(face, options);
            }
        }
    }

    pub(super) fn open_tcp(&mut self, peer: SocketAddr) -> (FaceId, Opened) {
        if let Some(face) = self.registry.face_of(&Peer::Tcp(peer)) {
            return (face, Opened::Existing);
        }
        let unbound = if peer.is_ipv4() { "tcp4://0.0.0.0:0" } else { "tcp6://[::]:0" };
        let spec = self.tcp_spec(peer, unbound.into(), Persistency::Permanent);
        let face = self.add_face(spec, Some(Peer::Tcp(peer)), |daemon, face| {
            redial(face, peer, Duration::ZERO, daemon.inbox.clone())
        });
        self.engine.set_face_up(face, false);
        (face, Opened::New)
    }

    pub(super) fn redial_if_permanent(&mut self, face: FaceId) -> bool {
        let is_permanent =
            self.engine.face(face).is_some_and(|spec| spec.options.persistency == Persistency::Permanent);
        let Some(Peer::Tcp(peer)) = self.registry.peer_of(face).filter(|_| is_permanent) else { return false };
        tracing::info!("lost the connection to {peer}; dialling again");
        self.registry.set_transport(face, redial(face, peer, FIRST_RETRY, self.inbox.clone()));
        self.engine.set_face_up(face, false);
        true
    }

    pub(crate) fn attach_tcp(&mut self, face: FaceId, stream: TcpStream) {
        tune(&stream);
        self.engine.set_face_link(face, local_uri(&stream), Medium::Stream);
        self.registry.set_transport(face, Connection::over_bytes(face, self, stream.into_split()));
        self.engine.set_face_up(face, true);
    }

    /// A `faces/create` is answered once the connection is there.
    pub(super) fn dial_for(&mut self, request: Box<FaceRequest>, peer: SocketAddr) {
        if let Some(face) = self.registry.face_of(&Peer::Tcp(peer)) {
            return self.engine.face_made(*request, Made::Existing(face));
        }
        self.sockets.dialling += 1;
        let inbox = self.inbox.clone();
        tokio::spawn(async move { inbox.send(Message::Dialled(request, peer, connect(peer).await)).await.is_ok() });
    }

    pub(crate) fn on_dialled(&mut self, request: FaceRequest, peer: SocketAddr, outcome: io::Result<TcpStream>) {
        self.sockets.dialling -= 1;
        let made = match (self.registry.face_of(&Peer::Tcp(peer)), outcome) {
            (Some(face), _) => Made::Existing(face),
            (None, Ok(stream)) => Made::New(self.add_tcp_face(stream, peer, request.persistency)),
            (None, Err(error)) => Made::Unreachable(format!("cannot connect to {peer}: {error}")),
        };
        self.engine.face_made(request, made);
    }
}
