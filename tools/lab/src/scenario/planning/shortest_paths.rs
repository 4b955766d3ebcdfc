//! Shortest paths.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use crate::scenario::plan::{Plan, PlannedLink};

/// Keeps the cost of any path within a `u64`.
const MAX_LINK_COST: u64 = 1 << 44;

struct Edge {
    link: usize,
    cost: u64,
}

/// Its metric or delay in nanoseconds, and one more so that the fewest hops win a tie.
pub(super) fn cost_of(link: &PlannedLink) -> u64 {
    let nanos = match link.metric {
        Some(metric) => u64::from(metric) * 1_000_000,
        None => link.shape.delay.as_nanos() as u64,
    };
    nanos.min(MAX_LINK_COST) + 1
}

/// The links that can carry routes.
pub(super) struct Graph {
    graph: UnGraph<(), Edge>,
}

impl Graph {
    pub(super) fn new(plan: &Plan, is_up: impl Fn(usize) -> bool) -> Self {
        Self::with_costs(plan, cost_of, is_up)
    }

    pub(super) fn with_costs(
        plan: &Plan,
        cost_of: impl Fn(&PlannedLink) -> u64,
        is_up: impl Fn(usize) -> bool,
    ) -> Self {
        let mut graph = UnGraph::with_capacity(plan.nodes.len(), plan.links.len());
        for _ in &plan.nodes {
            graph.add_node(());
        }
        for (index, link) in plan.links.iter().enumerate() {
            if link.carries_routes && is_up(index) {
                let [one, other] = link.ends.map(NodeIndex::new);
                graph.add_edge(one, other, Edge { link: index, cost: cost_of(link) });
            }
        }
        Self { graph }
    }

    /// The cost from `source` to each node; `None` where there is no path.
    pub(super) fn distances(&self, source: usize) -> Vec<Option<u64>> {
        let distances = dijkstra(&self.graph, NodeIndex::new(source), None, |edge| edge.weight().cost);
        self.graph.node_indices().map(|node| distances.get(&node).copied()).collect()
    }

    /// Each node's first link towards `target`; `None` there, and where there is no path.
    pub(super) fn first_links(&self, target: usize) -> Vec<Option<usize>> {
        let distances = dijkstra(&self.graph, NodeIndex::new(target), None, |edge| edge.weight().cost);
        let first_link = |node: NodeIndex| {
            if node.index() == target {
                return None;
            }
            let choices = self.graph.edges(node).filter_map(|edge| {
                let distance = distances.get(&edge.target())? + edge.weight().cost;
                Some((distance, edge.weight().link))
            });
            // Between equal distances, the lower link number wins.
            let (_, link) = choices.min()?;
            Some(link)
        };
        self.graph.node_indices().map(first_link).collect()
    }
}
