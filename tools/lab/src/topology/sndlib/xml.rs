//! SNDlib's XML: `<network>`, with `<nodes>` and `<links>` in its `<networkStructure>`.

use ndnd_text::{FileError, TextFile};

use super::network::{Link, Network, Node};
use crate::topology::Topology;
use crate::topology::values::parse_coordinate;
use crate::topology::xml::{self, Tag, Visitor};

#[derive(Default)]
struct Document {
    network: Network,
    has_structure: bool,
    /// The one being read.
    node: Node,
    /// The one being read.
    link: Link,
}

impl Visitor for Document {
    fn start(&mut self, path: &[&str], tag: &Tag<'_>) -> Result<(), String> {
        let offset = tag.offset();
        match path {
            [_, "networkStructure"] => self.has_structure = true,
            [_, "networkStructure", "nodes"] if tag.value_of("coordinatesType").eq_ignore_ascii_case("pixel") => {
                self.network.declare_pixels();
            }
            [_, "networkStructure", "nodes", "node"] => {
                self.node = Node { offset, id: tag.value_of("id").trim().into(), ..Node::default() };
            }
            [_, "networkStructure", "links", "link"] => self.link = Link { offset, ..Link::default() },
            [_, "demands", _] => self.network.ignore("demands"),
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, path: &[&str], text: &str) -> Result<(), String> {
        match path {
            [_, "meta", "unit"] if !text.is_empty() => self.network.set_unit(text)?,
            [_, "networkStructure", "nodes", "node", within @ ..] => match within {
                ["coordinates", "x"] => self.node.x = Some(parse_coordinate("x", text, f64::MAX)?),
                ["coordinates", "y"] => self.node.y = Some(parse_coordinate("y", text, f64::MAX)?),
                [] if self.node.id.is_empty() => return Err("`id` is missing".into()),
                [] => self.network.add_node(std::mem::take(&mut self.node))?,
                _ => {}
            },
            [_, "networkStructure", "links", "link", within @ ..] => match within {
                ["source"] => self.link.source = text.into(),
                ["target"] => self.link.target = text.into(),
                ["preInstalledModule", "capacity"] => self.link.capacity = Some(text.into()),
                ["preInstalledModule"] => {}
                [other] => self.network.ignore(other),
                [] => self.network.add_link(std::mem::take(&mut self.link))?,
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }
}

pub(crate) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut document = Document::default();
    xml::walk(file, &mut document).map_err(|fault| fault.in_file(file))?;
    if !document.has_structure {
        return Err(xml::other_kind(file, "network"));
    }
    document.network.build(file)
}
