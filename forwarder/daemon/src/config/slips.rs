//! What is valid, but more likely a slip than meant.

use foldhash::{HashMap, HashMapExt};
use ndnd_engine::Limits;
use ndnd_text::TextFile;
use ndnd_wire::mgmt::FaceUri;
use ndnd_wire::{MAX_PACKET_SIZE, NameBuf};

use super::model::Config;
use super::problem::Problem;
use super::selector::Selector;
use crate::interfaces::{Interface, Need};
use crate::remote::Remote;

/// Why `prefix` is unlikely to be what was meant.
#[doc(hidden)]
pub fn slip_in(prefix: &NameBuf) -> Option<String> {
    prefix.as_name().components().filter(|part| part.kind == ndnd_wire::component::GENERIC).find_map(|part| {
        if part.value.trim_ascii().len() < part.value.len() {
            Some(format!("{prefix} has a space at the edge of a component, and only names with that space match it"))
        } else if part.value.contains(&b'*') {
            Some(format!("in {prefix}, `*` is no wildcard; a prefix covers all that is under it without one"))
        } else {
            None
        }
    })
}

/// Reading a prefix drops the spaces around it, so those are looked for in the text.
fn spaces_around_prefixes(file: &TextFile) -> Vec<Problem> {
    let has_loose_space = |quoted: &str| quoted.trim().starts_with('/') && quoted.trim() != quoted;
    // Parsing a large file again takes seconds.
    if !file.text().split(['"', '\'']).any(has_loose_space) {
        return Vec::new();
    }
    let Ok(table) = file.parse_toml::<toml::Table>() else { return Vec::new() };
    let mut written = Vec::new();
    for name in ["route", "strategy"] {
        let entries = table.get(name).and_then(toml::Value::as_array).into_iter().flatten().enumerate();
        written.extend(entries.filter_map(|(at, entry)| Some((format!("{name}.{at}.prefix"), entry.get("prefix")?))));
    }
    let announced = table.get("routing").and_then(|routing| routing.get("announce")?.as_array());
    written.extend(
        announced.into_iter().flatten().enumerate().map(|(at, prefix)| (format!("routing.announce.{at}"), prefix)),
    );
    let texts = written.into_iter().filter_map(|(key, prefix)| Some((key, prefix.as_str()?)));
    let spaced = texts.filter(|(_, text)| has_loose_space(text));
    spaced
        .map(|(key, text)| {
            Problem::new(
                key,
                format_args!("{text:?} has a space at its edge, which is ignored; %20 is one that counts"),
            )
        })
        .collect()
}

/// Limits under which a router cannot do its usual work.
fn crippling_limits(limits: &Limits) -> Vec<Problem> {
    let mut slips = Vec::new();
    let needed = [
        ("pit_entries", limits.pit_entries),
        ("pit_bytes", limits.pit_bytes.0),
        ("connections", limits.connections as u64),
    ];
    for (key, _) in needed.into_iter().filter(|&(_, limit)| limit == 0) {
        slips.push(Problem::new(format_args!("limits.{key}"), "0 allows none at all, and does not mean unlimited"));
    }
    if limits.send_queue_bytes.0 < MAX_PACKET_SIZE as u64 {
        let why = format!("a packet may have {MAX_PACKET_SIZE} bytes, and one larger than this is always dropped");
        slips.push(Problem::new("limits.send_queue_bytes", why));
    }
    slips
}

pub(super) fn find(config: &Config, file: &TextFile) -> Vec<Problem> {
    let mut slips = spaces_around_prefixes(file);
    slips.extend(crippling_limits(&config.limits));
    let mut check =
        |key: std::fmt::Arguments<'_>, prefix| slips.extend(slip_in(prefix).map(|why| Problem::new(key, why)));
    for (index, route) in config.routes.iter().enumerate() {
        check(format_args!("route.{index}.prefix"), &route.prefix);
    }
    for (index, strategy) in config.strategies.iter().enumerate() {
        check(format_args!("strategy.{index}.prefix"), &strategy.prefix);
    }
    for (index, prefix) in config.routing.iter().flat_map(|routing| &routing.announce).enumerate() {
        check(format_args!("routing.announce.{index}"), prefix);
    }
    let mut costs = HashMap::with_capacity(config.routes.len());
    for (index, route) in config.routes.iter().enumerate() {
        if let Some(earlier) = costs.insert((&route.prefix, &route.via, &route.dev), route.cost)
            && earlier != route.cost
        {
            let (prefix, via, cost) = (&route.prefix, &route.via, route.cost);
            let why = format!("{prefix} via {via} is listed twice, at costs {earlier} and {cost}; the later counts");
            slips.push(Problem::new(format_args!("route.{index}.cost"), why));
        }
    }
    let mut strategies = HashMap::new();
    for (index, strategy) in config.strategies.iter().enumerate() {
        if strategies.insert(&strategy.prefix, &strategy.name).is_some_and(|earlier| *earlier != strategy.name) {
            let why = format!("{} is listed twice, with two strategies; the later counts", strategy.prefix);
            slips.push(Problem::new(format_args!("strategy.{index}.name"), why));
        }
    }
    slips
}

fn interface_in(uri: &FaceUri, dev: Option<&str>) -> Option<String> {
    match uri {
        FaceUri::Dev(name) => Some(name.clone()),
        _ => dev.map(String::from).or_else(|| Some(Remote::of(uri)?.zone()?.into())),
    }
}

impl Config {
    /// A warning for each interface that it names and this host lacks.
    pub fn missing_interfaces(&self) -> Vec<String> {
        let faces = self.faces.iter().filter_map(|face| interface_in(&face.uri, face.dev.as_deref()));
        let routes = self.routes.iter().filter_map(|route| interface_in(&route.via, route.dev.as_deref()));
        let neighbors = self.routing.iter().flat_map(|routing| &routing.neighbors);
        let neighbors = neighbors.filter_map(|neighbor| interface_in(&neighbor.uri, None));
        let selectors = self.ethernet.interfaces.iter().chain(&self.udp.multicast.interfaces);
        let selected = selectors.filter_map(Selector::exact_name).map(String::from);
        let for_routing = self.routing.iter().flat_map(|routing| routing.named_interfaces());
        let names: std::collections::BTreeSet<String> =
            faces.chain(routes).chain(neighbors).chain(selected).chain(for_routing).collect();
        let missing = names.iter().filter_map(|name| Interface::named(Need::Any, name).err());
        missing.map(|why| format!("on this host: {why}")).collect()
    }
}
