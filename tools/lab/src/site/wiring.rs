//! How a node reaches its neighbours, and the daemon configuration that follows.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::Path;

use ndnd_engine::Shape;
use ndnd_text::{BitRate, Period};
use ndnd_wire::mgmt::{DEFAULT_PORT, FaceUri, MacAddress};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::scenario::{Faces, Plan};

/// The addresses of one end of a link that has a network to itself.
pub(crate) struct LinkEnd {
    pub(crate) ip: Ipv4Addr,
    pub(crate) mac: MacAddress,
}

impl LinkEnd {
    /// Leaves the first address to a hypervisor that wants one.
    pub(crate) const PREFIX_LENGTH: u8 = 29;

    pub(crate) fn new(plan: &Plan, link: usize, node: usize) -> Self {
        let ip = Ipv4Addr::from_bits(0x0a80_0000 + 8 * link as u32 + 2 + u32::from(plan.links[link].ends[1] == node));
        let [a, b, c, d] = ip.octets();
        Self { ip, mac: MacAddress([2, 0x4e, a, b, c, d]) }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Attachment {
    pub(super) uri: String,
    /// For Ethernet, the local interface. Its name may not be known in advance, but its address is.
    dev: Option<MacAddress>,
}

impl Attachment {
    fn udp(peer: SocketAddr) -> Self {
        Self { uri: format!("udp{}://{peer}", if peer.is_ipv4() { 4 } else { 6 }), dev: None }
    }
}

pub(crate) struct Wiring {
    pub(crate) listen: Option<SocketAddr>,
    /// By port.
    pub(crate) links: Vec<Attachment>,
    pub(crate) namespace: Option<String>,
}

impl Wiring {
    /// Beside the usual port, which an installed forwarder may have.
    pub(crate) const PORT: u16 = DEFAULT_PORT + 1;

    /// For a node that reaches each neighbour over UDP, at that node's place in `addresses`.
    pub(crate) fn over_udp(plan: &Plan, node: usize, listen: SocketAddr, addresses: &[SocketAddr]) -> Self {
        let attach = |&link: &usize| Attachment::udp(addresses[plan.links[link].other_end(node)]);
        Self { listen: Some(listen), links: plan.nodes[node].links.iter().map(attach).collect(), namespace: None }
    }

    /// For a node whose links have the addresses of [`LinkEnd`].
    pub(crate) fn on_own_links(plan: &Plan, node: usize) -> Self {
        let (port, is_udp) = (Self::PORT, plan.scenario.topology.faces == Faces::Udp);
        let attach = |&link: &usize| match LinkEnd::new(plan, link, plan.links[link].other_end(node)) {
            far if is_udp => Attachment::udp((far.ip, port).into()),
            far => {
                Attachment { uri: FaceUri::Ether(far.mac).to_string(), dev: Some(LinkEnd::new(plan, link, node).mac) }
            }
        };
        Self {
            listen: is_udp.then_some((Ipv4Addr::UNSPECIFIED, port).into()),
            links: plan.nodes[node].links.iter().map(attach).collect(),
            namespace: None,
        }
    }

    /// The daemon's TOML.
    pub(crate) fn configuration(&self, plan: &Plan, node: usize, socket: &Path) -> Result<String, toml::ser::Error> {
        let (planned, mut faces) = (&plan.nodes[node], Vec::new());
        for (&link, attachment) in planned.links.iter().zip(&self.links) {
            let link = &plan.links[link];
            let Shape { delay, jitter, loss_ppm, rate, queue, .. } = link.shape;
            faces.push(json!({
                "uri": attachment.uri, "dev": attachment.dev, "mtu": link.mtu,
                "cooperative": link.is_cooperative, "sibling": link.is_sibling,
                "delay": Period(delay), "jitter": Period(jitter), "loss": f64::from(loss_ppm) / f64::from(Shape::ALL_LOST),
                "rate": rate.map(BitRate), "queue": queue,
            }));
        }
        let routes: Vec<Value> = planned
            .routes
            .iter()
            .map(|(prefix, port)| json!({ "prefix": prefix, "via": self.links[*port].uri }))
            .collect();
        let mut tables = json!({
            "router": { "name": Plan::router_name(node), "congestion_marking": false },
            "unix": { "path": socket },
            "udp": { "listen": Vec::from_iter(self.listen), "on_demand": false },
            "tcp": { "listen": [] },
            "cs": planned.cs, "face": faces, "route": routes,
        });
        drop_nulls(&mut tables);
        toml::to_string(&tables)
    }
}

/// TOML has no null.
fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
