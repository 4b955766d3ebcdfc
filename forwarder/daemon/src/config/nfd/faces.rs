//! The `face_system` section.
//!
//! NFD gives each transport one port and a switch for each IP version, which become our lists of addresses.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use ipnet::IpNet;
use ndnd_text::{Period, UnknownName};
use ndnd_wire::MAX_PACKET_SIZE;
use ndnd_wire::mgmt::{DEFAULT_PORT, SYSTEM_SOCKET};

use super::info::Node;
use super::reader::{Read, Reader};
use crate::config::sections::every_address;
use crate::config::selector::Selector;

const WEBSOCKET_PORT: u16 = 9696;
const LISTENER_KEYS: [&str; 4] = ["listen", "port", "enable_v4", "enable_v6"];

/// The settings that TCP, UDP and WebSocket share.
struct Listener {
    accepts: bool,
    addresses: Vec<SocketAddr>,
}

impl Reader<'_> {
    pub(super) fn switch_faces_off(&mut self) {
        self.config.unix.path.clear();
        self.config.udp.listen.clear();
        self.config.tcp.listen.clear();
    }

    pub(super) fn face_system(&mut self, section: &Node) -> Read {
        for node in &section.children {
            match node.key.as_str() {
                "general" => {
                    for setting in self.only_settings(node, "enable_congestion_marking") {
                        self.config.router.congestion_marking = self.yes(setting)?;
                    }
                }
                "unix" => {
                    self.config.unix.path = SYSTEM_SOCKET.into();
                    for setting in self.only_settings(node, "path") {
                        self.config.unix.path = self.value(setting)?;
                    }
                }
                "tcp" => self.tcp(node)?,
                "udp" => self.udp(node)?,
                "ether" => self.ether(node)?,
                "websocket" => {
                    let listener = self.listener(node, WEBSOCKET_PORT, &[])?;
                    self.config.websocket.listen = if listener.accepts { listener.addresses } else { Vec::new() };
                }
                "netdev_bound" if node.children.is_empty() => {}
                "netdev_bound" => self.lacks(node),
                _ => self.unknown(node, &["general", "unix", "tcp", "udp", "ether", "websocket"]),
            }
        }
        Ok(())
    }

    /// A section's settings called `key`. It warns of any other.
    fn only_settings<'n>(&mut self, section: &'n Node, key: &str) -> Vec<&'n Node> {
        let (settings, others): (Vec<_>, Vec<_>) = section.children.iter().partition(|node| node.key == key);
        for node in others {
            self.unknown(node, &[key]);
        }
        settings
    }

    /// Warns of any setting that is neither a listener's nor among the `others`.
    fn listener(&mut self, section: &Node, port: u16, others: &[&str]) -> Read<Listener> {
        let mut listener = Listener { accepts: true, addresses: every_address(port) };
        for node in &section.children {
            match node.key.as_str() {
                "listen" => listener.accepts = self.yes(node)?,
                "port" => {
                    let port = self.number(node)?;
                    for address in &mut listener.addresses {
                        address.set_port(port);
                    }
                }
                "enable_v4" | "enable_v6" if self.yes(node)? => {}
                "enable_v4" => listener.addresses.retain(SocketAddr::is_ipv6),
                "enable_v6" => listener.addresses.retain(SocketAddr::is_ipv4),
                key if others.contains(&key) => {}
                _ => self.unknown(node, &[&LISTENER_KEYS, others].concat()),
            }
        }
        Ok(listener)
    }

    fn tcp(&mut self, section: &Node) -> Read {
        let listener = self.listener(section, DEFAULT_PORT, &["local"])?;
        self.config.tcp.listen = if listener.accepts { listener.addresses } else { Vec::new() };
        let locals = section.children.iter().filter(|node| node.key == "local");
        if let Some(local) = locals.clone().next()
            && !locals.clone().flat_map(|local| &local.children).any(|list| list.key == "whitelist")
        {
            self.warn(local, "with no whitelist, NFD counts every address as local, but ndnd only loopback");
        }
        for list in locals.flat_map(|local| &local.children) {
            let subnets = list.children.iter().map(|node| match node.key.as_str() {
                "*" => Ok(every_address(0).into_iter().map(|any| IpNet::new_assert(any.ip(), 0)).collect()),
                "subnet" => Ok(vec![self.value(node)?]),
                other => Err(self.error(node, UnknownName::new("rule", other, ["*", "subnet"]))),
            });
            let subnets = subnets.collect::<Read<Vec<_>>>()?.concat();
            match list.key.as_str() {
                "whitelist" => self.config.tcp.local = subnets,
                "blacklist" => self.config.tcp.not_local = subnets,
                other => return Err(self.error(list, UnknownName::new("list", other, ["whitelist", "blacklist"]))),
            }
        }
        Ok(())
    }

    fn selectors(&self, list: &Node) -> Read<Vec<Selector>> {
        let selector = |node: &Node| match node.key.as_str() {
            "*" => Ok(Selector::Name("*".into())),
            "ifname" => Ok(Selector::Name(node.value.clone())),
            "ether" => self.value(node).map(Selector::Mac),
            "subnet" => self.value(node).map(Selector::Subnet),
            other => Err(self.error(node, UnknownName::new("rule", other, ["*", "ifname", "ether", "subnet"]))),
        };
        list.children.iter().map(selector).collect()
    }

    /// NFD takes 0 to mean never.
    fn idle_timeout(&self, node: &Node) -> Read<Period> {
        let seconds: u32 = self.number(node)?;
        Ok(Period(Duration::from_secs(if seconds == 0 { u32::MAX } else { seconds }.into())))
    }

    fn udp(&mut self, section: &Node) -> Read {
        let multicast_keys = ["mcast", "mcast_group", "mcast_port", "mcast_group_v6", "mcast_port_v6", "mcast_ad_hoc"];
        let others = [&multicast_keys[..], &["idle_timeout", "unicast_mtu", "whitelist", "blacklist"]].concat();
        let listener = self.listener(section, DEFAULT_PORT, &others)?;
        let mut udp = self.config.udp.clone();
        let mut multicast = true;
        udp.multicast.interfaces = vec![Selector::Name("*".into())];
        for node in &section.children {
            let family = usize::from(node.key.ends_with("_v6"));
            match node.key.as_str() {
                "idle_timeout" => udp.idle_timeout = self.idle_timeout(node)?,
                "unicast_mtu" => udp.mtu = Some(self.number(node)?).filter(|&mtu| mtu != MAX_PACKET_SIZE),
                "mcast" => multicast = self.yes(node)?,
                "mcast_group" | "mcast_group_v6" => udp.multicast.groups[family].set_ip(self.value::<IpAddr>(node)?),
                "mcast_port" | "mcast_port_v6" => udp.multicast.groups[family].set_port(self.number(node)?),
                "mcast_ad_hoc" => udp.multicast.ad_hoc = self.yes(node)?,
                "whitelist" => udp.multicast.interfaces = self.selectors(node)?,
                "blacklist" => udp.multicast.exclude = self.selectors(node)?,
                _ => {}
            }
        }
        if !multicast {
            udp.multicast.interfaces.clear();
        }
        udp.multicast.optional = true;
        udp.listen = listener.addresses;
        udp.on_demand = listener.accepts;
        self.config.udp = udp;
        Ok(())
    }

    fn ether(&mut self, section: &Node) -> Read {
        let mut ethernet = self.config.ethernet.clone();
        ethernet.interfaces = vec![Selector::Name("*".into())];
        ethernet.optional = true;
        for node in &section.children {
            match node.key.as_str() {
                "listen" => ethernet.on_demand = self.yes(node)?,
                "idle_timeout" => ethernet.idle_timeout = self.idle_timeout(node)?,
                "mcast" => ethernet.multicast = self.yes(node)?,
                "mcast_group" => ethernet.group = self.value(node)?,
                "mcast_ad_hoc" => ethernet.ad_hoc = self.yes(node)?,
                "whitelist" => ethernet.interfaces = self.selectors(node)?,
                "blacklist" => ethernet.exclude = self.selectors(node)?,
                _ => self.unknown(
                    node,
                    &["listen", "idle_timeout", "mcast", "mcast_group", "mcast_ad_hoc", "whitelist", "blacklist"],
                ),
            }
        }
        self.config.ethernet = ethernet;
        Ok(())
    }
}
