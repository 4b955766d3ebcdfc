//! TCP faces.
//!
//! A face from the configuration exists at once, and is down until it has connected. One from `faces/create` exists only
//! once it has. A permanent face whose connection ends dials again, and keeps its routes meanwhile; any other closes.

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use ipnet::IpNet;
use ndnd_engine::{DropReason, FaceId, FaceRequest, FaceSpec, Made, Medium};
use ndnd_wire::mgmt::{Persistency, Scope};
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::address::ip_uri;
use super::connection::Connector;
use super::lent::{Lent, Opened};
use super::notice::Notice;
use super::registry::{Peer, SendPath};
use super::tcp_socket::{Listeners, tune};
use crate::StartError;
use crate::config::TcpConfig;
use crate::task::Task;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(4);
/// The wait between attempts doubles within these. NFD's grows to five minutes, too long for a lab's restarts.
const FIRST_RETRY: Duration = Duration::from_millis(100);
const SLOWEST_RETRY: Duration = Duration::from_secs(2);

async fn connect(peer: SocketAddr) -> io::Result<TcpStream> {
    let stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(peer)).await??;
    // Dialling a closed local port can pick that very port, and connect to itself.
    if stream.local_addr()? == peer { Err(io::ErrorKind::ConnectionRefused.into()) } else { Ok(stream) }
}

fn local_uri(stream: &TcpStream) -> String {
    stream.local_addr().map_or_else(|_| "tcp://".into(), |local| ip_uri("tcp", local))
}

pub(super) struct Tcp {
    config: TcpConfig,
    connector: Connector,
    listeners: Listeners,
    /// The faces that the configuration asked for, with their hosts.
    configured: Vec<(FaceId, IpAddr)>,
    /// Connections that `faces/create` is waiting for.
    dialling: usize,
}

impl Tcp {
    pub(super) fn listen(config: &TcpConfig, connector: Connector) -> Result<Self, StartError> {
        let listeners = Listeners::start("tcp", &config.listen, &connector.reporter(), Notice::AcceptedTcp)?;
        Ok(Self { config: config.clone(), connector, listeners, configured: Vec::new(), dialling: 0 })
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = String> {
        self.listeners.addresses().map(|local| ip_uri("tcp", local))
    }

    pub(super) fn dialling(&self) -> usize {
        self.dialling
    }

    fn spec(&self, peer: SocketAddr, local_uri: String, persistency: Persistency) -> FaceSpec {
        let mut spec = FaceSpec::new(ip_uri("tcp", peer), local_uri, Medium::Stream);
        let is_in = |subnets: &[IpNet]| subnets.iter().any(|subnet| subnet.contains(&peer.ip()));
        if is_in(&self.config.local) && !is_in(&self.config.not_local) {
            spec.scope = Scope::Local;
        }
        spec.options.persistency = persistency;
        spec
    }

    fn path_over(&self, face: FaceId, stream: TcpStream) -> SendPath {
        tune(&stream);
        SendPath::Stream(self.connector.over_bytes(face, stream.into_split()))
    }

    fn cooperates_with(&self, lent: &Lent<'_>, host: IpAddr) -> bool {
        let is_cooperative = |face| lent.engine.face(face).is_some_and(|spec| spec.options.cooperative);
        self.configured.iter().any(|&(face, its_host)| its_host == host && is_cooperative(face))
    }

    pub(super) fn accept(&self, lent: &mut Lent<'_>, stream: TcpStream) -> Result<(), DropReason> {
        let Ok(peer) = stream.peer_addr() else { return Ok(()) };
        lent.faces.check_connection(Some(peer.ip()))?;
        let mut spec = self.spec(peer, local_uri(&stream), Persistency::OnDemand);
        // Each end of a TCP link dials the other, so the peer's requests come from a port of its own choosing.
        spec.options.cooperative = self.cooperates_with(lent, peer.ip());
        lent.add_face(spec, Some(Peer::Tcp(peer)), |face| self.path_over(face, stream));
        Ok(())
    }

    /// For the configuration.
    pub(super) fn open(&mut self, lent: &mut Lent<'_>, peer: SocketAddr) -> Opened {
        let opened = match lent.registry().face_of(&Peer::Tcp(peer)) {
            Some(face) => Opened::Existing(face),
            None => {
                let unbound = if peer.is_ipv4() { "tcp4://0.0.0.0:0" } else { "tcp6://[::]:0" };
                let spec = self.spec(peer, unbound.into(), Persistency::Permanent);
                let face = lent.add_face(spec, Some(Peer::Tcp(peer)), |face| self.redial(face, peer, Duration::ZERO));
                lent.engine.set_face_up(face, false);
                Opened::New(face)
            }
        };
        self.configured.retain(|&(face, _)| face != opened.face() && lent.engine.face(face).is_some());
        self.configured.push((opened.face(), peer.ip()));
        opened
    }

    fn redial(&self, face: FaceId, peer: SocketAddr, mut wait: Duration) -> SendPath {
        let reporter = self.connector.reporter();
        let dialler = Task::spawn(async move {
            loop {
                sleep(wait).await;
                match connect(peer).await {
                    Ok(stream) => return reporter.report(Notice::Redialled { face, stream }).await,
                    Err(error) => tracing::debug!("cannot connect to {peer}: {error}"),
                }
                wait = (wait * 2).clamp(FIRST_RETRY, SLOWEST_RETRY);
            }
        });
        SendPath::Redialling { _dialler: dialler }
    }

    pub(super) fn on_ended(&self, lent: &mut Lent<'_>, face: FaceId, peer: SocketAddr) {
        if lent.engine.face(face).is_none_or(|spec| spec.options.persistency != Persistency::Permanent) {
            return lent.close_face(face);
        }
        tracing::info!("lost the connection to {peer}; dialling again");
        lent.registry().set_path(face, self.redial(face, peer, FIRST_RETRY));
        lent.engine.set_face_up(face, false);
    }

    pub(super) fn on_redialled(&self, lent: &mut Lent<'_>, face: FaceId, stream: TcpStream) {
        lent.engine.set_face_link(face, local_uri(&stream), Medium::Stream);
        lent.registry().set_path(face, self.path_over(face, stream));
        lent.engine.set_face_up(face, true);
    }

    /// For a `faces/create`, which is answered once the connection is there.
    pub(super) fn dial(&mut self, lent: &mut Lent<'_>, request: Box<FaceRequest>, peer: SocketAddr) {
        if let Some(face) = lent.registry().face_of(&Peer::Tcp(peer)) {
            return lent.engine.face_made(*request, Made::Existing(face));
        }
        self.dialling += 1;
        let reporter = self.connector.reporter();
        tokio::spawn(async move {
            let outcome = connect(peer).await;
            reporter.report(Notice::Dialled { request, peer, outcome }).await;
        });
    }

    pub(super) fn on_dialled(
        &mut self,
        lent: &mut Lent<'_>,
        request: FaceRequest,
        peer: SocketAddr,
        outcome: io::Result<TcpStream>,
    ) {
        self.dialling -= 1;
        let made = match (lent.registry().face_of(&Peer::Tcp(peer)), outcome) {
            (Some(face), _) => Made::Existing(face),
            (None, Ok(stream)) => {
                let spec = self.spec(peer, local_uri(&stream), request.persistency);
                Made::New(lent.add_face(spec, Some(Peer::Tcp(peer)), |face| self.path_over(face, stream)))
            }
            (None, Err(error)) => Made::Unreachable(format!("cannot connect to {peer}: {error}")),
        };
        lent.engine.face_made(request, made);
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use ndnd_engine::Limits;
    use tokio::net::TcpListener;

    use super::*;
    use crate::task::Inbox;
    use crate::transport::lent::Lender;

    #[tokio::test]
    async fn a_configured_face_outlives_its_connection_and_dials_again() {
        let mut lender = Lender::new(&Limits::default());
        let mut notices = Inbox::new();
        let config = TcpConfig { listen: Vec::new(), ..TcpConfig::default() };
        let mut tcp = Tcp::listen(&config, Connector::new(&Limits::default(), notices.reporter())).unwrap();
        let far_end = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let peer = far_end.local_addr().unwrap();
        let opened = tcp.open(&mut lender.lend(), peer).face();
        for _ in 0..2 {
            let Notice::Redialled { face, stream } = poll_fn(|cx| notices.poll(cx)).await else {
                panic!("not dialled")
            };
            tcp.on_redialled(&mut lender.lend(), face, stream);
            let (accepted, from) = far_end.accept().await.unwrap();
            assert_eq!(lender.engine.face(opened).unwrap().local_uri, ip_uri("tcp", from));
            drop(accepted);
            let Notice::Ended { face, .. } = poll_fn(|cx| notices.poll(cx)).await else { panic!("not ended") };
            tcp.on_ended(&mut lender.lend(), face, peer);
        }
    }
}
