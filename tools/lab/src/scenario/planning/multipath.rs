//! Several next hops towards one destination, which form no loop however a strategy uses them.
//!
//! Next hops that are each nearer to the destination would be safe, but would miss most ways round a ring. So the
//! routes are grown from where the requests start. The consumers' shortest paths come first. Then each node that is in
//! use gets its cheapest *detour*: out by another link, through nodes that are not in use yet, to one that is and that
//! does not lead back to it. A node on a detour forwards along it, even where it has a shorter way. All other nodes
//! keep their shortest paths, which no node in use leads to.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, HashMap, HashSet, VecDeque};

use crate::scenario::plan::Plan;
use crate::scenario::shortest_paths::{Graph, Step};

struct Growth<'a> {
    graph: &'a Graph,
    /// By node in use, the cheapest first. Only the destination has none.
    steps: HashMap<usize, Vec<Step>>,
    /// To the destination, by first steps.
    costs: HashMap<usize, u64>,
    /// By node: those that have a step to it.
    senders: HashMap<usize, Vec<usize>>,
    to_widen: VecDeque<usize>,
}

/// The links of each node that `sources` come to use, up to `paths` of them and the cheapest first.
pub(super) fn grow(
    plan: &Plan,
    graph: &Graph,
    target: usize,
    first_links: &[Option<usize>],
    sources: &[usize],
) -> HashMap<usize, Vec<usize>> {
    let mut growth = Growth {
        graph,
        steps: HashMap::from([(target, Vec::new())]),
        costs: HashMap::from([(target, 0)]),
        senders: HashMap::new(),
        to_widen: VecDeque::new(),
    };
    for &source in sources {
        growth.add_shortest_path(source, first_links);
    }
    while let Some(node) = growth.to_widen.pop_front() {
        while growth.steps[&node].len() < plan.scenario.forwarding.paths.into()
            && let Some(detour) = growth.cheapest_detour(node)
        {
            growth.add_path(&detour);
        }
    }
    growth.steps.into_iter().map(|(node, steps)| (node, steps.iter().map(|step| step.link).collect())).collect()
}

impl Growth<'_> {
    fn add_shortest_path(&mut self, mut node: usize, first_links: &[Option<usize>]) {
        let mut path = Vec::new();
        while !self.steps.contains_key(&node) {
            let Some(step) = self.graph.steps_from(node).find(|step| Some(step.link) == first_links[node]) else {
                return;
            };
            path.push((node, step));
            node = step.to;
        }
        self.add_path(&path);
    }

    /// `path` has each node with its step, and ends at a node in use.
    fn add_path(&mut self, path: &[(usize, Step)]) {
        self.to_widen.extend(path.iter().map(|&(node, _)| node).filter(|node| !self.steps.contains_key(node)));
        for &(node, step) in path.iter().rev() {
            let cost = self.costs[&step.to] + step.cost;
            self.costs.entry(node).or_insert(cost);
            self.steps.entry(node).or_default().push(step);
            self.senders.entry(step.to).or_default().push(node);
        }
    }

    /// `node` and all that lead to it.
    fn downstream_of(&self, node: usize) -> HashSet<usize> {
        let mut found = HashSet::from([node]);
        let mut to_visit = vec![node];
        while let Some(next) = to_visit.pop() {
            to_visit.extend(self.senders.get(&next).into_iter().flatten().filter(|&&sender| found.insert(sender)));
        }
        found
    }

    fn cheapest_detour(&self, start: usize) -> Option<Vec<(usize, Step)>> {
        let barred = self.downstream_of(start);
        let is_taken = |step: &Step| self.steps[&start].iter().any(|taken| taken.link == step.link);
        let mut reached_by: HashMap<usize, (usize, Step)> = HashMap::new();
        let mut offers: Vec<(usize, Step)> = Vec::new();
        // A node in use is offered at its whole cost, so the first of them to come out is the best.
        let mut cheapest = BinaryHeap::new();
        let mut node = start;
        let mut cost = 0;
        while node == start || !self.steps.contains_key(&node) {
            for step in self.graph.steps_from(node).filter(|step| !barred.contains(&step.to) && !is_taken(step)) {
                let onward = self.costs.get(&step.to).copied().unwrap_or(0);
                cheapest.push(Reverse((cost + step.cost + onward, step.link, offers.len())));
                offers.push((node, step));
            }
            loop {
                let Reverse((offered_cost, _, offer)) = cheapest.pop()?;
                let (from, step) = offers[offer];
                if let Entry::Vacant(unreached) = reached_by.entry(step.to) {
                    unreached.insert((from, step));
                    node = step.to;
                    cost = offered_cost;
                    break;
                }
            }
        }
        let mut path = Vec::new();
        while node != start {
            let (from, step) = reached_by[&node];
            path.push((from, step));
            node = from;
        }
        path.reverse();
        Some(path)
    }
}
