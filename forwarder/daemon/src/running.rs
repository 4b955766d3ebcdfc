//! The configuration that would start the forwarder as it is now.

use std::collections::{HashMap, HashSet};

use ndnd_engine::{Engine, FaceId, FaceSpec};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{FaceUri, LinkType, Persistency, RouteStatus, StrategyStatus, cs_flag, origin, route_flag};

use crate::Config;
use crate::config::{FaceConfig, RouteConfig, StrategyConfig, changes_between};
use crate::configured::ConfiguredFaces;
use crate::control::{Outcome, Reply};
use crate::interfaces::Interface;
use crate::remote::Remote;

const MOST_WARNINGS: usize = 20;

/// How a file names a face.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Address {
    uri: FaceUri,
    dev: Option<String>,
}

pub(crate) struct Running {
    config: Config,
    /// The store's switches that are off.
    switched_off: Vec<&'static str>,
    /// What else a file cannot say.
    left_out: Vec<String>,
}

/// `None` for a connection that the peer made.
fn address_of(spec: &FaceSpec) -> Option<Address> {
    let uri: FaceUri = spec.uri.parse().ok()?;
    let local_dev = spec.local_uri.strip_prefix("dev://").map(String::from);
    match &uri {
        FaceUri::Tcp { .. } if spec.options.persistency == Persistency::OnDemand => None,
        FaceUri::Ether(_) => Some(Address { uri, dev: local_dev }),
        _ if Remote::group_of(&uri).is_some_and(|group| group.zone().is_none()) => {
            Some(Address { uri, dev: Some(local_dev.or_else(|| interface_at(&spec.local_uri))?) })
        }
        _ => Some(Address { uri, dev: None }),
    }
}

/// The name of the interface that has the address in a URI.
fn interface_at(local_uri: &str) -> Option<String> {
    let address = Remote::of(&local_uri.parse().ok()?)?.without_zone().ip();
    let interfaces = Interface::all().ok()?;
    interfaces.into_iter().find(|interface| interface.has_address(address)).map(|interface| interface.name)
}

impl Running {
    /// `config` has no faces, routes or strategies yet.
    pub(crate) fn new(mut config: Config, engine: &Engine) -> Self {
        config.cs = engine.settings().cs.clone();
        let flags = engine.cs_status().flags;
        let switches = [(cs_flag::ADMIT, "admit"), (cs_flag::SERVE, "serve")];
        let switched_off = switches.into_iter().filter(|(bit, _)| flags & bit == 0).map(|(_, name)| name).collect();
        Self { config: config.with_absolute_socket(), switched_off, left_out: Vec::new() }
    }

    pub(crate) fn leave_out(&mut self, what: String) {
        self.left_out.push(what);
    }

    /// Those of the file, and those added by hand. Routing finds its own again.
    pub(crate) fn add_faces_and_routes(
        &mut self,
        engine: &Engine,
        configured: &ConfiguredFaces,
        is_routings: impl Fn(FaceId) -> bool,
    ) {
        let mut in_file = HashMap::new();
        for (face, entry) in configured.open_faces() {
            in_file.entry(face).or_insert(Address { uri: entry.uri.clone(), dev: entry.dev.clone() });
        }
        let address = |face| in_file.get(&face).cloned().or_else(|| address_of(engine.face(face)?));
        let mut addresses = HashMap::new();
        let mut routed = HashSet::new();
        for entry in engine.rib_statuses() {
            for route in entry.routes.iter().filter(|route| route.origin == origin::STATIC) {
                let face = FaceId(route.face_id);
                routed.insert(face);
                self.add_route(&entry.prefix, route, addresses.entry(face).or_insert_with(|| address(face)).as_ref());
            }
        }
        let mut listed = HashSet::new();
        for face in engine.face_statuses().map(|status| FaceId(status.id)) {
            let Some(spec) = engine.face(face) else { continue };
            let comes_by_itself = is_routings(face) || self.comes_by_itself(spec);
            if (in_file.contains_key(&face) || routed.contains(&face) || !comes_by_itself)
                && let Some(address) = address(face)
                && listed.insert(address.clone())
            {
                self.config.faces.push(FaceConfig::setting(address.uri, address.dev, &spec.options));
            }
        }
        // Their host names have yet to resolve.
        for (face, routes) in configured.unopened() {
            self.config.faces.push(face.clone());
            self.config.routes.extend(routes);
        }
    }

    /// A peer has made the face, or the configuration gives one to its interface.
    fn comes_by_itself(&self, spec: &FaceSpec) -> bool {
        let Config { ethernet, udp, .. } = &self.config;
        let is_marked = spec.options.reliability || spec.options.mtu.is_some() && spec.options.mtu != udp.mtu;
        match spec.link_type {
            LinkType::PointToPoint => spec.options.persistency == Persistency::OnDemand,
            _ if is_marked => false,
            _ if spec.uri.starts_with("ether") => ethernet.multicast && !ethernet.interfaces.is_empty(),
            _ => !udp.multicast.interfaces.is_empty(),
        }
    }

    fn add_route(&mut self, prefix: &NameBuf, route: &RouteStatus, address: Option<&Address>) {
        let why_not = match address {
            None if FaceId(route.face_id).is_reserved() => "since a file cannot name the forwarder's own faces",
            None => "since its face is a connection that the other end made",
            Some(_) if route.expiration_ms.is_some() => "since it expires",
            Some(Address { uri, dev }) => {
                let mut entry = RouteConfig::plain(prefix.clone(), uri.clone(), dev.clone(), route.cost);
                entry.no_inherit = route.flags & route_flag::CHILD_INHERIT == 0;
                entry.capture = route.flags & route_flag::CAPTURE != 0;
                return self.config.routes.push(entry);
            }
        };
        self.left_out.push(format!("the route for {prefix} via face {}, {why_not}", route.face_id));
    }

    pub(crate) fn add_strategies(&mut self, engine: &Engine, built_in: &[StrategyStatus]) {
        let chosen: Vec<StrategyStatus> = engine.strategy_statuses().collect();
        for StrategyStatus { prefix, strategy, .. } in chosen.iter().filter(|choice| !built_in.contains(choice)) {
            match strategy.to_string().parse() {
                Ok(name) => self.config.strategies.push(StrategyConfig { prefix: prefix.clone(), name }),
                Err(why) => self.left_out.push(format!("the strategy of {prefix}: {why}")),
            }
        }
        for unset in built_in.iter().filter(|usual| chosen.iter().all(|choice| choice.prefix != usual.prefix)) {
            self.left_out.push(format!("`strategy unset {}`, for which there is no key", unset.prefix));
        }
    }

    pub(crate) fn changes_since(&self, earlier: &Self) -> Vec<String> {
        let switched_on = earlier.switched_off.iter().map(|switch| format!("undid `cs set --{switch} off`"));
        switched_on.chain(changes_between(&earlier.config, &self.config)).collect()
    }

    pub(crate) fn into_reply(mut self) -> Outcome {
        let switches =
            self.switched_off.iter().map(|switch| format!("`cs set --{switch} off`, for which there is no key"));
        self.left_out.splice(..0, switches);
        let text = self.config.to_toml().map_err(|cause| format!("cannot write this as TOML: {cause}"))?;
        let mut warnings: Vec<String> =
            self.left_out.iter().take(MOST_WARNINGS).map(|what| format!("this leaves out {what}")).collect();
        if self.left_out.len() > MOST_WARNINGS {
            warnings.push(format!("this leaves out {} more", self.left_out.len() - MOST_WARNINGS));
        }
        Ok(Reply { text, warnings })
    }
}
