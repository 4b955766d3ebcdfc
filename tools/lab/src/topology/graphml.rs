//! GraphML. Entities that a document declares for itself are not expanded.
//!
//! The reader takes one XML event at a time and keeps a stack of the open tags. A `<data>` within a node or an edge
//! becomes one more of its attributes, under the name that the matching `<key>` gave earlier in the file.

use std::collections::HashMap;

use ndnd_text::{FileError, TextFile};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::Topology;
use super::graph::{check_link_count, check_node_count};
use super::zoo::{self, Attribute, Element};

const MAX_DEPTH: usize = TextFile::MAX_DEPTH;

fn decoded(raw: &[u8]) -> String {
    html_escape::decode_html_entities(&String::from_utf8_lossy(raw)).into()
}

fn attributes_of(tag: &BytesStart<'_>) -> Result<Vec<Attribute>, String> {
    let mut attributes = Vec::new();
    for found in tag.attributes().with_checks(false) {
        let found = found.map_err(|cause| cause.to_string())?;
        attributes.push(Attribute { name: decoded(found.key.as_ref()), value: decoded(&found.value) });
    }
    Ok(attributes)
}

/// Empty if there is no such attribute.
fn value_of(attributes: &[Attribute], name: &str) -> String {
    let found = attributes.iter().find(|attribute| attribute.name == name);
    found.map_or(String::new(), |attribute| attribute.value.clone())
}

#[derive(Default)]
struct Document {
    /// The name of each `<key>`, by its id.
    key_names: HashMap<String, String>,
    nodes: Vec<Element>,
    edges: Vec<Element>,
    /// Outermost first.
    open_tags: Vec<String>,
}

impl Document {
    /// The node or edge whose `<data>` is being read.
    fn data_owner(&mut self) -> Option<&mut Element> {
        let [.., parent, innermost] = &self.open_tags[..] else { return None };
        match (parent.as_str(), innermost.as_str()) {
            ("node", "data") => self.nodes.last_mut(),
            ("edge", "data") => self.edges.last_mut(),
            _ => None,
        }
    }

    fn start_tag(&mut self, tag: &BytesStart<'_>, offset: usize) -> Result<(), String> {
        let name = decoded(tag.local_name().as_ref());
        let attributes = attributes_of(tag)?;
        self.open_tags.push(name.clone());
        if self.open_tags.len() > MAX_DEPTH {
            return Err(format!("elements nest deeper than the limit of {MAX_DEPTH}"));
        }
        match name.as_str() {
            "key" => {
                self.key_names.insert(value_of(&attributes, "id"), value_of(&attributes, "attr.name"));
            }
            "node" => self.nodes.push(Element { offset, attributes }),
            "edge" => self.edges.push(Element { offset, attributes }),
            "data" => self.start_data(value_of(&attributes, "key")),
            _ => {}
        }
        Ok(())
    }

    fn start_data(&mut self, key: String) {
        let name = match self.key_names.get(&key) {
            Some(name) if !name.is_empty() => name.clone(),
            _ => key,
        };
        if let Some(owner) = self.data_owner() {
            owner.attributes.push(Attribute { name, value: String::new() });
        }
    }

    fn end_tag(&mut self) {
        self.open_tags.pop();
    }

    fn add_text(&mut self, text: &str) {
        if let Some(owner) = self.data_owner()
            && let Some(attribute) = owner.attributes.last_mut()
        {
            attribute.value.push_str(text);
        }
    }
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut document = Document::default();
    let mut reader = Reader::from_str(file.text());
    reader.config_mut().expand_empty_elements = true;
    loop {
        let offset = reader.buffer_position() as usize;
        let fail = |problem: String| file.error_on(file.line_at(offset), problem);
        check_node_count(document.nodes.len()).map_err(fail)?;
        check_link_count(document.edges.len()).map_err(fail)?;
        match reader.read_event().map_err(|cause| fail(cause.to_string()))? {
            Event::Start(tag) => document.start_tag(&tag, offset).map_err(fail)?,
            Event::End(_) => document.end_tag(),
            Event::Text(text) => document.add_text(&String::from_utf8_lossy(&text)),
            Event::CData(text) => document.add_text(&String::from_utf8_lossy(&text)),
            Event::GeneralRef(name) => document.add_text(&decoded(&[b"&", &*name, b";"].concat())),
            Event::Eof if document.open_tags.is_empty() => return zoo::build(file, &document.nodes, &document.edges),
            Event::Eof => return Err(fail("the file ends before every element is closed".into())),
            _ => {}
        }
    }
}
