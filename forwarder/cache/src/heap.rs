//! A min-heap of slots, for the policies that evict the lowest of some number.
//!
//! No node is lower than its parent, so the next victim is at the root. `positions` always says where each slot's node
//! is, so any slot's priority can be changed, or the slot removed, in logarithmic time and without a search.

use crate::Slot;
use crate::slot::PerSlot;

/// Four children to a node halve a binary heap's depth, and with it the cache misses.
const ARITY: usize = 4;

/// Priority, time of last use and slot in one number, which sorts by the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Node(u128);

impl Node {
    fn new(priority: u64, last_used: u32, slot: Slot) -> Self {
        Self(u128::from(priority) << 64 | u128::from(last_used) << 32 | u128::from(slot.0))
    }

    fn priority(self) -> u64 {
        (self.0 >> 64) as u64
    }

    fn last_used(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn slot(self) -> Slot {
        Slot(self.0 as u32)
    }
}

/// Slots by priority, lowest first; ties go to the least recently used.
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

    pub(crate) fn push(&mut self, slot: Slot, priority: u64) {
        let node = Node::new(priority, self.tick(), slot);
        self.positions.set(slot, 0);
        self.nodes.push(node);
        self.sift_up(self.nodes.len() - 1, node);
    }

    /// Changes the priority of a slot that was just used.
    pub(crate) fn touch(&mut self, slot: Slot, priority: u64) {
        let node = Node::new(priority, self.tick(), slot);
        self.replace(self.positions[slot] as usize, node);
    }

    /// Changes a priority without counting the slot as used.
    pub(crate) fn change_nth(&mut self, at: usize, priority: u64) {
        self.replace(at, Node::new(priority, self.nodes[at].last_used(), self.nodes[at].slot()));
    }

    pub(crate) fn change_all(&mut self, mut change: impl FnMut(u64) -> u64) {
        for node in &mut self.nodes {
            *node = Node::new(change(node.priority()), node.last_used(), node.slot());
        }
        for at in (0..self.nodes.len()).rev() {
            self.sift_down(at, self.nodes[at]);
        }
    }

    pub(crate) fn remove(&mut self, slot: Slot) {
        let at = self.positions[slot] as usize;
        if let Some(last) = self.nodes.pop()
            && last.slot() != slot
        {
            self.replace(at, last);
        }
    }

    pub(crate) fn priority(&self, slot: Slot) -> u64 {
        self.nodes[self.positions[slot] as usize].priority()
    }

    /// A slot and its priority, in no useful order after the first.
    pub(crate) fn nth(&self, at: usize) -> Option<(Slot, u64)> {
        self.nodes.get(at).map(|node| (node.slot(), node.priority()))
    }

    pub(crate) fn lowest(&self) -> Option<(Slot, u64)> {
        self.nth(0)
    }

    pub(crate) fn pop(&mut self) -> Option<(Slot, u64)> {
        let (slot, priority) = self.lowest()?;
        self.remove(slot);
        Some((slot, priority))
    }

    /// When the clock runs out, the times in use are numbered afresh, in the same order.
    fn tick(&mut self) -> u32 {
        if self.clock == u32::MAX {
            let mut by_use: Vec<&mut Node> = self.nodes.iter_mut().collect();
            by_use.sort_unstable_by_key(|node| node.last_used());
            for (node, last_used) in by_use.into_iter().zip(0..) {
                *node = Node::new(node.priority(), last_used, node.slot());
            }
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
        if node < self.nodes[at] { self.sift_up(at, node) } else { self.sift_down(at, node) }
    }

    fn sift_up(&mut self, mut at: usize, node: Node) {
        while at > 0 {
            let parent_at = (at - 1) / ARITY;
            if self.nodes[parent_at] <= node {
                break;
            }
            self.place(at, self.nodes[parent_at]);
            at = parent_at;
        }
        self.place(at, node);
    }

    fn sift_down(&mut self, mut at: usize, node: Node) {
        loop {
            let first = at * ARITY + 1;
            let children = self.nodes.get(first..).unwrap_or_default().iter().take(ARITY).copied().zip(first..);
            match children.min_by_key(|&(child, _)| child) {
                Some((child, child_at)) if child < node => {
                    self.place(at, child);
                    at = child_at;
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
