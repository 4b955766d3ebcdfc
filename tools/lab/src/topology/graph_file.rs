//! The nodes and edges of a GML or GraphML file, which differ only in syntax.
//!
//! They are gathered first and become a topology at the end, since an edge may come before its nodes.

use std::collections::HashSet;

use ndnd_text::{FileError, TextFile};

use super::element::Element;
use super::graph::{check_link_count, check_node_count};
use super::link_reader::LinkReader;
use super::notes::Notes;
use super::vocabulary::Field;
use super::{Properties, Topology};

/// What an attribute belongs to.
#[derive(Clone, Copy)]
pub(super) enum Owner {
    Graph,
    LastNode,
    LastEdge,
    NodeDefaults,
    EdgeDefaults,
}

pub(super) struct GraphFile {
    graph: Element,
    nodes: Vec<Element>,
    edges: Vec<Element>,
    node_defaults: Element,
    edge_defaults: Element,
    notes: Notes,
}

impl GraphFile {
    pub(super) fn new() -> Self {
        Self {
            graph: Element::edge(0),
            nodes: Vec::new(),
            edges: Vec::new(),
            node_defaults: Element::node(0),
            edge_defaults: Element::edge(0),
            notes: Notes::default(),
        }
    }

    pub(super) fn notes_mut(&mut self) -> &mut Notes {
        &mut self.notes
    }

    pub(super) fn start_node(&mut self, offset: usize) -> Result<(), String> {
        self.nodes.push(Element::node(offset));
        check_node_count(self.nodes.len())
    }

    pub(super) fn start_edge(&mut self, offset: usize) -> Result<(), String> {
        self.edges.push(Element::edge(offset));
        check_link_count(self.edges.len())
    }

    pub(super) fn last_node_has(&self, field: Field) -> bool {
        self.nodes.last().is_some_and(|node| node.get(field).is_some())
    }

    pub(super) fn set(&mut self, owner: Owner, name: &str, value: &str) {
        let element = match owner {
            // A graph's other attributes are about its source and date, and would bury those that matter.
            Owner::Graph => return self.graph.set(name, value, &mut Notes::default()),
            Owner::LastNode => self.nodes.last_mut(),
            Owner::LastEdge => self.edges.last_mut(),
            Owner::NodeDefaults => Some(&mut self.node_defaults),
            Owner::EdgeDefaults => Some(&mut self.edge_defaults),
        };
        if let Some(element) = element {
            element.set(name, value, &mut self.notes);
        }
    }

    /// A group is only a box around other nodes, unless an edge ends at it.
    fn leave_out_groups(&mut self) {
        if !self.nodes.iter().any(is_group) {
            return;
        }
        let ends = self.edges.iter().flat_map(|edge| [edge.value(Field::Source), edge.value(Field::Target)]);
        let linked: HashSet<Option<&str>> = ends.collect();
        let count = self.nodes.len();
        self.nodes.retain(|node| !is_group(node) || linked.contains(&node.value(Field::Id)));
        if self.nodes.len() < count {
            self.notes.ignore("groups");
        }
        if self.nodes.iter().any(is_group) {
            let doubt = "an edge of the map ends at a group, which is taken as a node of its own with no link to its \
                         members; draw the edge to one of them";
            self.notes.doubt(doubt.into());
        }
    }

    pub(super) fn build(mut self, file: &TextFile) -> Result<Topology, FileError> {
        self.leave_out_groups();
        let fail = |element: &Element, problem: String| file.error_on(file.line_at(element.offset()), problem);
        let mut topology = Topology::default();
        *topology.notes_mut() = self.notes;
        for node in &self.nodes {
            add_node(&mut topology, node, &self.node_defaults).map_err(|problem| fail(node, problem))?;
        }

        let notes = topology.notes_mut();
        let reader = LinkReader::lenient().with_units_of(&self.graph, notes).with_units_of(&self.edge_defaults, notes);
        let defaults = reader.for_defaults().properties(&self.edge_defaults, notes).unwrap_or_default();
        for edge in self.edges {
            add_link(&mut topology, &edge, reader, defaults).map_err(|problem| fail(&edge, problem))?;
        }
        Ok(topology)
    }
}

/// A folder is a group that is drawn closed. GML has `isGroup 1` for both.
fn is_group(node: &Element) -> bool {
    matches!(node.value(Field::Group), Some("group" | "folder" | "1"))
}

fn add_node(topology: &mut Topology, node: &Element, defaults: &Element) -> Result<usize, String> {
    let id = node.value(Field::Id).ok_or("`id` is missing")?;
    let location = node.location(defaults, topology.notes_mut())?;
    topology.add_node(id, node.value(Field::Label), location)
}

fn add_link(topology: &mut Topology, edge: &Element, reader: LinkReader, defaults: Properties) -> Result<(), String> {
    let source = topology.node(edge.value(Field::Source).ok_or("`source` is missing")?)?;
    let target = topology.node(edge.value(Field::Target).ok_or("`target` is missing")?)?;
    let properties = reader.properties(edge, topology.notes_mut())?;
    topology.add_link([source, target], properties.or(defaults))
}
