//! All the transports together.
//!
//! [`Transports`] only dispatches: it finds the transport that a URI, a datagram or a notice belongs to, and lends it
//! what it needs. All of them hear of each change in the host's interfaces, addresses and routes.

use std::net::SocketAddr;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use ndnd_engine::{Arrived, DropReason, Engine, Event, FaceId, FaceRequest, Made};
use ndnd_wire::mgmt::FaceUri;
use smallvec::SmallVec;

use super::arrivals::{Arrival, Arrivals};
use super::backlog::{Overflow, Sending};
use super::connection::Connector;
use super::ethernet::Ethernet;
use super::face_table::FaceTable;
use super::lent::{Lent, Opened};
use super::notice::{Ending, Notice};
use super::peer::Peer;
use super::port::{Port, Ports};
use super::registry::Registry;
use super::target::{Target, check_zone, dialable};
use super::tcp::Tcp;
use super::udp::Udp;
use super::udp_multicast::UdpMulticast;
use super::unix::Unix;
use super::websocket::WebSocket;
use crate::interfaces::{IfAbsent, Interface, InterfaceNews, Need};
use crate::task::{Inbox, Task};
use crate::{Config, StartError};

/// So that a storm of changes costs few looks.
const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

/// Frames that the engine gets at once.
const BATCH: usize = 64;

/// What the transports share.
struct Shared {
    faces: FaceTable,
    ports: Ports,
    interfaces: Vec<Interface>,
}

impl Shared {
    fn lend<'a>(&'a mut self, engine: &'a mut Engine) -> Lent<'a> {
        Lent { engine, faces: &mut self.faces, ports: &mut self.ports, interfaces: &self.interfaces }
    }
}

pub(crate) struct Transports {
    shared: Shared,
    unix: Option<Unix>,
    udp: Udp,
    udp_multicast: UdpMulticast,
    tcp: Tcp,
    websocket: WebSocket,
    ethernet: Ethernet,
    notices: Inbox<Notice>,
    interface_watcher: Option<Task>,
    have_interfaces_changed: bool,
    max_faces: usize,
}

fn unsupported(why: &str) -> StartError {
    StartError::Unsupported(why.into())
}

impl Transports {
    pub(crate) fn listen(config: &Config, engine: &mut Engine) -> Result<Self, StartError> {
        let if_absent = config.if_absent;
        let notices = Inbox::new();
        let connector = Connector::new(&config.limits, notices.reporter());
        let faces = FaceTable::new(config);
        let mut shared = Shared { faces, ports: Ports::new(config.udp.gso), interfaces: Vec::new() };
        let mut transports = Self {
            // First, so that a second daemon hears of the first rather than of its ports.
            unix: Unix::listen(&config.unix, connector.clone())?,
            udp: Udp::listen(&config.udp, if_absent, &mut shared.lend(engine), notices.reporter())?,
            tcp: Tcp::listen(&config.tcp, if_absent, connector.clone())?,
            websocket: WebSocket::listen(&config.websocket, if_absent, connector)?,
            udp_multicast: UdpMulticast::new(&config.udp.multicast, if_absent)?,
            ethernet: Ethernet::new(&config.ethernet, if_absent)?,
            shared,
            notices,
            interface_watcher: None,
            have_interfaces_changed: false,
            max_faces: config.limits.faces,
        };
        if let Err(error) = transports.watch_interfaces(engine) {
            if transports.udp_multicast.follows_interfaces() || transports.ethernet.follows_interfaces() {
                return Err(error);
            }
            tracing::warn!("{error}; faces will not follow their changes");
        }
        Ok(transports)
    }

    /// The local URIs that peers can reach.
    fn channels(&self) -> Vec<String> {
        let unix = self.unix.iter().map(Unix::channel);
        let ip = self.udp.channels().chain(self.tcp.channels()).chain(self.websocket.channels());
        unix.chain(ip).chain(self.ethernet.channels()).collect()
    }

    pub(crate) fn announce_channels(&self, engine: &mut Engine) {
        let channels = self.channels();
        tracing::info!("listening on {}", channels.join(" "));
        engine.set_channels(channels);
    }

    /// Where UDP peers can make faces.
    pub(crate) fn udp_listeners(&self) -> Vec<SocketAddr> {
        self.udp.listeners()
    }

    pub(crate) fn interfaces(&self) -> &[Interface] {
        &self.shared.interfaces
    }

    /// Whether they may have changed since the last call.
    pub(crate) fn take_change_of_interfaces(&mut self) -> bool {
        std::mem::take(&mut self.have_interfaces_changed)
    }

    pub(super) fn registry(&self) -> &Arc<Registry> {
        self.shared.faces.registry()
    }

    pub(super) fn ports(&self) -> &[Arc<Port>] {
        self.shared.ports.all()
    }

    pub(super) fn take_change_of_ports(&mut self) -> Option<&[Arc<Port>]> {
        self.shared.ports.take_change()
    }

    /// The face to a canonical URI, made if need be. A new TCP face is down until it connects.
    pub(crate) fn open_face(
        &mut self,
        engine: &mut Engine,
        uri: &FaceUri,
        dev: Option<&str>,
        if_absent: IfAbsent,
    ) -> Result<Opened, StartError> {
        let mut target = Target::new(uri, dev, self.ethernet.group())?;
        if let Err(absent) = self.find_interface(engine, &mut target)
            && !self.has_face_to(engine, &target)
        {
            if if_absent == IfAbsent::Refuse {
                return Err(absent);
            }
            tracing::warn!("{uri} is down until its interface comes: {absent}");
        }
        let lent = &mut self.shared.lend(engine);
        match target {
            Target::Udp(remote) => self.udp.open(lent, remote),
            Target::Tcp(remote) => Ok(self.tcp.open(lent, remote)),
            Target::UdpGroup { group, interface } => Ok(self.udp_multicast.open(lent, group, &interface)),
            Target::Ethernet { peer, interface } => self.ethernet.open(lent, &interface, peer),
        }
    }

    /// Gives the target its interface's own name.
    fn find_interface(&mut self, engine: &mut Engine, target: &mut Target) -> Result<(), StartError> {
        let (need, name) = match target {
            Target::Udp(remote) | Target::Tcp(remote) => return check_zone(remote),
            Target::UdpGroup { interface, .. } => (Need::Multicast, interface),
            Target::Ethernet { interface, .. } => (Need::Ethernet, interface),
        };
        let found = Interface::named(need, name)?;
        if self.shared.interfaces.iter().all(|known| known.index != found.index) {
            // The news of it is still on its way.
            self.follow_interfaces(engine)?;
        }
        *name = found.name;
        Ok(())
    }

    fn has_face_to(&mut self, engine: &mut Engine, target: &Target) -> bool {
        let lent = &self.shared.lend(engine);
        match target {
            Target::Udp(remote) => self.udp.has_face_to(remote),
            Target::Tcp(remote) => self.tcp.face_to(lent, remote).is_some(),
            Target::UdpGroup { group, interface } => self.udp_multicast.has_face_to(*group, interface),
            Target::Ethernet { peer, interface } => self.ethernet.has_face_to(lent, interface, *peer),
        }
    }

    /// Carries out a `faces/create`.
    fn make_face(&mut self, engine: &mut Engine, request: Box<FaceRequest>) {
        let opened = match (&request.uri, &request.local_uri) {
            _ if self.registry().len() + self.tcp.dialling() >= self.max_faces => {
                engine.count_drop(FaceId::NONE, DropReason::TooManyFaces);
                Err(unsupported("there are too many faces; raise limits.faces"))
            }
            (FaceUri::Tcp { .. }, None) => match dialable(&request.uri) {
                Ok(remote) => return self.tcp.dial(&mut self.shared.lend(engine), request, remote),
                Err(error) => Err(error),
            },
            (uri, None) => self.open_face(engine, uri, None, IfAbsent::Refuse),
            (uri, Some(FaceUri::Dev(dev))) => self.open_face(engine, uri, Some(dev), IfAbsent::Refuse),
            (_, Some(_)) => Err(unsupported("the only local URI that can be chosen is dev://INTERFACE")),
        };
        let made = match opened {
            Ok(Opened::New(face)) => Made::New(face),
            Ok(Opened::Existing(face)) => Made::Existing(face),
            Err(error) => Made::Unsupported(error.to_string()),
        };
        engine.face_made(*request, made);
    }

    pub(crate) fn close_face(&mut self, engine: &mut Engine, face: FaceId) {
        engine.close_face(face);
        self.forget_face(engine, face);
    }

    /// Does what only a driver can for the engine.
    pub(crate) fn on_event(&mut self, engine: &mut Engine, event: Event) {
        match event {
            Event::MakeFace(request) => self.make_face(engine, request),
            Event::FaceClosed(face) => self.forget_face(engine, face),
            Event::PeerLost(face) => self.tcp.on_peer_lost(&self.shared.lend(engine), face),
            Event::PeerFound(face) => self.tcp.on_peer_found(face),
            _ => {}
        }
    }

    /// Releases the socket of a face that the engine has closed.
    fn forget_face(&mut self, engine: &mut Engine, face: FaceId) {
        let lent = &mut self.shared.lend(engine);
        self.udp.forget(lent, face);
        self.udp_multicast.forget(lent, face);
        self.tcp.forget(face);
        lent.faces.forget(face);
    }

    /// Empties a list of faces that found their shared port's send queue long.
    pub(super) fn on_crowded(&mut self, engine: &mut Engine, faces: &mut Vec<FaceId>) {
        for face in faces.drain(..) {
            self.udp.on_crowded(&mut self.shared.lend(engine), face);
        }
    }

    /// Hands datagrams to the engine in batches, making faces for new peers. `between` may send what has come of them.
    pub(super) fn on_arrivals(
        &mut self,
        engine: &mut Engine,
        arrivals: &Arrivals,
        mut between: impl FnMut(&mut Engine),
    ) {
        if let Some(overflow) = arrivals.overflow() {
            self.on_overflow(engine, overflow);
        }
        let mut batch = SmallVec::<[Arrived<'_>; BATCH]>::new();
        let mut take = |engine: &mut Engine, batch: &mut SmallVec<[Arrived<'_>; BATCH]>| {
            engine.receive_batch(batch);
            batch.clear();
            between(engine);
        };
        for (arrival, frames) in arrivals.trains() {
            // Since it was read, its face may have closed, or an earlier frame may have made one.
            let known = arrival.face.filter(|&face| engine.face(face).is_some());
            for frame in frames {
                if batch.len() == BATCH {
                    take(engine, &mut batch);
                }
                match known.map_or_else(|| self.face_for(engine, arrival, frame), Ok) {
                    Ok(face) => batch.push(Arrived { face, sender: arrival.sender, frame }),
                    Err(reason) => engine.count_drop(FaceId::NONE, reason),
                }
            }
            if arrival.is_long_train() {
                take(engine, &mut batch);
            }
        }
        engine.receive_batch(&batch);
    }

    #[cold]
    fn on_overflow(&mut self, engine: &mut Engine, overflow: Overflow) {
        engine.count_drops(DropReason::ReceiveQueueFull, overflow.datagrams);
        if let Some(Sending { peer: Peer::Udp(port, peer), to, .. }) = overflow.heavy {
            self.udp.on_overflow(&mut self.shared.lend(engine), port, peer, to);
        }
    }

    #[cold]
    fn face_for(&mut self, engine: &mut Engine, arrival: &Arrival, frame: &[u8]) -> Result<FaceId, DropReason> {
        if let Some(face) = self.registry().face_of(&arrival.peer) {
            return Ok(face);
        }
        let lent = &mut self.shared.lend(engine);
        match arrival.peer {
            Peer::Udp(port, peer) => self.udp.accept(lent, port, peer, arrival.to, frame),
            Peer::Ethernet(port, peer) => self.ethernet.accept(lent, port, peer, frame),
            Peer::Tcp(_) | Peer::WebSocket(_) => Err(DropReason::UnknownPeer),
        }
    }

    pub(super) fn poll_notice(&mut self, cx: &mut Context<'_>) -> Poll<Notice> {
        self.notices.poll(cx)
    }

    /// The frames of a stream go to `on_frames`, which may send while it works through them.
    pub(super) fn on_notice(
        &mut self,
        engine: &mut Engine,
        notice: Notice,
        on_frames: impl FnOnce(&mut Engine, FaceId, Bytes),
    ) {
        let lent = &mut self.shared.lend(engine);
        let mut admitted = Ok(());
        match notice {
            Notice::AcceptedUnix(stream) => {
                if let Some(unix) = &self.unix {
                    admitted = unix.accept(lent, stream);
                }
            }
            Notice::AcceptedTcp(stream) => admitted = self.tcp.accept(lent, stream),
            Notice::AcceptedWebSocket(stream) => admitted = self.websocket.accept(lent, stream),
            Notice::Frames { face, frames, taken } => {
                on_frames(engine, face, frames);
                let _ = taken.send(());
            }
            Notice::Frame { face, frame } => engine.receive(face, 0, &frame),
            Notice::Ended { face, ending } => self.on_ended(engine, face, ending),
            Notice::Redialled { face, stream } => self.tcp.on_redialled(lent, face, stream),
            Notice::Dialled { request, remote, outcome } => self.tcp.on_dialled(lent, *request, remote, outcome),
            Notice::Unreachable(peer) => {
                if let Some(face) = lent.registry().face_of(&peer) {
                    engine.report_unreachable(face);
                }
            }
            Notice::PathNarrowed(peer) => {
                if let Some(face) = lent.registry().face_of(&peer) {
                    self.udp.update(lent, face);
                }
            }
            Notice::CheckTcpRoutes => self.tcp.follow(lent),
            Notice::InterfacesChanged => {
                if let Err(error) = self.follow_interfaces(engine) {
                    tracing::warn!("{error}");
                }
            }
        }
        if let Err(reason) = admitted {
            engine.count_drop(FaceId::NONE, reason);
        }
    }

    fn on_ended(&mut self, engine: &mut Engine, face: FaceId, ending: Ending) {
        if let Ending::Malformed(cause) = ending {
            engine.count_drop(face, cause.into());
        }
        match self.registry().peer_of(face) {
            Some(Peer::Tcp(peer)) => self.tcp.on_ended(&mut self.shared.lend(engine), face, peer, ending),
            _ => self.close_face(engine, face),
        }
    }

    fn watch_interfaces(&mut self, engine: &mut Engine) -> Result<(), StartError> {
        let news = InterfaceNews::subscribe().map_err(StartError::system("watch the network interfaces"))?;
        let reporter = self.notices.reporter();
        self.interface_watcher = Some(Task::spawn(async move {
            while news.changed().await.is_ok() {
                reporter.report(Notice::InterfacesChanged).await;
                tokio::time::sleep(BETWEEN_LOOKS).await;
            }
        }));
        self.follow_interfaces(engine)
    }

    fn follow_interfaces(&mut self, engine: &mut Engine) -> Result<(), StartError> {
        self.shared.interfaces = Interface::all()?;
        self.have_interfaces_changed = true;
        let lent = &mut self.shared.lend(engine);
        self.udp.follow(lent);
        self.tcp.follow(lent);
        self.udp_multicast.follow(lent);
        let followed = self.ethernet.follow(lent);
        engine.set_channels(self.channels());
        followed
    }
}
