//! Keeps the configuration's faces and routes up.
//!
//! Each URI in the file is an [`Entry`], with its options and routes. Several entries may come to one face, as when a
//! host is given by name and by address, and a peer or an operator may have made that face first. So an entry
//! remembers the options that it found, and closes only a face that it made and that no other entry still has. Routes
//! that others added are never lost: they keep their face open, or move with a neighbour whose address changes.

use std::net::SocketAddr;
use std::task::{Context, Poll};
use std::time::Duration;

use foldhash::{HashMap, HashMapExt};
use ndnd_engine::{Engine, FaceId, FaceOptions};
use ndnd_wire::mgmt::{FaceUri, Persistency, origin};
use tokio::time::{Instant, timeout_at};

use crate::config::{FaceConfig, RouteConfig, RouteList};
use crate::interfaces::IfAbsent;
use crate::resolver::{self, Resolved};
use crate::task::{Inbox, Task};
use crate::transport::{Opened, Transports};
use crate::{Config, StartError};

/// How long start-up waits for all host names, so that the first Interests find their routes.
const FIRST_RESOLVE: Duration = Duration::from_secs(1);

struct Entry {
    config: FaceConfig,
    routes: RouteList,
    is_for_routing: bool,
    face: Option<FaceId>,
    /// The face is this entry's to close, rather than a peer's or an operator's.
    made_face: bool,
    options_before: Option<FaceOptions>,
    resolver: Option<Task>,
    /// What its host name last resolved to.
    address: Option<SocketAddr>,
}

impl Entry {
    fn new(config: FaceConfig) -> Self {
        Self {
            config,
            routes: RouteList::default(),
            is_for_routing: false,
            face: None,
            made_face: false,
            options_before: None,
            resolver: None,
            address: None,
        }
    }

    fn all_in(config: &Config) -> Vec<Self> {
        let mut entries = Vec::new();
        let mut places = HashMap::new();
        for face in &config.faces {
            places.insert((&face.uri, &face.dev), entries.len());
            entries.push(Self::new(face.clone()));
        }
        let mut place_of = |entries: &mut Vec<Self>, uri, dev| {
            *places.entry((uri, dev)).or_insert_with(|| {
                entries.push(Self::new(FaceConfig::plain(uri.clone(), dev.clone())));
                entries.len() - 1
            })
        };
        for route in &config.routes {
            let at = place_of(&mut entries, &route.via, &route.dev);
            entries[at].routes.push(route);
        }
        if let Some(routing) = &config.routing {
            for neighbor in &routing.neighbors {
                let at = place_of(&mut entries, &neighbor.uri, &neighbor.dev);
                entries[at].is_for_routing = true;
            }
        }
        entries
    }

    fn is_for(&self, other: &Self) -> bool {
        self.config.uri == other.config.uri && self.config.dev == other.config.dev
    }

    /// Does nothing for a host name that has not resolved yet.
    fn open(
        &mut self,
        engine: &mut Engine,
        transports: &mut Transports,
        if_absent: IfAbsent,
    ) -> Result<(), StartError> {
        let uri = match self.address {
            Some(address) => self.config.uri.resolved_to(address),
            None if self.config.uri.is_canonical() => self.config.uri.clone(),
            None => return Ok(()),
        };
        let opened = transports.open_face(engine, &uri, self.config.dev.as_deref(), if_absent)?;
        self.face = Some(opened.face());
        self.made_face = matches!(opened, Opened::New(_));
        Ok(())
    }

    /// What a name has resolved to may be of no use, and change again.
    fn open_or_warn(&mut self, engine: &mut Engine, transports: &mut Transports) {
        if let Err(error) = self.open(engine, transports, IfAbsent::Wait) {
            tracing::warn!("cannot open {}: {error}", self.config.uri);
        }
    }

    /// Gives its face its options and routes.
    fn apply(&mut self, engine: &mut Engine) {
        let Some(face) = self.face else { return };
        self.options_before = engine.face(face).map(|spec| spec.options);
        if let Some(options) = self.options_before {
            engine.set_face_options(face, self.config.applied_to(options));
        }
        for route in self.routes.over(&self.config) {
            if let Err(error) = engine.add_route(route.prefix.as_name(), route.over(face)) {
                tracing::warn!("cannot add the route for {}: {error}", route.prefix);
            }
        }
    }

    /// Its face's options, if they are no longer what [`Self::apply`] left.
    fn options_set_by_hand(&self, engine: &Engine) -> Option<FaceOptions> {
        let options = engine.face(self.face?)?.options;
        (options != self.config.applied_to(self.options_before?)).then_some(options)
    }

    /// Undoes [`Self::apply`].
    fn revert(&mut self, engine: &mut Engine) {
        let Some(face) = self.face else { return };
        let Some(mut options) = self.options_before.take() else { return };
        for route in self.routes.over(&self.config) {
            engine.remove_route(route.prefix.as_name(), face, origin::STATIC);
        }
        // Otherwise the routes that others added would go when it is idle.
        if options.persistency == Persistency::OnDemand && engine.has_lasting_routes(face) {
            options.persistency = Persistency::Permanent;
        }
        engine.set_face_options(face, options);
    }

    /// Lets go of its face, and returns it if it is this entry's to close.
    fn give_up_face(&mut self) -> Option<FaceId> {
        let face = self.face.take()?;
        if std::mem::take(&mut self.made_face) { Some(face) } else { None }
    }
}

pub(crate) struct ConfiguredFaces {
    entries: Vec<Entry>,
    resolved: Inbox<Resolved>,
}

impl ConfiguredFaces {
    pub(crate) async fn start(
        config: &Config,
        engine: &mut Engine,
        transports: &mut Transports,
    ) -> Result<Self, StartError> {
        let mut faces = Self { entries: Entry::all_in(config), resolved: Inbox::new() };
        let deadline = Instant::now() + FIRST_RESOLVE;
        for at in 0..faces.entries.len() {
            let uri = faces.entries[at].config.uri.clone();
            if uri.is_canonical() {
                // A forwarder may well start before its interfaces.
                faces.entries[at].open(engine, transports, IfAbsent::Wait)?;
                faces.entries[at].apply(engine);
                continue;
            }
            let mut current = None;
            if let Ok(Ok(address)) = timeout_at(deadline, resolver::resolve(&uri, None)).await {
                faces.on_resolved(&Resolved { uri: uri.clone(), address }, engine, transports);
                current = Some(address);
            }
            faces.entries[at].resolver = Some(resolver::follow(uri, current, faces.resolved.reporter()));
        }
        Ok(faces)
    }

    /// Makes the entries those of `config`, keeping the faces that both have. On an error, nothing has changed.
    pub(crate) fn change(
        &mut self,
        config: &Config,
        engine: &mut Engine,
        transports: &mut Transports,
    ) -> Result<(), StartError> {
        let mut wanted = Entry::all_in(config);
        if let Err(error) = self.open_canonical(&mut wanted, engine, transports) {
            self.close_faces_of(&mut wanted, engine, transports);
            return Err(error);
        }
        let mut old = std::mem::replace(&mut self.entries, wanted);
        // Backwards, so that a face that several entries share gets back the options that it had before the first.
        for entry in old.iter_mut().rev() {
            entry.revert(engine);
        }
        for entry in &mut self.entries {
            let uri = &entry.config.uri;
            if !uri.is_canonical() {
                if let Some(earlier) = old.iter_mut().find(|earlier| earlier.config.uri == *uri) {
                    entry.resolver = earlier.resolver.take();
                    entry.address = earlier.address;
                    entry.open_or_warn(engine, transports);
                } else {
                    entry.resolver = Some(resolver::follow(uri.clone(), None, self.resolved.reporter()));
                }
            }
            entry.apply(engine);
        }
        self.close_faces_of(&mut old, engine, transports);
        Ok(())
    }

    /// The faces to routing's neighbours, with their URIs as the file has them.
    pub(crate) fn routing_links(&self) -> impl Iterator<Item = (FaceId, &FaceUri)> {
        self.entries
            .iter()
            .filter(|entry| entry.is_for_routing)
            .filter_map(|entry| Some((entry.face?, &entry.config.uri)))
    }

    pub(crate) fn open_faces(&self) -> impl Iterator<Item = (FaceId, &FaceConfig)> {
        self.entries.iter().filter_map(|entry| Some((entry.face?, &entry.config)))
    }

    /// The entries that have no face yet, with their routes.
    pub(crate) fn unopened(&self) -> impl Iterator<Item = (&FaceConfig, impl Iterator<Item = RouteConfig>)> {
        let unopened = self.entries.iter().filter(|entry| entry.face.is_none());
        unopened.map(|entry| (&entry.config, entry.routes.over(&entry.config)))
    }

    pub(crate) fn has(&self, face: FaceId) -> bool {
        self.entries.iter().any(|entry| entry.face == Some(face))
    }

    pub(crate) fn poll_resolved(&mut self, cx: &mut Context<'_>) -> Poll<Resolved> {
        self.resolved.poll(cx)
    }

    pub(crate) fn on_resolved(&mut self, resolved: &Resolved, engine: &mut Engine, transports: &mut Transports) {
        let Resolved { uri, address } = resolved;
        // A reload may have removed it meanwhile.
        let Some(at) = self.entries.iter().position(|entry| entry.config.uri == *uri) else { return };
        tracing::info!("{uri} is at {address}");
        let entry = &mut self.entries[at];
        let old_face = entry.face;
        let options_of_peer = entry.options_before.filter(|options| options.persistency == Persistency::OnDemand);
        let set_by_hand = entry.options_set_by_hand(engine);
        entry.revert(engine);
        let made = entry.give_up_face();
        entry.address = Some(*address);
        entry.open_or_warn(engine, transports);
        entry.apply(engine);
        let new_face = entry.face;
        if let Some((face, options)) = new_face.zip(set_by_hand) {
            engine.set_face_options(face, options);
        }
        // Another entry for the old address may have had the same routes and options.
        for other in self.entries.iter_mut().filter(|other| old_face.is_some() && other.face == old_face) {
            other.apply(engine);
        }
        // A face that an operator made is for its address, whatever the name comes to.
        if let (Some(old_face), Some(new_face)) = (old_face, new_face)
            && (made.is_some() || options_of_peer.is_some())
            && self.entries.iter().all(|other| other.face != Some(old_face))
            && engine.has_lasting_routes(old_face)
        {
            tracing::info!("the other routes over face {old_face} move to face {new_face}, with {uri}");
            engine.move_routes(old_face, new_face);
            if let Some(options) = options_of_peer {
                engine.set_face_options(old_face, options);
            }
        }
        if let Some(made) = made {
            self.close_unless_used(made, engine, transports);
        }
    }

    /// Opens the faces that need no name looked up.
    fn open_canonical(
        &self,
        wanted: &mut [Entry],
        engine: &mut Engine,
        transports: &mut Transports,
    ) -> Result<(), StartError> {
        for entry in wanted {
            let Err(error) = entry.open(engine, transports, IfAbsent::Refuse) else { continue };
            // An interface that a new entry misses is more likely mistyped than late.
            if !self.entries.iter().any(|earlier| earlier.is_for(entry)) {
                return Err(error);
            }
            entry.open(engine, transports, IfAbsent::Wait)?;
        }
        Ok(())
    }

    fn close_faces_of(&mut self, gone: &mut [Entry], engine: &mut Engine, transports: &mut Transports) {
        for face in gone.iter_mut().filter_map(Entry::give_up_face) {
            self.close_unless_used(face, engine, transports);
        }
    }

    /// Another entry that has the face takes over the duty to close it. With others' routes, it becomes theirs.
    fn close_unless_used(&mut self, face: FaceId, engine: &mut Engine, transports: &mut Transports) {
        if let Some(heir) = self.entries.iter_mut().find(|entry| entry.face == Some(face)) {
            heir.made_face = true;
        } else if engine.has_lasting_routes(face) {
            tracing::info!("face {face} is no longer in the file, but stays for the routes that others added");
        } else {
            transports.close_face(engine, face);
        }
    }
}
