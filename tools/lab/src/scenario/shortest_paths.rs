//! Shortest paths.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;
use rustworkx_core::centrality::betweenness_centrality;

use super::plan::Plan;
use super::planned_link::{Moment, PlannedLink};

/// Keeps the cost of any path within a `u64`.
const MAX_LINK_COST: u64 = 1 << 44;

struct Edge {
    link: usize,
    cost: u64,
}

/// One link, as seen from one of its ends.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) link: usize,
    pub(super) to: usize,
    pub(super) cost: u64,
}

/// One more than so many nanoseconds, so that the fewest hops win a tie.
fn cost_of_nanos(nanos: u128) -> u64 {
    nanos.min(MAX_LINK_COST.into()) as u64 + 1
}

/// From its metric, or else its delay.
pub(super) fn cost_of(link: &PlannedLink, moment: Moment) -> u64 {
    cost_of_nanos(match link.metric {
        Some(metric) => u128::from(metric) * 1_000_000,
        None => link.state_at(moment).shape.delay.as_nanos(),
    })
}

/// Links that can carry routes.
pub(crate) struct Graph {
    graph: UnGraph<(), Edge>,
}

impl Graph {
    /// Of those that are up at that moment.
    pub(super) fn at(plan: &Plan, moment: Moment) -> Self {
        Self::with_costs(plan, |link| cost_of(link, moment), |link| plan.links[link].is_up_at(moment))
    }

    /// The same, whatever their metrics. A cost is then about a path's nanoseconds.
    pub(crate) fn by_delay_at(plan: &Plan, moment: Moment) -> Self {
        let delay_of = |link: &PlannedLink| cost_of_nanos(link.state_at(moment).shape.delay.as_nanos());
        Self::with_costs(plan, delay_of, |link| plan.links[link].is_up_at(moment))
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

    pub(super) fn steps_from(&self, node: usize) -> impl Iterator<Item = Step> {
        self.graph.edges(NodeIndex::new(node)).map(|edge| {
            let &Edge { link, cost } = edge.weight();
            Step { link, to: edge.target().index(), cost }
        })
    }

    /// By node: the share of all pairs of other nodes whose paths of fewest hops cross it.
    pub(super) fn betweenness(&self) -> Vec<f64> {
        // On one thread, since the order of the sums would show in the last digits.
        let shares = betweenness_centrality(&self.graph, false, true, usize::MAX);
        // Rounded, so that nodes which are alike come out equal.
        shares.into_iter().map(|share| (share.unwrap_or(0.0) * 1e9).round() / 1e9).collect()
    }

    /// The cost from `source` to each node; `None` where there is no path.
    pub(crate) fn distances(&self, source: usize) -> Vec<Option<u64>> {
        let distances = dijkstra(&self.graph, NodeIndex::new(source), None, |edge| edge.weight().cost);
        self.graph.node_indices().map(|node| distances.get(&node).copied()).collect()
    }

    /// Each node's first link towards `target`; `None` there, and where there is no path.
    pub(crate) fn first_links(&self, target: usize) -> Vec<Option<usize>> {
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
