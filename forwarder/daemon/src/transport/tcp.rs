//! TCP faces.
//!
//! A face from the configuration exists at once, and is down until it has connected. One from `faces/create` exists only
//! once it has. While a face dials again it keeps its routes. A permanent one always does; a persistent one only if
//! its connection broke, and until the peer refuses; any other closes.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use ndnd_engine::{DropReason, FaceId, FaceRequest, FaceSpec, Made, Medium};
use ndnd_wire::mgmt::{Persistency, Scope};
use tokio::net::TcpStream;

use super::connection::Connector;
use super::kernel_route::{KernelRoute, Reach};
use super::lent::{Lent, Opened};
use super::notice::{Ending, Notice};
use super::peer::Peer;
use super::registry::SendPath;
use super::tcp_dialler::{self, FIRST_RETRY, OnRefusal};
use super::tcp_socket::{Listeners, tune};
use crate::StartError;
use crate::config::TcpConfig;
use crate::interfaces::IfAbsent;
use crate::remote::{Remote, ip_uri};
use crate::task::Task;

/// A shorter outage is left to TCP, since a new connection loses what the peer has tied to the old.
const REPLACE_AFTER: Duration = Duration::from_secs(3);
/// Liveness believes a refusal only while it is repeated, and a send on TCP gives none.
const REFUSE_EVERY: Duration = Duration::from_secs(2);

fn local_uri(stream: &TcpStream) -> String {
    stream.local_addr().map_or_else(|_| "tcp://".into(), |local| ip_uri("tcp", local))
}

/// A face that we opened.
struct Dialled {
    remote: Remote,
    /// Dials a connection to take the place of one on which the peer has fallen silent.
    replacer: Option<Task>,
    /// At the last look.
    reach: Reach,
    is_peer_lost: bool,
}

impl Dialled {
    fn new(remote: Remote) -> Self {
        Self { remote, replacer: None, reach: Reach::Open, is_peer_lost: false }
    }
}

pub(super) struct Tcp {
    config: TcpConfig,
    connector: Connector,
    listeners: Listeners,
    dialled: HashMap<FaceId, Dialled>,
    /// Connections that `faces/create` is waiting for.
    dialling: usize,
    route_check: Option<Task>,
}

impl Tcp {
    pub(super) fn listen(config: &TcpConfig, if_absent: IfAbsent, connector: Connector) -> Result<Self, StartError> {
        let listeners = Listeners::start("tcp", &config.listen, if_absent, &connector.reporter(), Notice::AcceptedTcp)?;
        Ok(Self {
            config: config.clone(),
            connector,
            listeners,
            dialled: HashMap::new(),
            dialling: 0,
            route_check: None,
        })
    }

    pub(super) fn channels(&self) -> impl Iterator<Item = String> {
        self.listeners.addresses().map(|local| ip_uri("tcp", local))
    }

    pub(super) fn dialling(&self) -> usize {
        self.dialling
    }

    /// As in NFD, a face is local only if both its ends are. `own` is `None` where ours cannot be known.
    fn scope(&self, peer: IpAddr, own: Option<IpAddr>) -> Scope {
        if !self.config.counts_as_local(peer) {
            return Scope::NonLocal;
        }
        if own.is_some_and(|own| self.config.counts_as_local(own)) {
            return Scope::Local;
        }
        let own = own.map_or_else(|| "unknown".into(), |own| own.to_string());
        tracing::warn!("the TCP face to {peer} is not local: tcp.local must also have our own address on it, {own}");
        Scope::NonLocal
    }

    fn spec_over(&self, stream: &TcpStream, remote: &Remote, persistency: Persistency) -> FaceSpec {
        let mut spec = FaceSpec::new(remote.uri("tcp"), local_uri(stream), Medium::Stream);
        spec.scope = self.scope(remote.without_zone().ip(), stream.local_addr().ok().map(|own| own.ip()));
        spec.options.persistency = persistency;
        spec
    }

    fn path_over(&self, face: FaceId, stream: TcpStream) -> SendPath {
        tune(&stream);
        SendPath::Stream(self.connector.over_bytes(face, stream.into_split()))
    }

    fn redial(&self, face: FaceId, remote: Remote, first_wait: Duration, on_refusal: OnRefusal) -> Task {
        tcp_dialler::redial(face, remote, first_wait, on_refusal, self.connector.reporter())
    }

    fn cooperates_with(&self, lent: &Lent<'_>, host: IpAddr) -> bool {
        let is_cooperative = |face| lent.engine.face(face).is_some_and(|spec| spec.options.cooperative);
        self.dialled.iter().any(|(&face, dialled)| dialled.remote.without_zone().ip() == host && is_cooperative(face))
    }

    pub(super) fn accept(&self, lent: &mut Lent<'_>, stream: TcpStream) -> Result<(), DropReason> {
        let Ok(peer) = stream.peer_addr() else { return Ok(()) };
        lent.faces.check_connection(Some(peer.ip()))?;
        let mut spec = self.spec_over(&stream, &Remote::at(peer), Persistency::OnDemand);
        // Each end of a TCP link dials the other, so the peer's requests come from a port of its own choosing.
        spec.options.cooperative = self.cooperates_with(lent, peer.ip());
        lent.add_face(spec, Some(Peer::Tcp(peer)), |face| self.path_over(face, stream));
        Ok(())
    }

    pub(super) fn face_to(&self, lent: &Lent<'_>, remote: &Remote) -> Option<FaceId> {
        match self.dialled.iter().find(|(_, dialled)| dialled.remote == *remote) {
            Some((&face, _)) => Some(face),
            None => lent.registry().face_of(&Peer::Tcp(remote.address()?)),
        }
    }

    fn add_dialled(
        &mut self,
        lent: &mut Lent<'_>,
        remote: Remote,
        spec: FaceSpec,
        path: impl FnOnce(&Self, FaceId) -> SendPath,
    ) -> FaceId {
        let peer = Peer::Tcp(remote.address().unwrap_or(remote.without_zone()));
        let face = lent.add_face(spec, Some(peer), |face| path(self, face));
        self.dialled.insert(face, Dialled::new(remote));
        face
    }

    pub(super) fn forget(&mut self, face: FaceId) {
        self.dialled.remove(&face);
    }

    /// For the configuration.
    pub(super) fn open(&mut self, lent: &mut Lent<'_>, remote: Remote) -> Opened {
        if let Some(face) = self.face_to(lent, &remote) {
            return Opened::Existing(face);
        }
        let unbound = if remote.without_zone().is_ipv4() { "tcp4://0.0.0.0:0" } else { "tcp6://[::]:0" };
        let route = remote.address().and_then(|address| KernelRoute::to(address).ok());
        let mut spec = FaceSpec::new(remote.uri("tcp"), unbound, Medium::Stream);
        spec.scope = self.scope(remote.without_zone().ip(), route.map(|route| route.source));
        spec.options.persistency = Persistency::Permanent;
        let face = self.add_dialled(lent, remote.clone(), spec, |tcp, face| SendPath::Redialling {
            _dialler: tcp.redial(face, remote, Duration::ZERO, OnRefusal::KeepDialling),
        });
        lent.engine.set_face_up(face, false);
        Opened::New(face)
    }

    pub(super) fn on_ended(&mut self, lent: &mut Lent<'_>, face: FaceId, peer: SocketAddr, ending: Ending) {
        let on_refusal = match lent.engine.face(face).map(|spec| spec.options.persistency) {
            Some(Persistency::Permanent) => OnRefusal::KeepDialling,
            Some(Persistency::Persistent) if ending == Ending::Broken => OnRefusal::End,
            _ => return lent.close_face(face),
        };
        // An operator may have made an accepted face permanent.
        let dialled = self.dialled.entry(face).or_insert(Dialled::new(Remote::at(peer)));
        dialled.replacer = None;
        let remote = dialled.remote.clone();
        let path = SendPath::Redialling { _dialler: self.redial(face, remote, FIRST_RETRY, on_refusal) };
        lent.registry().set_path(face, path);
        lent.engine.set_face_up(face, false);
    }

    pub(super) fn on_redialled(&mut self, lent: &mut Lent<'_>, face: FaceId, stream: TcpStream) {
        self.dialled.entry(face).and_modify(|dialled| dialled.replacer = None);
        lent.engine.set_face_link(face, local_uri(&stream), Medium::Stream);
        lent.registry().set_path(face, self.path_over(face, stream));
        // Down first, where this replaces a connection, so that the peer is asked at once.
        lent.engine.set_face_up(face, false);
        lent.engine.set_face_up(face, true);
    }

    pub(super) fn on_peer_lost(&mut self, lent: &Lent<'_>, face: FaceId) {
        let is_permanent =
            lent.engine.face(face).is_some_and(|spec| spec.options.persistency == Persistency::Permanent);
        let Some(dialled) = self.dialled.get_mut(&face) else { return };
        dialled.is_peer_lost = true;
        if is_permanent {
            let remote = dialled.remote.clone();
            let reporter = self.connector.reporter();
            dialled.replacer =
                Some(tcp_dialler::redial(face, remote, REPLACE_AFTER, OnRefusal::KeepDialling, reporter));
        }
    }

    pub(super) fn on_peer_found(&mut self, face: FaceId) {
        if let Some(dialled) = self.dialled.get_mut(&face) {
            dialled.is_peer_lost = false;
            dialled.replacer = None;
        }
    }

    /// After a change in the host's network.
    pub(super) fn follow(&mut self, lent: &mut Lent<'_>) {
        self.route_check = None;
        for (&face, dialled) in &mut self.dialled {
            let route = dialled.remote.address().map(KernelRoute::to);
            let reach = route.map_or(Reach::NoRoute, |route| Reach::of(&route, lent.interfaces));
            if reach.cuts_off_since(dialled.reach) || reach != Reach::Open && dialled.is_peer_lost {
                lent.engine.report_unreachable(face);
                let reporter = self.connector.reporter();
                self.route_check = Some(Task::spawn(async move {
                    tokio::time::sleep(REFUSE_EVERY).await;
                    reporter.report(Notice::CheckTcpRoutes).await;
                }));
            }
            dialled.reach = reach;
        }
    }

    /// For a `faces/create`, which is answered once the connection is there.
    pub(super) fn dial(&mut self, lent: &mut Lent<'_>, request: Box<FaceRequest>, remote: Remote) {
        if let Some(face) = self.face_to(lent, &remote) {
            return lent.engine.face_made(*request, Made::Existing(face));
        }
        self.dialling += 1;
        let reporter = self.connector.reporter();
        tokio::spawn(async move {
            let outcome = tcp_dialler::connect(&remote).await;
            reporter.report(Notice::Dialled { request, remote, outcome }).await;
        });
    }

    pub(super) fn on_dialled(
        &mut self,
        lent: &mut Lent<'_>,
        request: FaceRequest,
        remote: Remote,
        outcome: io::Result<TcpStream>,
    ) {
        self.dialling -= 1;
        let made = match (self.face_to(lent, &remote), outcome) {
            (Some(face), _) => Made::Existing(face),
            (None, Ok(stream)) => {
                let spec = self.spec_over(&stream, &remote, request.persistency);
                Made::New(self.add_dialled(lent, remote, spec, |tcp, face| tcp.path_over(face, stream)))
            }
            (None, Err(error)) => Made::Unreachable(format!("cannot connect to {}: {error}", remote.without_zone())),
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
        let mut tcp =
            Tcp::listen(&config, IfAbsent::Refuse, Connector::new(&Limits::default(), notices.reporter())).unwrap();
        let far_end = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let peer = far_end.local_addr().unwrap();
        let opened = tcp.open(&mut lender.lend(), Remote::at(peer)).face();
        for _ in 0..2 {
            let Notice::Redialled { face, stream } = poll_fn(|cx| notices.poll(cx)).await else {
                panic!("not dialled")
            };
            tcp.on_redialled(&mut lender.lend(), face, stream);
            let (accepted, from) = far_end.accept().await.unwrap();
            assert_eq!(lender.engine.face(opened).unwrap().local_uri, ip_uri("tcp", from));
            drop(accepted);
            let Notice::Ended { face, ending } = poll_fn(|cx| notices.poll(cx)).await else { panic!("not ended") };
            tcp.on_ended(&mut lender.lend(), face, peer, ending);
        }
    }
}
