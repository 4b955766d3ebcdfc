//! Keeps the configuration's faces and routes up.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::time::Duration;

use ndnd_engine::{FaceId, FaceOptions, Route};
use ndnd_wire::NameBuf;
use ndnd_wire::mgmt::{FaceUri, origin};
use tokio::net::lookup_host;
use tokio::time::{Instant, sleep, timeout_at};

use crate::config::FaceConfig;
use crate::daemon::{Daemon, Inbox, Message};
use crate::face::Opened;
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
    /// The face is this link's to close, rather than a peer's or an operator's.
    made_face: bool,
    options_before: Option<FaceOptions>,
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
                links.push(Link {
                    config,
                    routes: Vec::new(),
                    face: None,
                    made_face: false,
                    options_before: None,
                    resolver: None,
                });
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

async fn follow_name(uri: FaceUri, mut current: Option<SocketAddr>, inbox: Inbox) {
    let mut has_warned = false;
    loop {
        match resolve(&uri, current).await {
            Ok(address) if current.replace(address) != Some(address) => {
                drop(inbox.send(Message::Resolved(uri.clone(), address)).await)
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
                self.on_resolved(&uri, address);
            }
            self.links.0[link].resolver = Some(Task::spawn(follow_name(uri, address, self.inbox.clone())));
        }
        Ok(())
    }

    /// Makes the links those of `config`, keeping the faces that both have. On an error, nothing has changed.
    pub(crate) fn change_links(&mut self, config: &Config) -> Result<(), StartError> {
        let mut wanted = Links::new(config);
        self.open_all(&mut wanted)?;
        let mut resolving = HashMap::new();
        let mut old = std::mem::replace(&mut self.links, wanted).0;
        // Backwards, so that a face that several links share gets back the options that it had before the first.
        for link in old.iter_mut().rev() {
            self.withdraw(link);
            resolving.extend(link.resolver.take().map(|task| (link.config.uri.clone(), (task, link.face))));
        }
        for at in 0..self.links.0.len() {
            let link = &mut self.links.0[at];
            if !link.config.uri.is_canonical() {
                let follow = || (Task::spawn(follow_name(link.config.uri.clone(), None, self.inbox.clone())), None);
                let (task, face) = resolving.remove(&link.config.uri).unwrap_or_else(follow);
                (link.resolver, link.face) = (Some(task), face);
            }
            self.furnish(at);
        }
        old.iter().for_each(|link| self.release(link.face, link.made_face));
        Ok(())
    }

    /// Opens the faces that need no name looked up: all of them, or none.
    fn open_all(&mut self, links: &mut Links) -> Result<(), StartError> {
        let opened = links.0.iter_mut().filter(|link| link.config.uri.is_canonical()).try_for_each(|link| {
            let (face, opened) = self.open_face(&link.config.uri, link.config.dev.as_deref())?;
            (link.face, link.made_face) = (Some(face), opened == Opened::New);
            Ok(())
        });
        opened.inspect_err(|_| links.0.iter().for_each(|link| self.release(link.face, link.made_face)))
    }

    pub(crate) fn on_resolved(&mut self, uri: &FaceUri, address: SocketAddr) {
        // A reload may have removed it meanwhile.
        let Some(at) = self.links.0.iter().position(|link| link.config.uri == *uri) else { return };
        tracing::info!("{uri} is at {address}");
        let mut links = std::mem::take(&mut self.links);
        self.withdraw(&mut links.0[at]);
        let (face, made_face) = (links.0[at].face.take(), std::mem::take(&mut links.0[at].made_face));
        self.links = links;
        self.release(face, made_face);
        // Another link to the old address may have had the same routes and options.
        for other in 0..self.links.0.len() {
            if face.is_some() && self.links.0[other].face == face {
                self.furnish(other);
            }
        }
        if let Err(error) = self.establish(at, &uri.resolved_to(address)) {
            tracing::warn!("cannot open {uri}: {error}");
        }
    }

    fn establish(&mut self, link: usize, uri: &FaceUri) -> Result<(), StartError> {
        let dev = self.links.0[link].config.dev.clone();
        let (face, opened) = self.open_face(uri, dev.as_deref())?;
        (self.links.0[link].face, self.links.0[link].made_face) = (Some(face), opened == Opened::New);
        self.furnish(link);
        Ok(())
    }

    /// Gives a link's face its options and routes.
    fn furnish(&mut self, link: usize) {
        let Link { config, routes, face: Some(face), options_before, .. } = &mut self.links.0[link] else { return };
        *options_before = self.engine.face(*face).map(|spec| spec.options);
        if let Some(options) = *options_before {
            self.engine.set_face_options(*face, config.applied_to(options));
        }
        for (prefix, cost) in routes {
            if let Err(error) = self.engine.add_route(prefix.as_name(), Route::new(*face, *cost)) {
                tracing::warn!("cannot add the route for {prefix}: {error}");
            }
        }
    }

    /// Undoes [`Self::furnish`].
    fn withdraw(&mut self, link: &mut Link) {
        let Some((face, options)) = link.face.zip(link.options_before.take()) else { return };
        link.routes.iter().for_each(|(prefix, _)| self.engine.remove_route(prefix.as_name(), face, origin::STATIC));
        self.engine.set_face_options(face, options);
    }

    /// Closes a face that a link made, unless another link has it and so inherits that duty.
    fn release(&mut self, face: Option<FaceId>, made_face: bool) {
        let Some(face) = face.filter(|_| made_face) else { return };
        match self.links.0.iter_mut().find(|link| link.face == Some(face)) {
            Some(heir) => heir.made_face = true,
            None => self.close_face(face),
        }
    }
}
