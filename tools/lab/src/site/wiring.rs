//! How a node reaches its neighbours, and the daemon configuration that follows.
//!
//! A back end chooses one of two wirings. Either all links of a node share one UDP socket, or each link is a network of
//! its own, with an address at each end. In both, every face and every route or neighbour is in
//! the configuration, and the daemon itself emulates each link's delay, loss and rate.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use ndnd_daemon::Config;
use ndnd_engine::Settings;
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{DEFAULT_PORT, FaceUri, IpVersion, MacAddress};
use serde::{Deserialize, Serialize};

use crate::scenario::{Faces, Moment, Plan};

const FIRST_NETWORK: Ipv4Addr = Ipv4Addr::new(10, 128, 0, 0);

/// The addresses of one end of a link that has a network to itself.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub(crate) struct LinkEnd {
    pub(crate) ip: Ipv4Addr,
    pub(crate) mac: MacAddress,
}

impl LinkEnd {
    /// Leaves the first address to a hypervisor that wants one.
    pub(crate) const PREFIX_LENGTH: u8 = 29;

    pub(crate) fn new(plan: &Plan, link: usize, node: usize) -> Self {
        let network = FIRST_NETWORK.to_bits() + 8 * link as u32;
        let [_, second_end] = plan.links[link].ends;
        let host = if node == second_end { 3 } else { 2 };
        let ip = Ipv4Addr::from_bits(network + host);
        let [a, b, c, d] = ip.octets();
        Self { ip, mac: MacAddress([2, 0x4e, a, b, c, d]) }
    }
}

/// Where the face for one link leads.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Attachment {
    pub(super) uri: FaceUri,
    /// For Ethernet, the local interface. Its name may not be known in advance, but its address is.
    dev: Option<MacAddress>,
}

impl Attachment {
    fn udp(peer: SocketAddr) -> Self {
        let host = match peer {
            SocketAddr::V6(scoped) if scoped.scope_id() != 0 => format!("{}%{}", scoped.ip(), scoped.scope_id()),
            _ => peer.ip().to_string(),
        };
        Self { uri: FaceUri::Udp { version: IpVersion::of(peer.ip()), host, port: peer.port() }, dev: None }
    }

    fn ethernet(local: MacAddress, peer: MacAddress) -> Self {
        Self { uri: FaceUri::Ether(peer), dev: Some(local) }
    }
}

pub(crate) struct Wiring {
    pub(crate) listen: Option<SocketAddr>,
    /// By interface.
    pub(crate) links: Vec<Attachment>,
    pub(crate) namespace: Option<String>,
}

impl Wiring {
    /// Beside the usual port, which an installed forwarder may have.
    pub(crate) const PORT: u16 = DEFAULT_PORT + 1;
    /// Where a node with links of its own listens for UDP.
    pub(crate) const ON_ALL_LINKS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), Self::PORT);

    /// For a node that reaches each neighbour over UDP, at that node's place in `addresses`.
    pub(crate) fn over_udp(plan: &Plan, node: usize, listen: SocketAddr, addresses: &[SocketAddr]) -> Self {
        let links = plan.neighbours(node).map(|neighbour| Attachment::udp(addresses[neighbour])).collect();
        Self { listen: Some(listen), links, namespace: None }
    }

    /// For a node whose links are networks of their own. `end_at` gives the end that a link has at a node.
    pub(crate) fn on_own_links(plan: &Plan, node: usize, end_at: impl Fn(usize, usize) -> LinkEnd) -> Self {
        let faces = plan.scenario.topology.faces;
        let mut links = Vec::new();
        for &link in &plan.nodes[node].links {
            let near = end_at(link, node);
            let far = end_at(link, plan.links[link].other_end(node));
            links.push(match faces {
                Faces::Udp => Attachment::udp(SocketAddr::new(far.ip.into(), Self::PORT)),
                Faces::Ethernet => Attachment::ethernet(near.mac, far.mac),
            });
        }
        let listen = match faces {
            Faces::Udp => Some(Self::ON_ALL_LINKS),
            Faces::Ethernet => None,
        };
        Self { listen, links, namespace: None }
    }

    pub(crate) fn configuration(&self, plan: &Plan, node: usize, settings: Settings, socket: PathBuf) -> Config {
        let planned = &plan.nodes[node];
        let mut config = Config::closed(settings, socket, self.listen);
        for (&link, attachment) in planned.links.iter().zip(&self.links) {
            let mut options = plan.face_options(link);
            options.shape = Some(plan.links[link].state_at(Moment::Warmup).emulated());
            config.add_face(attachment.uri.clone(), attachment.dev.map(|dev| dev.to_string()), &options);
        }
        for route in &planned.routes {
            config.add_route(route.prefix.clone(), self.links[route.interface].uri.clone(), route.cost);
        }
        if let Some(strategy) = planned.strategy.clone() {
            config.add_strategy(NameBuf::default(), strategy);
        }
        if let Some(settings) = &plan.routing {
            let neighbors =
                planned.routing_links.iter().map(|&(interface, cost)| (self.links[interface].uri.clone(), cost));
            config.set_routing(settings, neighbors.collect());
        }
        config
    }
}
