//! The state vector: the latest update of each other router.
//!
//! What is new goes on to the neighbours at once. The version of a router often comes before the way to it, so those of
//! unknown routers are kept too, but only for a while.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ndnd_wire::{NameBuf, sha256};

use crate::message::{Age, Version};
use crate::paths::Paths;

const UNKNOWN_ARE_KEPT_FOR: Duration = Duration::from_secs(60);

struct Entry {
    version: Version,
    digest: u64,
    changed_at: Duration,
}

pub(crate) struct Versions {
    entries: BTreeMap<NameBuf, Entry>,
    max_routers: usize,
    /// The routers whose versions the neighbours have yet to be told.
    news: BTreeSet<NameBuf>,
}

fn digest_of(router: &NameBuf, version: Version) -> u64 {
    let digest =
        sha256(&[router.as_name().as_bytes(), &version.boot.to_be_bytes(), &version.sequence.to_be_bytes()].concat());
    u64::from_be_bytes(std::array::from_fn(|at| digest[at]))
}

impl Versions {
    pub(crate) fn new(max_routers: usize) -> Self {
        Self { entries: BTreeMap::new(), max_routers, news: BTreeSet::new() }
    }

    pub(crate) fn get(&self, router: &NameBuf) -> Option<Version> {
        self.entries.get(router).map(|entry| entry.version)
    }

    pub(crate) fn add_news(&mut self, router: NameBuf) {
        self.news.insert(router);
    }

    pub(crate) fn has_news(&self) -> bool {
        !self.news.is_empty()
    }

    pub(crate) fn take_news(&mut self) -> BTreeSet<NameBuf> {
        std::mem::take(&mut self.news)
    }

    /// Takes `heard` if it is later than what is known, and says whether it was.
    pub(crate) fn merge(&mut self, now: Duration, router: &NameBuf, heard: Version, paths: &Paths) -> bool {
        let known = self.get(router);
        let version = match known.map(|known| heard.beside(known)) {
            None if self.entries.len() >= self.max_routers && !paths.knows(router) => return false,
            None | Some(Age::LaterRun) => heard,
            Some(Age::Later) => {
                Version { instance: heard.instance.or(known.and_then(|known| known.instance)), ..heard }
            }
            Some(Age::Earlier | Age::Same) => return false,
            Some(Age::EarlierRun) => {
                // It may have restarted with its clock set back, and must hear of the run that it has to pass.
                self.add_news(router.clone());
                return false;
            }
        };
        self.entries.insert(router.clone(), Entry { version, digest: digest_of(router, version), changed_at: now });
        self.add_news(router.clone());
        true
    }

    /// Equal on two routers that reach the same others and know the same of them.
    pub(crate) fn digest(&self, own_name: &NameBuf, own: Version, paths: &Paths) -> u64 {
        let reachable = paths.reachable().filter_map(|(router, _)| self.entries.get(router));
        reachable.fold(digest_of(own_name, own), |sum, entry| sum.wrapping_add(entry.digest))
    }

    pub(crate) fn forget_unknown(&mut self, now: Duration, paths: &Paths) {
        self.entries.retain(|router, entry| now < entry.changed_at + UNKNOWN_ARE_KEPT_FOR || paths.knows(router));
    }

    pub(crate) fn forget(&mut self, router: &NameBuf) {
        self.entries.remove(router);
        self.news.remove(router);
    }
}
