use crate::Slot;
use crate::slot::PerSlot;

/// Four children to a node halve a binary heap's depth, and with it the cache misses.
const ARITY: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Node {
    key: u64,
    used: u64,
    slot: Slot,
}

impl Node {
    fn rank(&self) -> u128 {
        u128::from(self.key) << 64 | u128::from(self.used)
    }
}

/// Slots by a key, lowest first; ties go to the least recently used.
#[derive(Debug, Default)]
pub(crate) struct Heap {
    nodes: Vec<Node>,
    positions: PerSlot<u32>,
    clock: u64,
}

impl Heap {
    pub(crate) fn push(&mut self, slot: Slot, key: u64) {
        let node = self.used_now(slot, key);
        self.positions.set(slot, 0);
        self.nodes.push(node);
        self.settle(self.nodes.len() - 1, node);
    }

    /// Changes the key of a slot that was just used.
    pub(crate) fn touch(&mut self, slot: Slot, key: u64) {
        let node = self.used_now(slot, key);
        self.settle(self.positions[slot] as usize, node);
    }

    pub(crate) fn remove(&mut self, slot: Slot) {
        let at = self.positions[slot] as usize;
        if let Some(last) = self.nodes.pop().filter(|last| last.slot != slot) {
            self.settle(at, last);
        }
    }

    /// The lowest slot and its key.
    pub(crate) fn lowest(&self) -> Option<(Slot, u64)> {
        self.nth(0)
    }

    pub(crate) fn pop(&mut self) -> Option<(Slot, u64)> {
        self.lowest().inspect(|&(slot, _)| self.remove(slot))
    }

    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A slot and its key, in no useful order after the first.
    pub(crate) fn nth(&self, at: usize) -> Option<(Slot, u64)> {
        self.nodes.get(at).map(|node| (node.slot, node.key))
    }

    pub(crate) fn key(&self, slot: Slot) -> u64 {
        self.nodes[self.positions[slot] as usize].key
    }

    /// Changes a key without counting the slot as used.
    pub(crate) fn change(&mut self, slot: Slot, key: u64) {
        let at = self.positions[slot] as usize;
        self.settle(at, Node { key, ..self.nodes[at] });
    }

    pub(crate) fn change_all(&mut self, mut change: impl FnMut(u64) -> u64) {
        self.nodes.iter_mut().for_each(|node| node.key = change(node.key));
        (0..self.nodes.len()).rev().for_each(|at| self.sink(at, self.nodes[at]));
    }

    fn used_now(&mut self, slot: Slot, key: u64) -> Node {
        self.clock += 1;
        Node { key, used: self.clock, slot }
    }

    fn place(&mut self, at: usize, node: Node) {
        self.nodes[at] = node;
        self.positions[node.slot] = at as u32;
    }

    /// Puts `node` where it belongs, starting from the hole at `at`.
    fn settle(&mut self, mut at: usize, node: Node) {
        while at > 0 && self.nodes[(at - 1) / ARITY].rank() > node.rank() {
            self.place(at, self.nodes[(at - 1) / ARITY]);
            at = (at - 1) / ARITY;
        }
        self.sink(at, node);
    }

    fn sink(&mut self, mut at: usize, node: Node) {
        loop {
            let children = at * ARITY + 1..(at * ARITY + 1 + ARITY).min(self.nodes.len());
            match children.min_by_key(|&child| self.nodes[child].rank()) {
                Some(child) if self.nodes[child].rank() < node.rank() => {
                    self.place(at, self.nodes[child]);
                    at = child;
                }
                _ => return self.place(at, node),
            }
        }
    }
}
