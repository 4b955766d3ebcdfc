//! Who is sent which state vector, and when.
//!
//! An ndnd is sent only the news, and shows by the digest in its hellos if it has missed some. The Go router takes a
//! part of a vector for one that is behind, so it is always sent the whole.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ndnd_wire::NameBuf;

use super::versions::Versions;
use crate::message::{Age, Vector, Version};
use crate::names::Names;
use crate::neighbours::Neighbours;
use crate::outbox::{LinkId, Outbox};
use crate::paths::Paths;

/// A neighbour that seems to be behind gets the whole vector at most this often.
const BETWEEN_WHOLE_VECTORS: Duration = Duration::from_millis(500);
/// The Go router's hellos do not show that it is behind, so it gets the vector this often anyway.
const VECTOR_PERIOD: Duration = Duration::from_secs(30);

/// What a router knows, as it is lent for making vectors.
#[derive(Clone, Copy)]
pub(crate) struct Knowledge<'a> {
    pub(crate) now: Duration,
    /// In Unix seconds.
    pub(crate) calendar: u64,
    pub(crate) names: &'a Names,
    pub(crate) own: Version,
    pub(crate) versions: &'a Versions,
    pub(crate) paths: &'a Paths,
    pub(crate) neighbours: &'a Neighbours,
}

impl Knowledge<'_> {
    fn vector_of(self, routers: BTreeSet<&NameBuf>) -> Vector {
        let entry = |router: &NameBuf| {
            let version = if router == self.names.router() { self.own } else { self.versions.get(router)? };
            if version.sequence > 0 { Some((router.clone(), version)) } else { None }
        };
        let mut entries: Vec<_> = routers.into_iter().filter_map(entry).collect();
        entries.sort_by_key(|(_, version)| version.is_far_ahead_of(self.calendar));
        Vector(entries)
    }

    /// It has the neighbour's own entry even before there is a route to it, since that may be of an earlier run.
    fn whole_vector(self, link: LinkId) -> Vector {
        let mut routers: BTreeSet<&NameBuf> = self.paths.reachable().map(|(router, _)| router).collect();
        routers.insert(self.names.router());
        routers.extend(self.neighbours.on(link).map(|neighbour| neighbour.name()));
        self.vector_of(routers)
    }
}

#[derive(Default)]
pub(crate) struct Gossip {
    /// When each link last got the whole vector.
    whole_vectors: BTreeMap<LinkId, Duration>,
}

impl Gossip {
    pub(crate) fn send_whole(&mut self, known: Knowledge<'_>, link: LinkId, outbox: &mut Outbox) {
        self.whole_vectors.insert(link, known.now);
        outbox.vector(link, &known.whole_vector(link), known.names, known.own.boot);
    }

    /// Unless the link has had it within `gap`.
    fn repeat_whole(&mut self, known: Knowledge<'_>, link: LinkId, gap: Duration, outbox: &mut Outbox) {
        if self.whole_vectors.get(&link).is_none_or(|&sent| known.now >= sent + gap) {
            self.send_whole(known, link, outbox);
        }
    }

    pub(crate) fn on_digest(&mut self, known: Knowledge<'_>, link: LinkId, digest: u64, outbox: &mut Outbox) {
        if digest != known.versions.digest(known.names.router(), known.own, known.paths) {
            self.repeat_whole(known, link, BETWEEN_WHOLE_VECTORS, outbox);
        }
    }

    /// After `heard` has been merged.
    pub(crate) fn on_vector(&mut self, known: Knowledge<'_>, link: LinkId, heard: Vector, outbox: &mut Outbox) {
        if known.neighbours.on(link).is_none_or(|neighbour| neighbour.is_ndnd()) {
            return;
        }
        let theirs = BTreeMap::from_iter(heard.0);
        let lacks = |(router, ours): &(NameBuf, Version)| {
            theirs.get(router).is_none_or(|theirs| matches!(theirs.beside(*ours), Age::Earlier | Age::EarlierRun))
        };
        if known.whole_vector(link).0.iter().any(lacks) {
            self.repeat_whole(known, link, BETWEEN_WHOLE_VECTORS, outbox);
        }
    }

    /// `news` are the routers whose versions have changed.
    pub(crate) fn send_news(&mut self, known: Knowledge<'_>, news: &BTreeSet<NameBuf>, outbox: &mut Outbox) {
        let vector = known.vector_of(news.iter().collect());
        if vector.0.is_empty() {
            return;
        }
        for (link, _, neighbour) in known.neighbours.all() {
            if neighbour.is_ndnd() {
                outbox.vector(link, &vector, known.names, known.own.boot);
            } else if known.whole_vector(link).0.iter().any(|(router, _)| news.contains(router)) {
                self.send_whole(known, link, outbox);
            }
        }
    }

    /// Once in each hello interval. The Go router sends its vector in answer to one that lacks something.
    pub(crate) fn on_period(&mut self, known: Knowledge<'_>, outbox: &mut Outbox) {
        self.whole_vectors.retain(|&link, _| known.neighbours.on(link).is_some());
        for (link, ..) in known.neighbours.all().filter(|(.., neighbour)| !neighbour.is_ndnd()) {
            let lacks_some = known.paths.reachable().any(|(router, _)| known.versions.get(router).is_none());
            self.repeat_whole(known, link, if lacks_some { BETWEEN_WHOLE_VECTORS } else { VECTOR_PERIOD }, outbox);
        }
    }
}
