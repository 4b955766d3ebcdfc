//! GraphML, also as yEd writes it.
//!
//! A `<data>` within a node, an edge or the graph becomes one more of its attributes, under the name that the matching
//! `<key>` gave earlier in the file. A key's `<default>` stands for the elements that have no such data. yEd keeps a
//! node's label and position among its graphics; they count where the node has no attributes for them.

use std::collections::HashMap;

use ndnd_text::{FileError, TextFile};

use super::Topology;
use super::graph_file::{GraphFile, Owner};
use super::notes::shortened;
use super::vocabulary::Field;
use super::xml::{self, Tag, Visitor};

const MAX_KEYS: usize = 100_000;

/// What yEd drew for a node.
#[derive(Default)]
struct Drawing {
    label: String,
    position: Option<[f64; 2]>,
}

struct Document {
    content: GraphFile,
    /// The name of each `<key>`, by its id.
    key_names: HashMap<String, String>,
    /// The name of the attribute that the latest `<key>` or `<data>` is about.
    attribute: String,
    /// What the latest `<key>` is for.
    key_domain: String,
    drawing: Drawing,
    has_drawn_labels: bool,
}

impl Document {
    fn start_key(&mut self, tag: &Tag<'_>) -> Result<(), String> {
        let id = tag.value_of("id");
        let name = tag.value_of("attr.name");
        self.attribute = shortened(if name.is_empty() { &id } else { &name });
        self.key_domain = tag.value_of("for");
        self.key_names.insert(id, self.attribute.clone());
        if self.key_names.len() > MAX_KEYS {
            return Err(format!("there are more than the limit of {MAX_KEYS} keys"));
        }
        Ok(())
    }

    fn set_default(&mut self, value: &str) {
        let owners: &[Owner] = match self.key_domain.as_str() {
            "node" => &[Owner::NodeDefaults],
            "edge" => &[Owner::EdgeDefaults],
            "graph" => &[Owner::Graph],
            "all" | "" => &[Owner::NodeDefaults, Owner::EdgeDefaults],
            _ => &[],
        };
        for &owner in owners {
            self.content.set(owner, &self.attribute, value);
        }
    }

    fn set_all(&mut self, owner: Owner, tag: &Tag<'_>) {
        for (name, value) in tag.attributes() {
            self.content.set(owner, &name, &value);
        }
    }

    fn apply_drawing(&mut self) {
        let Drawing { label, position } = std::mem::take(&mut self.drawing);
        if !label.is_empty() && !self.content.last_node_has(Field::Label) {
            self.content.set(Owner::LastNode, "label", &label);
            self.has_drawn_labels = true;
        }
        if let Some([x, y]) = position {
            self.content.set(Owner::LastNode, "x", &x.to_string());
            // yEd's `y` points down.
            self.content.set(Owner::LastNode, "y", &(-y).to_string());
        }
    }
}

fn position_in(geometry: &Tag<'_>) -> Option<[f64; 2]> {
    let x: f64 = geometry.value_of("x").parse().ok()?;
    let y: f64 = geometry.value_of("y").parse().ok()?;
    if x.is_finite() && y.is_finite() { Some([x, y]) } else { None }
}

impl Visitor for Document {
    fn start(&mut self, path: &[&str], tag: &Tag<'_>) -> Result<(), String> {
        match path {
            [.., "key"] => self.start_key(tag)?,
            [.., "node"] => {
                // The node before may be a group that is still open.
                self.apply_drawing();
                self.content.start_node(tag.offset())?;
                self.set_all(Owner::LastNode, tag);
            }
            [.., "edge"] => {
                self.content.start_edge(tag.offset())?;
                self.set_all(Owner::LastEdge, tag);
            }
            [.., "data"] => {
                let key = tag.value_of("key");
                self.attribute = self.key_names.get(&key).cloned().unwrap_or(key);
            }
            [.., "Geometry"] if path.contains(&"node") => self.drawing.position = position_in(tag),
            [.., "hyperedge"] => {
                let notes = self.content.notes_mut();
                notes.ignore("<hyperedge>");
                notes.doubt("the map's <hyperedge>s are ignored; write each as a node with an edge to each end".into());
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, path: &[&str], text: &str) -> Result<(), String> {
        match path {
            [.., "key", "default"] => self.set_default(text),
            [.., "node", "data"] => self.content.set(Owner::LastNode, &self.attribute, text),
            [.., "edge", "data"] => self.content.set(Owner::LastEdge, &self.attribute, text),
            [.., "graph", "data"] => self.content.set(Owner::Graph, &self.attribute, text),
            [.., "NodeLabel"] if self.drawing.label.is_empty() => self.drawing.label = text.replace('\n', " "),
            [.., "EdgeLabel"] if !text.is_empty() => self.content.notes_mut().ignore("EdgeLabel"),
            [.., "node"] => self.apply_drawing(),
            _ => {}
        }
        Ok(())
    }
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut document = Document {
        content: GraphFile::new(),
        key_names: HashMap::new(),
        attribute: String::new(),
        key_domain: String::new(),
        drawing: Drawing::default(),
        has_drawn_labels: false,
    };
    xml::walk(file, &mut document).map_err(|fault| fault.in_file(file))?;
    let mut topology = document.content.build(file)?;
    if document.has_drawn_labels {
        topology.allow_choice_by_id();
    }
    Ok(topology)
}
