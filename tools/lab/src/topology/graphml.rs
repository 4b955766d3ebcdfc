//! GraphML. Entities that a document declares for itself are not expanded.

use std::collections::HashMap;

use ndnd_text::{FileError, TextFile};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::zoo::{self, Element};
use super::{Topology, check_size};

const MAX_DEPTH: usize = TextFile::MAX_DEPTH;

fn decoded(raw: &[u8]) -> String {
    html_escape::decode_html_entities(&String::from_utf8_lossy(raw)).into()
}

fn attributes(tag: &BytesStart<'_>) -> Result<Vec<(String, String)>, String> {
    let mut all = tag.attributes();
    all.with_checks(false)
        .map(|found| {
            found.map(|found| (decoded(found.key.as_ref()), decoded(&found.value))).map_err(|cause| cause.to_string())
        })
        .collect()
}

#[derive(Default)]
struct Document {
    /// The name of each `<key>`, by its id.
    keys: HashMap<String, String>,
    nodes: Vec<Element>,
    edges: Vec<Element>,
    open: Vec<String>,
}

impl Document {
    /// The node or edge whose own child is innermost.
    fn owner(&mut self) -> Option<&mut Element> {
        match self.open.iter().rev().take(2).map(String::as_str).collect::<Vec<_>>()[..] {
            ["data", "node"] => self.nodes.last_mut(),
            ["data", "edge"] => self.edges.last_mut(),
            _ => None,
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, offset: usize) -> Result<(), String> {
        let (name, attributes) = (decoded(tag.local_name().as_ref()), attributes(tag)?);
        let get = |wanted: &str| {
            attributes.iter().find(|(name, _)| name == wanted).map(|(_, value)| value.clone()).unwrap_or_default()
        };
        self.open.push(name.clone());
        match name.as_str() {
            _ if self.open.len() > MAX_DEPTH => {
                return Err(format!("elements nest deeper than the limit of {MAX_DEPTH}"));
            }
            "key" => drop(self.keys.insert(get("id"), get("attr.name"))),
            "node" => self.nodes.push(Element { offset, attributes }),
            "edge" => self.edges.push(Element { offset, attributes }),
            "data" => {
                let name = self.keys.get(&get("key")).filter(|name| !name.is_empty()).cloned().unwrap_or(get("key"));
                self.owner().into_iter().for_each(|owner| owner.attributes.push((name.clone(), String::new())));
            }
            _ => {}
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if let Some((_, value)) = self.owner().and_then(|owner| owner.attributes.last_mut()) {
            value.push_str(text);
        }
    }
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let (mut reader, mut document) = (Reader::from_str(file.text()), Document::default());
    reader.config_mut().expand_empty_elements = true;
    loop {
        let offset = reader.buffer_position() as usize;
        let fail = |problem: String| file.error_on(file.line_at(offset), problem);
        check_size(document.nodes.len(), document.edges.len()).map_err(fail)?;
        match reader.read_event().map_err(|cause| fail(cause.to_string()))? {
            Event::Start(tag) => document.start(&tag, offset).map_err(fail)?,
            Event::End(_) => drop(document.open.pop()),
            Event::Text(text) => document.text(&String::from_utf8_lossy(&text)),
            Event::CData(text) => document.text(&String::from_utf8_lossy(&text)),
            Event::GeneralRef(name) => document.text(&decoded(&[b"&", &*name, b";"].concat())),
            Event::Eof if document.open.is_empty() => return zoo::build(file, &document.nodes, &document.edges),
            Event::Eof => return Err(fail("the file ends before every element is closed".into())),
            _ => {}
        }
    }
}
