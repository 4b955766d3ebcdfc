//! The rules that span several keys, or that a key's type does not state.

use std::collections::HashSet;
use std::net::SocketAddr;

use ndnd_engine::{FaceOptions, RouteError};
use ndnd_text::{Period, TextFile};
use ndnd_wire::mgmt::FaceUri;
use ndnd_wire::{MAX_PACKET_SIZE, NameBuf};

use super::{Account, Config, Selector};

/// The dotted key, and what is wrong with it.
pub(super) type Problem = (String, String);

/// What fits in a sockaddr_un.
const MAX_SOCKET_PATH: usize = 107;
const MAX_THREADS: usize = 64;
const NOT_ONE_HOST: &str = "this is not the address of one host";

fn require(holds: bool, key: impl ToString, rule: impl ToString) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err((key.to_string(), rule.to_string())) }
}

fn check_mtu(key: impl ToString, mtu: Option<usize>) -> Result<(), Problem> {
    let rule =
        format_args!("an MTU is at least {} (and above {MAX_PACKET_SIZE} changes nothing)", FaceOptions::MIN_MTU);
    require(mtu.is_none_or(|mtu| mtu >= FaceOptions::MIN_MTU), key, rule)
}

fn check_prefix(key: impl ToString, prefix: &NameBuf) -> Result<(), Problem> {
    RouteError::check_prefix(prefix.as_name()).map_err(|error| (key.to_string(), error.to_string()))
}

fn check_listen(key: &str, addresses: &[SocketAddr]) -> Result<(), Problem> {
    require(addresses.iter().collect::<HashSet<_>>().len() == addresses.len(), key, "an address is listed twice")
}

/// Fills in the interface of an `ether://` URI where there is only one `candidate`.
fn settle_dev(table: &str, uri: &FaceUri, dev: &mut Option<String>, candidates: &[&str]) -> Result<(), Problem> {
    let key = format_args!("{table}.dev");
    if !matches!(uri, FaceUri::Ether(_)) {
        return require(dev.is_none(), key, "only an ether:// address takes a `dev`");
    }
    if let (None, [only]) = (&dev, candidates) {
        *dev = Some((*only).into());
    }
    require(dev.is_some(), key, "an ether:// address needs its interface, such as dev = \"eth1\"")
}

impl Config {
    pub(super) fn check(&mut self, file: &TextFile) -> Result<(), Problem> {
        self.authority = self.management.authority(file)?;
        if let Some((key, why)) = self.cs.problem() {
            return Err((format!("cs.{key}"), why.into()));
        }
        require((1..=MAX_THREADS).contains(&self.threads.0), "threads", format_args!("it is from 1 to {MAX_THREADS}"))?;
        require(self.router.name != Some(NameBuf::default()), "router.name", "a router's name cannot be empty")?;
        self.process
            .user
            .as_ref()
            .map(Account::user_id)
            .transpose()
            .map_err(|problem| ("process.user".into(), problem))?;
        self.process
            .group
            .as_ref()
            .map(Account::group_id)
            .transpose()
            .map_err(|problem| ("process.group".into(), problem))?;
        let fits = self.unix.path.as_os_str().len() <= MAX_SOCKET_PATH;
        require(fits, "unix.path", format_args!("a socket's path has at most {MAX_SOCKET_PATH} bytes"))?;
        check_listen("udp.listen", &self.udp.listen)?;
        check_listen("tcp.listen", &self.tcp.listen)?;
        check_listen("websocket.listen", &self.websocket.listen)?;
        check_listen("http.listen", &self.http.listen)?;
        check_listen("udp.multicast.groups", &self.udp.multicast.groups)?;
        let are_groups = self.udp.multicast.groups.iter().all(|group| group.ip().is_multicast() && group.port() != 0);
        require(are_groups, "udp.multicast.groups", "each is a multicast address with a port")?;
        check_mtu("udp.mtu", self.udp.mtu)?;
        require(self.udp.idle_timeout != Period::default(), "udp.idle_timeout", "must be above 0")?;
        require(self.ethernet.idle_timeout != Period::default(), "ethernet.idle_timeout", "must be above 0")?;
        require(self.ethernet.group.is_multicast(), "ethernet.group", "this is not a multicast address")?;
        for (index, strategy) in self.strategies.iter().enumerate() {
            check_prefix(format_args!("strategy.{index}.prefix"), &strategy.prefix)?;
        }
        require(self.routes.len() < self.limits.routes, "limits.routes", "the file has more routes than this allows")?;
        self.check_links()
    }

    fn check_links(&mut self) -> Result<(), Problem> {
        let interfaces: Vec<&str> = self.ethernet.interfaces.iter().filter_map(Selector::exact_name).collect();
        let mut seen = HashSet::new();
        for (index, face) in self.faces.iter_mut().enumerate() {
            require(!face.uri.is_ip_group(), format_args!("face.{index}.uri"), NOT_ONE_HOST)?;
            settle_dev(&format!("face.{index}"), &face.uri, &mut face.dev, &interfaces)?;
            check_mtu(format_args!("face.{index}.mtu"), face.mtu)?;
            let has_mtu = face.mtu.is_none() || !matches!(face.uri, FaceUri::Tcp { .. });
            require(has_mtu, format_args!("face.{index}.mtu"), "a TCP face has no MTU")?;
            let is_shared = matches!(face.uri, FaceUri::Dev(_))
                || matches!(face.uri, FaceUri::Ether(address) if address.is_multicast());
            require(
                !is_shared || !(face.cooperative || face.sibling),
                format_args!("face.{index}.uri"),
                "a cooperative face leads to one peer",
            )?;
            let is_first = seen.insert((face.uri.clone(), face.dev.clone()));
            require(is_first, format_args!("face.{index}.uri"), format_args!("{} is listed twice", face.uri))?;
        }
        for (index, route) in self.routes.iter_mut().enumerate() {
            require(!route.via.is_ip_group(), format_args!("route.{index}.via"), NOT_ONE_HOST)?;
            check_prefix(format_args!("route.{index}.prefix"), &route.prefix)?;
            if route.dev.is_some() || matches!(route.via, FaceUri::Ether(_)) {
                let same_peer = self.faces.iter().filter(|face| face.uri == route.via);
                let devs: Vec<&str> = same_peer.filter_map(|face| face.dev.as_deref()).collect();
                settle_dev(
                    &format!("route.{index}"),
                    &route.via,
                    &mut route.dev,
                    if devs.is_empty() { &interfaces } else { &devs },
                )?;
            }
        }
        Ok(())
    }
}
