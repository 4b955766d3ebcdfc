//! The rules that span several keys, or that a key's type does not state.

use std::collections::HashSet;
use std::fmt::Display;
use std::net::SocketAddr;

use ndnd_engine::{FaceOptions, RouteError};
use ndnd_text::{FileError, Period, TextFile};
use ndnd_wire::mgmt::{DEFAULT_PORT, FaceUri};
use ndnd_wire::{MAX_PACKET_SIZE, NameBuf};

use super::entries::FaceConfig;
use super::keys;
use super::model::{Config, MAX_SOCKET_PATH};
use super::problem::Problem;
use super::propagation::PropagationConfig;
use super::sections::IDLE_TIMEOUT;
use super::selector::Selector;
use crate::remote::Remote;

const MAX_THREADS: usize = 64;

fn require(holds: bool, key: impl ToString, rule: impl ToString) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::new(key, rule)) }
}

fn check_mtu(key: impl ToString, mtu: Option<usize>) -> Result<(), Problem> {
    let rule =
        format_args!("an MTU is at least {} (and above {MAX_PACKET_SIZE} changes nothing)", FaceOptions::MIN_MTU);
    require(mtu.is_none_or(|mtu| mtu >= FaceOptions::MIN_MTU), key, rule)
}

fn check_prefix(key: impl ToString, prefix: &NameBuf) -> Result<(), Problem> {
    RouteError::check_prefix(prefix.as_name()).map_err(|error| Problem::new(key, error))
}

fn check_listen(key: &str, addresses: &[SocketAddr]) -> Result<(), Problem> {
    require(addresses.iter().collect::<HashSet<_>>().len() == addresses.len(), key, "an address is listed twice")
}

/// Also fills in what follows from other keys.
pub(super) fn check(config: &mut Config, file: &TextFile) -> Result<(), Problem> {
    config.authority = config.management.authority(file, &mut config.warnings)?;
    keys::settle_paths(config, file);
    if let Some((key, why)) = config.cs.problem() {
        return Err(Problem::new(format_args!("cs.{key}"), why));
    }
    if let Some((key, why)) = config.liveness.problem() {
        return Err(Problem::new(format_args!("liveness.{key}"), why));
    }
    check_propagation(config, file)?;
    require((1..=MAX_THREADS).contains(&config.threads.0), "threads", format_args!("it is from 1 to {MAX_THREADS}"))?;
    require(config.router.name != Some(NameBuf::default()), "router.name", "a router's name cannot be empty")?;
    config.process.user_id().map_err(|why| Problem::new("process.user", why))?;
    config.process.group_id().map_err(|why| Problem::new("process.group", why))?;
    config.dump.user_ids().map_err(|why| Problem::new("dump.users", why))?;
    check_transports(config)?;
    if let Some(routing) = &config.routing {
        routing.check(config.router_name().as_name())?;
    }
    for (index, strategy) in config.strategies.iter().enumerate() {
        check_prefix(format_args!("strategy.{index}.prefix"), &strategy.prefix)?;
    }
    require(
        config.routes.len() < config.limits.routes,
        "limits.routes",
        "the file's routes and the built-in one are more than this allows",
    )?;
    check_faces_and_routes(config)
}

/// At both ends: the host's and the hub's.
fn check_propagation(config: &mut Config, file: &TextFile) -> Result<(), Problem> {
    let mut warn = |message: &str| config.warnings.push(FileError::new(file.path(), None, message).to_string());
    if config.management.localhop.is_some() && config.authority.localhop.is_none() {
        warn("no neighbour can register through /localhop, since the file neither admits anyone nor names an anchor");
    }
    let Some(propagation) = config.propagation.as_ref().map(PropagationConfig::settings) else { return Ok(()) };
    if let Some((key, why)) = propagation.problem() {
        return Err(Problem::new(format_args!("propagation.{key}"), why));
    }
    if propagation.refresh.0 >= IDLE_TIMEOUT.0 {
        let refresh = propagation.refresh;
        warn(&format!(
            "prefixes are refreshed every {refresh}, but a hub usually drops them after {IDLE_TIMEOUT} of silence"
        ));
    }
    let rule = "a hub, with [management.localhop], takes /localhop/nfd itself and so cannot send there";
    require(config.authority.localhop.is_none(), "propagation", rule)
}

fn check_transports(config: &Config) -> Result<(), Problem> {
    let Config { unix, udp, tcp, websocket, http, ethernet, .. } = config;
    let fits = unix.path.as_os_str().len() <= MAX_SOCKET_PATH;
    require(fits, "unix.path", format_args!("a socket's path has at most {MAX_SOCKET_PATH} bytes"))?;
    check_listen("udp.listen", &udp.listen)?;
    check_listen("tcp.listen", &tcp.listen)?;
    check_listen("websocket.listen", &websocket.listen)?;
    check_listen("http.listen", &http.listen)?;
    check_listen("udp.multicast.groups", &udp.multicast.groups)?;
    let are_groups = udp.multicast.groups.iter().all(|group| group.ip().is_multicast() && group.port() != 0);
    require(are_groups, "udp.multicast.groups", "each is a multicast address with a port")?;
    check_mtu("udp.mtu", udp.mtu)?;
    require(udp.idle_timeout != Period::default(), "udp.idle_timeout", "must be above 0")?;
    require(ethernet.idle_timeout != Period::default(), "ethernet.idle_timeout", "must be above 0")?;
    require(ethernet.group.is_multicast(), "ethernet.group", "this is not a multicast address")
}

fn is_shared(uri: &FaceUri) -> bool {
    match uri {
        FaceUri::Dev(_) => true,
        FaceUri::Ether(address) => address.is_multicast(),
        _ => uri.is_ip_group(),
    }
}

/// What the rest of the file says about the addresses of faces and routes.
struct Addressing<'a> {
    ethernet_interfaces: Vec<&'a str>,
    multicast_interfaces: Vec<&'a str>,
    groups: &'a [SocketAddr],
}

impl Addressing<'_> {
    fn check_uri(&self, key: impl ToString, uri: &FaceUri) -> Result<(), Problem> {
        let Some(group) = Remote::group_of(uri).map(|group| group.without_zone()) else {
            let problem = Remote::of(uri).and_then(|remote| remote.problem());
            return problem.map_or(Ok(()), |why| Err(Problem::new(key, why)));
        };
        // Without its port, a group would get unicast's.
        match self.groups.iter().find(|known| known.ip() == group.ip()) {
            Some(known) if group.port() == DEFAULT_PORT && !self.groups.contains(&group) => {
                Err(Problem::new(key, format_args!("this group's port is {}, as in udp://{known}", known.port())))
            }
            _ => Ok(()),
        }
    }

    /// Fills in the interface that a URI needs, where its `faces`, or else the file, name only one.
    fn settle_dev(
        &self,
        table: impl Display,
        uri: &FaceUri,
        dev: &mut Option<String>,
        faces: &[FaceConfig],
    ) -> Result<(), Problem> {
        let key = format_args!("{table}.dev");
        let (what, named) = match Remote::group_of(uri) {
            Some(group) if group.zone().is_some() => {
                return require(dev.is_none(), key, "the address has a zone already");
            }
            Some(_) => ("a multicast group", &self.multicast_interfaces),
            None if matches!(uri, FaceUri::Ether(_)) => ("an ether:// address", &self.ethernet_interfaces),
            None => return require(dev.is_none(), key, "only an ether:// address or a multicast group takes a `dev`"),
        };
        let of_faces: Vec<&str> =
            faces.iter().filter(|face| face.uri == *uri).filter_map(|face| face.dev.as_deref()).collect();
        if dev.is_none()
            && let [only] = if of_faces.is_empty() { &named[..] } else { &of_faces[..] }
        {
            *dev = Some((*only).into());
        }
        require(dev.is_some(), key, format_args!("{what} needs its interface, such as dev = \"eth1\""))
    }

    /// `table` is its dotted key.
    fn check_face(&self, table: &str, face: &mut FaceConfig) -> Result<(), Problem> {
        self.check_uri(format_args!("{table}.uri"), &face.uri)?;
        self.settle_dev(table, &face.uri, &mut face.dev, &[])?;
        check_mtu(format_args!("{table}.mtu"), face.mtu)?;
        let is_tcp = matches!(face.uri, FaceUri::Tcp { .. });
        require(face.mtu.is_none() || !is_tcp, format_args!("{table}.mtu"), "a TCP face has no MTU")?;
        let cooperates = face.cooperative || face.sibling;
        require(
            !(is_shared(&face.uri) && cooperates),
            format_args!("{table}.uri"),
            "a cooperative face leads to one peer",
        )
    }
}

fn check_faces_and_routes(config: &mut Config) -> Result<(), Problem> {
    let addressing = Addressing {
        ethernet_interfaces: config.ethernet.interfaces.iter().filter_map(Selector::exact_name).collect(),
        multicast_interfaces: config.udp.multicast.interfaces.iter().filter_map(Selector::exact_name).collect(),
        groups: &config.udp.multicast.groups,
    };
    let mut seen = HashSet::new();
    for (index, face) in config.faces.iter_mut().enumerate() {
        addressing.check_face(&format!("face.{index}"), face)?;
        let is_first = seen.insert((face.uri.clone(), face.dev.clone()));
        require(is_first, format_args!("face.{index}.uri"), format_args!("{} is listed twice", face.uri))?;
    }
    for (index, route) in config.routes.iter_mut().enumerate() {
        addressing.check_uri(format_args!("route.{index}.via"), &route.via)?;
        check_prefix(format_args!("route.{index}.prefix"), &route.prefix)?;
        addressing.settle_dev(format_args!("route.{index}"), &route.via, &mut route.dev, &config.faces)?;
    }
    for neighbor in config.routing.iter_mut().flat_map(|routing| &mut routing.neighbors) {
        let key = "routing.neighbors";
        let uri = &neighbor.uri;
        require(!is_shared(uri), key, format_args!("{uri} is not one router; `interfaces` finds those on a link"))?;
        addressing.check_uri(key, uri)?;
        addressing
            .settle_dev(key, uri, &mut neighbor.dev, &config.faces)
            .map_err(|_| Problem::new(key, format_args!("{uri} needs a [[face]] that gives its `dev`")))?;
    }
    Ok(())
}
