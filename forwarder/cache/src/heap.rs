use crate::Slot;
use crate::slot::PerSlot;

/// Four children to a node halve a binary heap's depth, and with it the cache misses.
const ARITY: usize = 4;

/// Key, time of last use and slot in one number, which sorts by the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Node(u128);

impl Node {
    fn new(key: u64, used: u32, slot: Slot) -> Self {
        Self(u128::from(key) << 64 | u128::from(used) << 32 | u128::from(slot.0))
    }

    fn key(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn used(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn slot(self) -> Slot {
        Slot(self.0 as u32)
    }
}

/// Slots by a key, lowest first; ties go to the least recently used.
#[derive(Debug, Default)]
pub(crate) struct Heap {
    nodes: Vec<Node>,
    positions: PerSlot<u32>,
    clock: u32,
}

impl Heap {
    pub(crate) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn push(&mut self, slot: Slot, key: u64) {
        let node = Node::new(key, self.tick(), slot);
        self.positions.set(slot, 0);
        self.nodes.push(node);
        self.rise(self.nodes.len() - 1, node);
    }

    /// Changes the key of a slot that was just used.
    pub(crate) fn touch(&mut self, slot: Slot, key: u64) {
        let node = Node::new(key, self.tick(), slot);
        self.replace(self.positions[slot] as usize, node);
    }

    /// Changes a key without counting the slot as used.
    pub(crate) fn change_nth(&mut self, at: usize, key: u64) {
        self.replace(at, Node::new(key, self.nodes[at].used(), self.nodes[at].slot()));
    }

    pub(crate) fn change_all(&mut self, mut change: impl FnMut(u64) -> u64) {
        self.nodes.iter_mut().for_each(|node| *node = Node::new(change(node.key()), node.used(), node.slot()));
        (0..self.nodes.len()).rev().for_each(|at| self.sink(at, self.nodes[at]));
    }

    pub(crate) fn remove(&mut self, slot: Slot) {
        let at = self.positions[slot] as usize;
        if let Some(last) = self.nodes.pop().filter(|last| last.slot() != slot) {
            self.replace(at, last);
        }
    }

    pub(crate) fn key(&self, slot: Slot) -> u64 {
        self.nodes[self.positions[slot] as usize].key()
    }

    /// A slot and its key, in no useful order after the first.
    pub(crate) fn nth(&self, at: usize) -> Option<(Slot, u64)> {
        self.nodes.get(at).map(|node| (node.slot(), node.key()))
    }

    pub(crate) fn lowest(&self) -> Option<(Slot, u64)> {
        self.nth(0)
    }

    pub(crate) fn pop(&mut self) -> Option<(Slot, u64)> {
        self.lowest().inspect(|&(slot, _)| self.remove(slot))
    }

    /// When the clock runs out, the times in use are numbered afresh, in the same order.
    fn tick(&mut self) -> u32 {
        if self.clock == u32::MAX {
            let mut by_use: Vec<&mut Node> = self.nodes.iter_mut().collect();
            by_use.sort_unstable_by_key(|node| node.used());
            by_use.into_iter().zip(0..).for_each(|(node, used)| *node = Node::new(node.key(), used, node.slot()));
            self.clock = self.nodes.len() as u32;
        }
        self.clock += 1;
        self.clock
    }

    fn place(&mut self, at: usize, node: Node) {
        self.nodes[at] = node;
        self.positions[node.slot()] = at as u32;
    }

    fn replace(&mut self, at: usize, node: Node) {
        if node < self.nodes[at] { self.rise(at, node) } else { self.sink(at, node) }
    }

    fn rise(&mut self, mut at: usize, node: Node) {
        while at > 0 && self.nodes[(at - 1) / ARITY] > node {
            self.place(at, self.nodes[(at - 1) / ARITY]);
            at = (at - 1) / ARITY;
        }
        self.place(at, node);
    }

    fn sink(&mut self, mut at: usize, node: Node) {
        loop {
            let first = at * ARITY + 1;
            let children = self.nodes.get(first..).unwrap_or_default().iter().take(ARITY).copied().zip(first..);
            match children.min_by_key(|&(child, _)| child) {
                Some((child, below)) if child < node => {
                    self.place(at, child);
                    at = below;
                }
                _ => return self.place(at, node),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_keep_their_order_when_the_clock_runs_out() {
        let mut heap = Heap { clock: u32::MAX - 3, ..Heap::default() };
        [5, 3, 4, 0, 2, 1].into_iter().for_each(|slot| heap.push(Slot(slot), 7));
        assert_eq!(std::iter::from_fn(|| heap.pop()).map(|(slot, _)| slot.0).collect::<Vec<_>>(), [5, 3, 4, 0, 2, 1]);
    }
}
