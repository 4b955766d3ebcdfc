//! The content store's index: by exact name in one probe, and by prefix without a scan.
//!
//! Each stored name, and each of its prefixes, has a node that is found by its hash and linked to its parent. A node's
//! children are a list in the order that they were added. A node with neither a packet nor children is pruned soon.

use std::collections::VecDeque;

use ndnd_cache::Slot;
use ndnd_wire::Name;
use slab::Slab;
use smallvec::SmallVec;

use super::hash_index::HashIndex;
use super::name_hash::NameHasher;
use super::prefix_map::MAX_PREFIX_DEPTH;

const NONE: u32 = u32::MAX;
const PRUNING_LAG: usize = 4;
// Places in a node's `children` and `siblings`, so that a walk in either `Order` follows one index.
const OLDEST: usize = Order::OldestFirst as usize;
const NEWEST: usize = Order::NewestFirst as usize;
const NEWER: usize = OLDEST;
const OLDER: usize = NEWEST;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NodeId(u32);

/// A name or prefix, known by its hash alone: the store compares the real names.
struct Node {
    hash: u64,
    slot: Option<Slot>,
    parent: u32,
    children: [u32; 2],
    siblings: [u32; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Order {
    OldestFirst,
    NewestFirst,
}

pub(super) struct NameTree {
    nodes: Slab<Node>,
    by_hash: HashIndex,
    hasher: NameHasher,
    /// Nodes that may have neither a packet nor children. A few wait here while their places in the index are fetched.
    emptied: VecDeque<u32>,
    last_parent: LastParent,
}

/// The segments of one content come in a row, so most names have the parent of the one before.
#[derive(Default)]
struct LastParent {
    prefix: Vec<u8>,
    hash: Option<u64>,
}

impl LastParent {
    #[inline]
    fn hash_if_parent_of(&self, name: Name<'_>) -> Option<u64> {
        match name.as_bytes().strip_prefix(&self.prefix[..])? {
            [..253, length @ ..253, value @ ..] if value.len() == usize::from(*length) => self.hash,
            _ => None,
        }
    }
}

impl NameTree {
    pub(super) fn new(hasher: NameHasher) -> Self {
        Self {
            nodes: Slab::new(),
            by_hash: HashIndex::new(),
            hasher,
            emptied: VecDeque::new(),
            last_parent: LastParent::default(),
        }
    }

    #[inline(always)]
    fn node(&mut self, id: u32) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    #[inline]
    fn find(&self, hash: u64) -> Option<u32> {
        self.by_hash.find(hash, |id| self.nodes[id as usize].hash == hash)
    }

    #[inline]
    pub(super) fn prefetch(&self, hash: u64) {
        self.by_hash.prefetch(hash);
    }

    #[inline]
    pub(super) fn get(&self, hash: u64) -> Option<Slot> {
        self.nodes[self.find(hash)? as usize].slot
    }

    /// Whether it may hold anything at or below the name.
    #[inline]
    pub(super) fn knows(&self, hash: u64) -> bool {
        self.find(hash).is_some()
    }

    pub(super) fn hash_of(&self, NodeId(id): NodeId) -> u64 {
        self.nodes[id as usize].hash
    }

    pub(super) fn insert(&mut self, name: Name<'_>, hash: u64, slot: Slot) -> NodeId {
        if let Some(id) = self.find(hash) {
            self.node(id).slot = Some(slot);
            return NodeId(id);
        }
        let known = self.last_parent.hash_if_parent_of(name).and_then(|hash| self.find(hash));
        let parent = known.unwrap_or_else(|| self.parent_for(name));
        NodeId(self.add(hash, parent, Some(slot)))
    }

    /// Deeper names hang directly under their deepest indexed prefix, which bounds the nodes for one packet.
    #[inline(never)]
    fn parent_for(&mut self, name: Name<'_>) -> u32 {
        if name.is_empty() {
            return NONE;
        }
        let ancestors =
            name.prefixes().take(MAX_PREFIX_DEPTH).take_while(|prefix| prefix.as_bytes().len() < name.as_bytes().len());
        let nearest = ancestors.clone().last().unwrap_or_default();
        let nearest_hash = self.hasher.hash(nearest);
        if let Some(parent) = self.find(nearest_hash) {
            nearest.as_bytes().clone_into(&mut self.last_parent.prefix);
            self.last_parent.hash = Some(nearest_hash);
            return parent;
        }
        let hashes = std::iter::once(Name::default()).chain(ancestors).map(|ancestor| self.hasher.hash(ancestor));
        let hashes: SmallVec<[u64; 8]> = hashes.collect();
        for &hash in &hashes {
            self.prefetch(hash);
        }
        let known = hashes.iter().enumerate().rev().find_map(|(depth, &hash)| Some((depth + 1, self.find(hash)?)));
        let (depth, mut parent) = known.unwrap_or((0, NONE));
        for &hash in &hashes[depth..] {
            parent = self.add(hash, parent, None);
        }
        parent
    }

    #[inline(always)]
    fn add(&mut self, hash: u64, parent: u32, slot: Option<Slot>) -> u32 {
        let id = self.nodes.insert(Node { hash, slot, parent, children: [NONE; 2], siblings: [NONE; 2] }) as u32;
        self.by_hash.insert(hash, id);
        if parent != NONE {
            let older = std::mem::replace(&mut self.node(parent).children[NEWEST], id);
            self.node(id).siblings[OLDER] = older;
            match older {
                NONE => self.node(parent).children[OLDEST] = id,
                _ => self.node(older).siblings[NEWER] = id,
            }
        }
        id
    }

    pub(super) fn remove(&mut self, NodeId(id): NodeId) {
        self.node(id).slot = None;
        self.prune_soon(id);
        while self.emptied.len() > PRUNING_LAG
            && let Some(id) = self.emptied.pop_front()
        {
            self.prune(id);
        }
    }

    fn bare(&self, id: u32) -> Option<&Node> {
        self.nodes.get(id as usize).filter(|node| node.slot.is_none() && node.children[OLDEST] == NONE)
    }

    fn prune_soon(&mut self, id: u32) {
        if let Some(node) = self.bare(id) {
            self.prefetch(node.hash);
            self.emptied.push_back(id);
        }
    }

    fn prune(&mut self, id: u32) {
        let Some(&Node { hash, parent, siblings, .. }) = self.bare(id) else { return };
        self.nodes.remove(id as usize);
        self.by_hash.remove(hash, id);
        for side in [OLDEST, NEWEST] {
            match siblings[1 - side] {
                NONE if parent == NONE => {}
                NONE => self.node(parent).children[side] = siblings[side],
                neighbour => self.node(neighbour).siblings[side] = siblings[side],
            }
        }
        self.prune_soon(parent);
    }

    /// The slots at and below `prefix`; for a prefix deeper than the index, those of its neighbours too.
    pub(super) fn under(&self, prefix: Name<'_>, order: Order) -> impl Iterator<Item = Slot> {
        let top = self.find(self.hasher.hash(prefix.prefixes().take(MAX_PREFIX_DEPTH).last().unwrap_or_default()));
        let walk = std::iter::successors(top, move |&from| {
            let mut id = from;
            let mut next = self.nodes[from as usize].children[order as usize];
            while next == NONE && Some(id) != top {
                let node = &self.nodes[id as usize];
                next = node.siblings[order as usize];
                id = node.parent;
            }
            if next == NONE { None } else { Some(next) }
        });
        walk.filter_map(|id| self.nodes[id as usize].slot)
    }
}
