//! The content store's index: by exact name in one probe, and by prefix without a scan.

use hashbrown::HashTable;
use ndnd_cache::Slot;
use ndnd_wire::Name;
use slab::Slab;

use super::{MAX_PREFIX_DEPTH, NameHasher};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NodeId(u32);

/// A name or prefix, known by its hash alone: the store compares the real names.
struct Node {
    hash: u64,
    slot: Option<Slot>,
    parent: u32,
    /// Indexed by [`Order`]: the oldest and the newest child.
    children: [u32; 2],
    /// Indexed by [`Order`]: the next newer and the next older sibling.
    siblings: [u32; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Order {
    OldestFirst,
    NewestFirst,
}

pub(super) struct NameTree {
    nodes: Slab<Node>,
    by_hash: HashTable<u32>,
    hasher: NameHasher,
}

impl NameTree {
    pub(super) fn new(hasher: NameHasher) -> Self {
        Self { nodes: Slab::new(), by_hash: HashTable::new(), hasher }
    }

    fn node(&mut self, id: u32) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    #[inline]
    fn find(&self, hash: u64) -> Option<u32> {
        self.by_hash.find(hash, |&id| self.nodes[id as usize].hash == hash).copied()
    }

    #[inline]
    pub(super) fn get(&self, hash: u64) -> Option<Slot> {
        self.nodes[self.find(hash)? as usize].slot
    }

    pub(super) fn hash_of(&self, NodeId(id): NodeId) -> u64 {
        self.nodes[id as usize].hash
    }

    pub(super) fn insert(&mut self, name: Name<'_>, hash: u64, slot: Slot) -> NodeId {
        let id = self.find_or_add(name, hash);
        self.node(id).slot = Some(slot);
        NodeId(id)
    }

    fn find_or_add(&mut self, name: Name<'_>, hash: u64) -> u32 {
        if let Some(id) = self.find(hash) {
            return id;
        }
        // Deeper names hang directly under their deepest indexed prefix, which bounds the nodes for one packet.
        let shorter =
            name.prefixes().take(MAX_PREFIX_DEPTH).take_while(|prefix| prefix.as_bytes().len() < name.as_bytes().len());
        let above = shorter.last().unwrap_or_default();
        let parent = if name.is_empty() { NONE } else { self.find_or_add(above, self.hasher.hash(above)) };
        let id = self.nodes.insert(Node { hash, slot: None, parent, children: [NONE; 2], siblings: [NONE; 2] }) as u32;
        self.by_hash.insert_unique(hash, id, |&id| self.nodes[id as usize].hash);
        if parent != NONE {
            let older = std::mem::replace(&mut self.node(parent).children[1], id);
            self.node(id).siblings[1] = older;
            match older {
                NONE => self.node(parent).children[0] = id,
                _ => self.node(older).siblings[0] = id,
            }
        }
        id
    }

    pub(super) fn remove(&mut self, NodeId(mut id): NodeId) {
        self.node(id).slot = None;
        while self.nodes.get(id as usize).is_some_and(|node| node.slot.is_none() && node.children[0] == NONE) {
            let Node { hash, parent, siblings, .. } = self.nodes.remove(id as usize);
            if let Ok(entry) = self.by_hash.find_entry(hash, |&other| other == id) {
                entry.remove();
            }
            for side in [0, 1] {
                match siblings[1 - side] {
                    NONE if parent == NONE => {}
                    NONE => self.node(parent).children[side] = siblings[side],
                    neighbour => self.node(neighbour).siblings[side] = siblings[side],
                }
            }
            id = parent;
        }
    }

    /// The slots at and below `prefix`; for a prefix deeper than the index, those of its neighbours too.
    pub(super) fn under(&self, prefix: Name<'_>, order: Order) -> impl Iterator<Item = Slot> {
        let top = self.find(self.hasher.hash(prefix.prefixes().take(MAX_PREFIX_DEPTH).last().unwrap_or_default()));
        let walk = std::iter::successors(top, move |&from| {
            let (mut id, mut next) = (from, self.nodes[from as usize].children[order as usize]);
            while next == NONE && Some(id) != top {
                let node = &self.nodes[id as usize];
                (id, next) = (node.parent, node.siblings[order as usize]);
            }
            (next != NONE).then_some(next)
        });
        walk.filter_map(|id| self.nodes[id as usize].slot)
    }
}
