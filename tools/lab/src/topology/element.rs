//! The attributes that GML and GraphML share, as the Topology Zoo uses them.

use ndnd_text::{BitRate, FileError, TextFile};

use super::values::{parse_delay, parse_value};
use super::{Location, Properties, Topology};

pub(super) struct Attribute {
    pub(super) name: String,
    pub(super) value: String,
}

/// A node or an edge.
pub(super) struct Element {
    /// Where in the file it starts.
    pub(super) offset: usize,
    pub(super) attributes: Vec<Attribute>,
}

impl Element {
    /// The first value that is not blank, trying `names` in order.
    fn get(&self, names: &[&str]) -> Option<&str> {
        for name in names {
            for attribute in &self.attributes {
                if attribute.name.eq_ignore_ascii_case(name) && !attribute.value.trim().is_empty() {
                    return Some(attribute.value.trim());
                }
            }
        }
        None
    }

    fn require(&self, name: &str) -> Result<&str, String> {
        self.get(&[name]).ok_or_else(|| format!("`{name}` is missing"))
    }

    fn coordinate(&self, names: &[&str], limit: f64) -> Result<Option<f64>, String> {
        let Some(text) = self.get(names) else { return Ok(None) };
        let what = names[0];
        let value: f64 = parse_value(what, text)?;
        if value.abs() <= limit { Ok(Some(value)) } else { Err(format!("`{text}` is not a valid {what}")) }
    }

    fn location(&self) -> Result<Option<Location>, String> {
        let latitude = self.coordinate(&["latitude", "lat"], 90.0)?;
        let longitude = self.coordinate(&["longitude", "lon"], 360.0)?;
        let x = self.coordinate(&["x"], f64::MAX)?;
        let y = self.coordinate(&["y"], f64::MAX)?;
        Ok(match (latitude, longitude, x, y) {
            (Some(latitude), Some(longitude), _, _) => Some(Location::Earth { latitude, longitude }),
            (_, _, Some(x), Some(y)) => Some(Location::Plane { x, y }),
            _ => None,
        })
    }

    fn properties(&self) -> Result<Properties, String> {
        let mut properties = Properties::default();
        if let Some(text) = self.get(&["LinkSpeedRaw"]) {
            let speed: f64 = parse_value("LinkSpeedRaw", text)?;
            if speed >= 1.0 {
                properties.rate = Some(BitRate(speed as u64));
            }
        }
        if let Some(text) = self.get(&["delay"]) {
            properties.delay = Some(parse_delay(text)?);
        }
        if let Some(text) = self.get(&["loss"]) {
            properties.loss = Some(parse_value("loss", text)?);
        }
        Ok(properties)
    }
}

fn add_node(topology: &mut Topology, node: &Element) -> Result<usize, String> {
    topology.add_node(node.require("id")?, node.get(&["label", "name"]), node.location()?)
}

fn add_link(topology: &mut Topology, edge: &Element) -> Result<(), String> {
    let source = topology.node(edge.require("source")?)?;
    let target = topology.node(edge.require("target")?)?;
    topology.add_link([source, target], edge.properties()?)
}

pub(super) fn build(file: &TextFile, nodes: &[Element], edges: &[Element]) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    let fail = |element: &Element, problem: String| file.error_on(file.line_at(element.offset), problem);
    for node in nodes {
        add_node(&mut topology, node).map_err(|problem| fail(node, problem))?;
    }
    for edge in edges {
        add_link(&mut topology, edge).map_err(|problem| fail(edge, problem))?;
    }
    Ok(topology)
}
