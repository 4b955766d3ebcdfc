//! Finding the routers on each link.
//!
//! Each router multicasts beacons on its interfaces, and makes a unicast UDP face to whomever it hears. Routing then
//! treats that face as it does a configured neighbour's. IPv4 is used where both have it, and otherwise link-local IPv6.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

use ndnd_engine::{Engine, FaceId};
use ndnd_routing::{Beacon, MAX_NEIGHBOURS, network_of};
use ndnd_wire::NameBuf;

use super::beacons::{Beacons, Channel, Heard, IPV4_GROUP, IPV6_GROUP};
use crate::config::{RoutingConfig, Selector};
use crate::interfaces::IfAbsent;
use crate::interfaces::Interface;
use crate::remote::ip_uri;
use crate::task::Inbox;
use crate::transport::{Opened, Transports};

/// A peer is forgotten when it has sent no beacon for this long, and is no neighbour either.
const SILENT_FOR: Duration = Duration::from_secs(60);
/// A neighbour that has come back and sends none in this time no longer looks for routers. One whose beacons only stop
/// is kept, since switches do lose multicast.
const BEACON_COMES_WITHIN: Duration = Duration::from_secs(10);

struct Peer {
    sender: u64,
    interface: u32,
    face: FaceId,
    made_face: bool,
    last_heard: Instant,
}

pub(super) struct Discovery {
    beacon: Beacon,
    beacons: Vec<Beacons>,
    heard: Inbox<Heard>,
    peers: BTreeMap<SocketAddr, Peer>,
    /// The faces that it made for peers that are now forgotten.
    unused: Vec<FaceId>,
}

fn is_chosen(config: &RoutingConfig, interface: &Interface) -> bool {
    interface.can_multicast && Selector::picks(&config.interfaces, &[], interface)
}

impl Discovery {
    pub(super) fn new(router: NameBuf, sender: u64) -> Self {
        Self {
            beacon: Beacon::new(router, sender, Beacon::LEAVING),
            beacons: Vec::new(),
            heard: Inbox::new(),
            peers: BTreeMap::new(),
            unused: Vec::new(),
        }
    }

    /// The faces to the peers, with their costs.
    pub(super) fn links(&self, config: &RoutingConfig, interfaces: &[Interface]) -> BTreeMap<FaceId, u64> {
        let cost_on = |index: u32| {
            let interface = interfaces.iter().find(|interface| interface.index == index);
            interface.map_or(1, |interface| config.cost_of_interface(interface))
        };
        self.peers.values().map(|peer| (peer.face, cost_on(peer.interface))).collect()
    }

    pub(super) fn take_unused(&mut self) -> Vec<FaceId> {
        std::mem::take(&mut self.unused)
    }

    pub(super) fn has_made(&self, face: FaceId) -> bool {
        self.peers.values().any(|peer| peer.made_face && peer.face == face)
    }

    pub(super) fn is_searching(&self) -> bool {
        !self.beacons.is_empty()
    }

    fn channels_on(&self, interface: &Interface, listeners: &[SocketAddr]) -> impl Iterator<Item = Channel> + use<> {
        let ipv4 = Channel::new(IPV4_GROUP, interface, listeners, self.beacon.clone());
        let mut ipv6 = Channel::new(IPV6_GROUP, interface, listeners, self.beacon.clone());
        if let (Some(ipv6), Some(IpAddr::V4(address))) = (&mut ipv6, ipv4.as_ref().map(|ipv4| ipv4.membership.source)) {
            ipv6.beacon.ipv4 = Some(address);
        }
        ipv4.into_iter().chain(ipv6)
    }

    /// After a change in the host's interfaces, or in which of them are chosen.
    pub(super) fn follow(&mut self, config: &RoutingConfig, transports: &Transports) {
        let chosen: Vec<&Interface> = transports.interfaces().iter().filter(|found| is_chosen(config, found)).collect();
        let is_on_chosen = |index: u32| chosen.iter().any(|interface| interface.index == index);
        self.forget(|_, peer| !is_on_chosen(peer.interface));

        let mut old = std::mem::take(&mut self.beacons);
        for interface in chosen.iter().filter(|interface| interface.is_up) {
            for channel in self.channels_on(interface, &transports.udp_listeners()) {
                if let Some(at) = old.iter().position(|beacons| *beacons.channel() == channel) {
                    self.beacons.push(old.swap_remove(at));
                    continue;
                }
                let source = channel.membership.source;
                match Beacons::start(channel, self.heard.reporter()) {
                    Ok(beacons) => {
                        tracing::info!("looking for routers on {}, from {source}", interface.name);
                        self.beacons.push(beacons);
                    }
                    Err(error) => tracing::warn!("cannot look for routers on {}: {error}", interface.name),
                }
            }
        }
        for beacons in old.iter().filter(|beacons| !is_on_chosen(beacons.channel().membership.interface)) {
            beacons.leave();
        }
    }

    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Heard> {
        self.heard.poll(cx)
    }

    fn forget(&mut self, is_gone: impl Fn(&SocketAddr, &Peer) -> bool) {
        self.peers.retain(|address, peer| {
            let is_gone = is_gone(address, peer);
            if is_gone && peer.made_face {
                self.unused.push(peer.face);
            }
            !is_gone
        });
    }

    pub(super) fn forget_silent(&mut self, engine: &Engine) {
        let neighbors = engine.routing().map(|routing| routing.neighbors()).unwrap_or_default();
        self.forget(|_, peer| {
            let silent_for = peer.last_heard.elapsed();
            let up_ms =
                neighbors.iter().find(|neighbor| neighbor.face_id == peer.face.0).and_then(|neighbor| neighbor.up_ms);
            match up_ms.map(Duration::from_millis) {
                None => silent_for >= SILENT_FOR,
                Some(up_for) => up_for >= BEACON_COMES_WITHIN && up_for < silent_for,
            }
        });
    }

    /// Whether both ends send IPv4 beacons there, and share a subnet.
    fn meets_by_ipv4(&self, beacon: &Beacon, interface: &Interface) -> bool {
        let mut memberships = self.beacons.iter().map(|beacons| beacons.channel().membership);
        memberships.any(|own| own.interface == interface.index && own.group.is_ipv4())
            && beacon.ipv4.is_some_and(|address| interface.is_on_link(address.into()))
    }

    pub(super) fn on_heard(&mut self, heard: Heard, engine: &mut Engine, transports: &mut Transports) {
        let Heard { beacon, source: mut address, interface: index } = heard;
        let is_searched = self.beacons.iter().any(|beacons| beacons.channel().membership.interface == index);
        let interface = transports.interfaces().iter().find(|interface| interface.index == index);
        let Some(interface) = interface.filter(|interface| is_searched && interface.is_on_link(address.ip())) else {
            return;
        };
        let network = network_of(beacon.router.as_name());
        if network != network_of(self.beacon.router.as_name()) {
            return engine.report_other_network(&network.to_buf());
        }
        if beacon.port == Beacon::LEAVING || self.meets_by_ipv4(&beacon, interface) {
            return self.forget(|known, peer| known.ip() == address.ip() && peer.sender == beacon.sender);
        }
        address.set_port(beacon.port);
        // An operator may have closed its face.
        self.peers.retain(|_, peer| engine.face(peer.face).is_some());
        if let Some(peer) = self.peers.get_mut(&address) {
            peer.sender = beacon.sender;
            peer.last_heard = Instant::now();
        } else if self.peers.len() >= MAX_NEIGHBOURS {
            tracing::warn!("the router at {address} is ignored, since there are {MAX_NEIGHBOURS} neighbours already");
        } else {
            let Ok(uri) = ip_uri("udp", address).parse() else { return };
            match transports.open_face(engine, &uri, None, IfAbsent::Refuse) {
                Ok(opened) => {
                    let peer = Peer {
                        sender: beacon.sender,
                        interface: index,
                        face: opened.face(),
                        made_face: matches!(opened, Opened::New(_)),
                        last_heard: Instant::now(),
                    };
                    self.peers.insert(address, peer);
                }
                Err(error) => tracing::debug!("cannot open {uri}: {error}"),
            }
        }
    }
}
