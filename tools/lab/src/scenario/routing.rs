//! Shortest paths.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::EdgeRef;

use super::plan::PlannedLink;

/// The links that can carry routes, each weighing its metric or delay, and a little for being a hop.
pub(super) struct Graph(UnGraph<(), (usize, u64)>);

impl Graph {
    pub(super) fn new(nodes: usize, links: &[PlannedLink], is_up: impl Fn(usize) -> bool) -> Self {
        let mut graph = UnGraph::with_capacity(nodes, links.len());
        (0..nodes).for_each(|_| _ = graph.add_node(()));
        for (index, link) in links.iter().enumerate().filter(|(index, link)| link.carries_routes && is_up(*index)) {
            let nanos = link.metric.map_or(link.shape.delay.as_nanos() as u64, |metric| u64::from(metric) * 1_000_000);
            graph.add_edge(NodeIndex::new(link.ends[0]), NodeIndex::new(link.ends[1]), (index, nanos.min(1 << 44) + 1));
        }
        Self(graph)
    }

    /// Each node's first link towards `target`; `None` there, and where there is no path.
    pub(super) fn first_links(&self, target: usize) -> Vec<Option<usize>> {
        let distances = dijkstra(&self.0, NodeIndex::new(target), None, |edge| edge.weight().1);
        let first_link = |node: NodeIndex| {
            let ways = self
                .0
                .edges(node)
                .filter_map(|edge| Some((distances.get(&edge.target())? + edge.weight().1, edge.weight().0)));
            ways.min().map(|(_, link)| link).filter(|_| node.index() != target)
        };
        self.0.node_indices().map(first_link).collect()
    }
}
