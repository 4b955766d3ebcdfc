//! Walks through an XML file for a [`Visitor`]. Entities that a document declares for itself are not expanded.
//!
//! The walk takes one event at a time and keeps a stack of the open elements, so nesting needs no recursion. Names are
//! without their namespace prefixes.

use ndnd_text::{FileError, TextFile};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::notes::shortened;

const MAX_DEPTH: usize = TextFile::MAX_DEPTH;

/// `path` is the names of the open elements, which end with this one.
pub(super) trait Visitor {
    fn start(&mut self, path: &[&str], tag: &Tag<'_>) -> Result<(), String>;
    /// `text` is what stood directly within the element.
    fn end(&mut self, path: &[&str], text: &str) -> Result<(), String>;
}

pub(super) struct Tag<'a> {
    start: BytesStart<'a>,
    offset: usize,
}

impl Tag<'_> {
    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    /// Names and values.
    pub(super) fn attributes(&self) -> impl Iterator<Item = (String, String)> {
        let mut attributes = self.start.attributes();
        attributes.with_checks(false);
        attributes.flatten().map(|found| (decoded(found.key.as_ref()), decoded(&found.value)))
    }

    /// Empty if there is no such attribute.
    pub(super) fn value_of(&self, wanted: &str) -> String {
        self.attributes().find(|(name, _)| name == wanted).map_or(String::new(), |(_, value)| value)
    }
}

pub(super) struct Fault {
    offset: usize,
    problem: String,
}

impl Fault {
    pub(super) fn in_file(self, file: &TextFile) -> FileError {
        file.error_on(file.line_at(self.offset), self.problem)
    }
}

fn decoded(raw: &[u8]) -> String {
    html_escape::decode_html_entities(&String::from_utf8_lossy(raw)).into()
}

#[derive(Default)]
struct OpenElements {
    /// Outermost first.
    names: Vec<String>,
    /// One for each name.
    texts: Vec<String>,
}

impl OpenElements {
    fn path(&self) -> Vec<&str> {
        self.names.iter().map(String::as_str).collect()
    }

    fn start(&mut self, tag: &Tag<'_>, visitor: &mut impl Visitor) -> Result<(), String> {
        if let Some(cause) = tag.start.attributes().with_checks(false).find_map(Result::err) {
            return Err(cause.to_string());
        }
        if self.names.len() >= MAX_DEPTH {
            return Err(format!("elements nest deeper than the limit of {MAX_DEPTH}"));
        }
        self.names.push(decoded(tag.start.local_name().as_ref()));
        self.texts.push(String::new());
        visitor.start(&self.path(), tag)
    }

    fn end(&mut self, visitor: &mut impl Visitor) -> Result<(), String> {
        let text = self.texts.pop().unwrap_or_default();
        visitor.end(&self.path(), text.trim())?;
        self.names.pop();
        Ok(())
    }

    fn add_text(&mut self, more: &str) {
        if let Some(text) = self.texts.last_mut() {
            text.push_str(more);
        }
    }
}

pub(super) fn walk(file: &TextFile, visitor: &mut impl Visitor) -> Result<(), Fault> {
    let mut open = OpenElements::default();
    let mut reader = Reader::from_str(file.text());
    reader.config_mut().expand_empty_elements = true;
    loop {
        let offset = reader.buffer_position() as usize;
        let fail = |problem: String| Fault { offset, problem };
        match reader.read_event().map_err(|cause| fail(cause.to_string()))? {
            Event::Start(start) => open.start(&Tag { start, offset }, visitor).map_err(fail)?,
            Event::End(_) => open.end(visitor).map_err(fail)?,
            Event::Text(text) => open.add_text(&String::from_utf8_lossy(&text)),
            Event::CData(text) => open.add_text(&String::from_utf8_lossy(&text)),
            Event::GeneralRef(name) => open.add_text(&decoded(&[b"&", &*name, b";"].concat())),
            Event::Eof if open.names.is_empty() => return Ok(()),
            Event::Eof => return Err(fail("the file ends before every element is closed".into())),
            _ => {}
        }
    }
}

pub(super) fn root_name(file: &TextFile) -> Result<String, Fault> {
    let mut reader = Reader::from_str(file.text());
    loop {
        let offset = reader.buffer_position() as usize;
        match reader.read_event().map_err(|cause| Fault { offset, problem: cause.to_string() })? {
            Event::Start(tag) | Event::Empty(tag) => return Ok(decoded(tag.local_name().as_ref())),
            Event::Eof => return Err(Fault { offset, problem: "this XML has no elements".into() }),
            _ => {}
        }
    }
}

struct SyntaxCheck;

impl Visitor for SyntaxCheck {
    fn start(&mut self, _path: &[&str], _tag: &Tag<'_>) -> Result<(), String> {
        Ok(())
    }

    fn end(&mut self, _path: &[&str], _text: &str) -> Result<(), String> {
        Ok(())
    }
}

/// The refusal of a document that is no map. A fault in its syntax is told too, as it may have cost the true root.
pub(super) fn other_kind(file: &TextFile, root: &str) -> FileError {
    let problem = format!(
        "this is XML of another kind, <{}>, and neither GraphML nor an SNDlib network; save the map as GraphML",
        shortened(root)
    );
    match walk(file, &mut SyntaxCheck) {
        Ok(()) => FileError::new(file.path(), None, problem),
        Err(fault) => Fault { problem: format!("{}; also, {problem}", fault.problem), ..fault }.in_file(file),
    }
}
