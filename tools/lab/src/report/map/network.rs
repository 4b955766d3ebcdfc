//! All of a plan that a map shows.

use crate::scenario::{Plan, Role};
use crate::topology::Location;

#[derive(PartialEq)]
pub(super) struct Node {
    pub(super) label: String,
    pub(super) role: Role,
    pub(super) location: Option<Location>,
    /// The scenario added it to the map, and named it after its router.
    pub(super) is_attached: bool,
    /// Over the links that it starts with.
    pub(super) neighbours: Vec<usize>,
}

#[derive(PartialEq)]
pub(super) struct Link {
    pub(super) ends: [usize; 2],
    pub(super) is_sibling: bool,
}

#[derive(PartialEq)]
pub(super) struct Network {
    pub(super) nodes: Vec<Node>,
    pub(super) links: Vec<Link>,
}

impl Network {
    pub(super) fn of(plan: &Plan) -> Self {
        let mut nodes = Vec::new();
        for (index, (node, planned)) in plan.topology.nodes().iter().zip(&plan.nodes).enumerate() {
            let links = planned.links.iter().map(|&link| &plan.links[link]).filter(|link| link.has_routes_at_first());
            nodes.push(Node {
                label: node.label.clone(),
                role: planned.role,
                location: node.location,
                is_attached: index >= plan.topology.map_nodes(),
                neighbours: links.map(|link| link.other_end(index)).collect(),
            });
        }
        Self {
            nodes,
            links: plan.links.iter().map(|link| Link { ends: link.ends, is_sibling: link.is_sibling }).collect(),
        }
    }
}
