//! The rules that span several keys, or that a key's type does not state.

use std::collections::HashSet;
use std::net::SocketAddr;

use ndnd_engine::{FaceOptions, RouteError};
use ndnd_text::{Period, TextFile};
use ndnd_wire::mgmt::FaceUri;
use ndnd_wire::{MAX_PACKET_SIZE, NameBuf};

use super::entries::FaceConfig;
use super::model::Config;
use super::problem::Problem;
use super::selector::Selector;

/// What fits in a sockaddr_un.
const MAX_SOCKET_PATH: usize = 107;
const MAX_THREADS: usize = 64;
const NOT_ONE_HOST: &str = "this is not the address of one host";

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

/// Fills in the interface of an `ether://` URI where there is only one `candidate`.
fn settle_dev(table: &str, uri: &FaceUri, dev: &mut Option<String>, candidates: &[&str]) -> Result<(), Problem> {
    let key = format_args!("{table}.dev");
    if !matches!(uri, FaceUri::Ether(_)) {
        return require(dev.is_none(), key, "only an ether:// address takes a `dev`");
    }
    if dev.is_none()
        && let [only] = candidates
    {
        *dev = Some((*only).into());
    }
    require(dev.is_some(), key, "an ether:// address needs its interface, such as dev = \"eth1\"")
}

/// Also fills in what follows from other keys.
pub(super) fn check(config: &mut Config, file: &TextFile) -> Result<(), Problem> {
    config.authority = config.management.authority(file)?;
    if let Some((key, why)) = config.cs.problem() {
        return Err(Problem::new(format_args!("cs.{key}"), why));
    }
    require((1..=MAX_THREADS).contains(&config.threads.0), "threads", format_args!("it is from 1 to {MAX_THREADS}"))?;
    require(config.router.name != Some(NameBuf::default()), "router.name", "a router's name cannot be empty")?;
    config.process.user_id().map_err(|why| Problem::new("process.user", why))?;
    config.process.group_id().map_err(|why| Problem::new("process.group", why))?;
    check_transports(config)?;
    for (index, strategy) in config.strategies.iter().enumerate() {
        check_prefix(format_args!("strategy.{index}.prefix"), &strategy.prefix)?;
    }
    require(config.routes.len() < config.limits.routes, "limits.routes", "the file has more routes than this allows")?;
    check_faces_and_routes(config)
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

/// `table` is its dotted key, and `interfaces` those that `[ethernet]` names.
fn check_face(table: &str, face: &mut FaceConfig, interfaces: &[&str]) -> Result<(), Problem> {
    require(!face.uri.is_ip_group(), format_args!("{table}.uri"), NOT_ONE_HOST)?;
    settle_dev(table, &face.uri, &mut face.dev, interfaces)?;
    check_mtu(format_args!("{table}.mtu"), face.mtu)?;
    let is_tcp = matches!(face.uri, FaceUri::Tcp { .. });
    require(face.mtu.is_none() || !is_tcp, format_args!("{table}.mtu"), "a TCP face has no MTU")?;
    let is_shared = match face.uri {
        FaceUri::Dev(_) => true,
        FaceUri::Ether(address) => address.is_multicast(),
        _ => false,
    };
    let cooperates = face.cooperative || face.sibling;
    require(!(is_shared && cooperates), format_args!("{table}.uri"), "a cooperative face leads to one peer")
}

fn check_faces_and_routes(config: &mut Config) -> Result<(), Problem> {
    let interfaces: Vec<&str> = config.ethernet.interfaces.iter().filter_map(Selector::exact_name).collect();
    let mut seen = HashSet::new();
    for (index, face) in config.faces.iter_mut().enumerate() {
        check_face(&format!("face.{index}"), face, &interfaces)?;
        let is_first = seen.insert((face.uri.clone(), face.dev.clone()));
        require(is_first, format_args!("face.{index}.uri"), format_args!("{} is listed twice", face.uri))?;
    }
    for (index, route) in config.routes.iter_mut().enumerate() {
        require(!route.via.is_ip_group(), format_args!("route.{index}.via"), NOT_ONE_HOST)?;
        check_prefix(format_args!("route.{index}.prefix"), &route.prefix)?;
        if route.dev.is_some() || matches!(route.via, FaceUri::Ether(_)) {
            let same_peer = config.faces.iter().filter(|face| face.uri == route.via);
            let devs: Vec<&str> = same_peer.filter_map(|face| face.dev.as_deref()).collect();
            let candidates = if devs.is_empty() { &interfaces } else { &devs };
            settle_dev(&format!("route.{index}"), &route.via, &mut route.dev, candidates)?;
        }
    }
    Ok(())
}
