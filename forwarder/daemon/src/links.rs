//! Keeps the configuration's faces and routes up.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::time::Duration;

use ndnd_engine::{FaceId, Route};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{FaceUri, origin};
use tokio::net::lookup_host;
use tokio::time::{Instant, sleep, timeout_at};

use crate::config::FaceConfig;
use crate::daemon::{Daemon, Inbox, Message};
use crate::task::Task;
use crate::{Config, StartError};

const RESOLVE_EVERY: Duration = Duration::from_secs(3);
/// How long start-up waits for all host names, so that the first Interests find their routes.
const FIRST_RESOLVE: Duration = Duration::from_secs(1);

struct Link {
    config: FaceConfig,
    /// Prefixes and costs.
    routes: Vec<(NameBuf, u64)>,
    face: Option<FaceId>,
    resolver: Option<Task>,
}

#[derive(Default)]
pub(crate) struct Links(Vec<Link>);

impl Links {
    pub(crate) fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.0.iter().filter_map(|link| link.face)
    }

    fn new(config: &Config) -> Self {
        let (mut links, mut index) = (Vec::new(), HashMap::new());
        let mut link_of = |config: FaceConfig, links: &mut Vec<Link>| {
            *index.entry((config.uri.clone(), config.dev.clone())).or_insert_with(|| {
                links.push(Link { config, routes: Vec::new(), face: None, resolver: None });
                links.len() - 1
            })
        };
        for face in &config.faces {
            link_of(face.clone(), &mut links);
        }
        for route in &config.routes {
            let at = link_of(FaceConfig::plain(route.via.clone(), route.dev.clone()), &mut links);
            links[at].routes.push((route.prefix.clone(), route.cost));
        }
        Self(links)
    }
}

/// Keeps the `current` address while the name still has it, and otherwise prefers IPv4.
async fn resolve(uri: &FaceUri, current: Option<SocketAddr>) -> std::io::Result<SocketAddr> {
    let (version, host, port) = uri.endpoint().ok_or(std::io::ErrorKind::InvalidInput)?;
    let addresses = lookup_host((host, port)).await?.filter(|address| version.allows(address.ip()));
    let best = addresses.min_by_key(|&address| (Some(address) != current, address.is_ipv6()));
    best.ok_or_else(|| std::io::Error::other("it has no address of that IP version"))
}

async fn follow_name(link: usize, uri: FaceUri, mut current: Option<SocketAddr>, inbox: Inbox) {
    let mut has_warned = false;
    loop {
        match resolve(&uri, current).await {
            Ok(address) if current.replace(address) != Some(address) => {
                drop(inbox.send(Message::Resolved(link, address)).await)
            }
            Ok(_) => has_warned = false,
            Err(error) if !std::mem::replace(&mut has_warned, true) => {
                tracing::warn!("cannot resolve {uri}, and will keep trying: {error}")
            }
            Err(_) => {}
        }
        sleep(RESOLVE_EVERY).await;
    }
}

impl Daemon {
    pub(crate) async fn start_links(&mut self) -> Result<(), StartError> {
        self.links = Links::new(&self.config);
        let deadline = Instant::now() + FIRST_RESOLVE;
        for link in 0..self.links.0.len() {
            let uri = self.links.0[link].config.uri.clone();
            if uri.is_canonical() {
                self.establish(link, &uri)?;
                continue;
            }
            let address = timeout_at(deadline, resolve(&uri, None)).await.ok().and_then(Result::ok);
            if let Some(address) = address {
                self.on_resolved(link, address);
            }
            self.links.0[link].resolver = Some(Task::spawn(follow_name(link, uri, address, self.inbox.clone())));
        }
        Ok(())
    }

    pub(crate) fn on_resolved(&mut self, link: usize, address: SocketAddr) {
        let uri = self.links.0[link].config.uri.clone();
        tracing::info!("{uri} is at {address}");
        self.retire(link);
        if let Err(error) = self.establish(link, &uri.resolved_to(address)) {
            tracing::warn!("cannot open {uri}: {error}");
        }
    }

    fn establish(&mut self, link: usize, uri: &FaceUri) -> Result<(), StartError> {
        let dev = self.links.0[link].config.dev.clone();
        let (face, _) = self.open_face(uri, dev.as_deref())?;
        let Link { config, routes, face: own, .. } = &mut self.links.0[link];
        *own = Some(face);
        if let Some(options) = self.engine.face(face).map(|spec| config.applied_to(spec.options)) {
            self.engine.set_face_options(face, options);
        }
        for (prefix, cost) in routes {
            if let Err(error) = self.engine.add_route(prefix.as_name(), Route::new(face, *cost)) {
                tracing::warn!("cannot add the route for {prefix}: {error}");
            }
        }
        Ok(())
    }

    /// Takes a link's routes away, and its face unless another link has that too.
    fn retire(&mut self, link: usize) {
        let Some(face) = self.links.0[link].face.take() else { return };
        for (prefix, _) in &self.links.0[link].routes {
            self.engine.remove_route(prefix.as_name(), face, origin::STATIC);
        }
        if self.links.0.iter().all(|other| other.face != Some(face)) {
            self.close_face(face);
        }
    }
}
