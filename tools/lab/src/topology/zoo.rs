//! The attributes that GML and GraphML share, as the Topology Zoo uses them.

use ndnd_text::{BitRate, FileError, TextFile};

use super::{Place, Properties, Topology, delay_of, parsed};

/// A node or an edge.
#[derive(Default)]
pub(super) struct Element {
    /// Where in the file it starts.
    pub(super) offset: usize,
    pub(super) attributes: Vec<(String, String)>,
}

impl Element {
    fn get(&self, keys: &[&str]) -> Option<&str> {
        let find = |key: &&str| {
            self.attributes.iter().find(|(name, value)| name.eq_ignore_ascii_case(key) && !value.trim().is_empty())
        };
        keys.iter().find_map(find).map(|(_, value)| value.trim())
    }

    fn require(&self, key: &str) -> Result<&str, String> {
        self.get(&[key]).ok_or_else(|| format!("`{key}` is missing"))
    }

    fn place(&self) -> Result<Option<Place>, String> {
        let number = |keys: &[&str], most: f64| {
            let within = |text: &str| {
                parsed(keys[0], text).and_then(|value: f64| {
                    if value.abs() <= most { Ok(value) } else { Err(format!("`{text}` is not a valid {}", keys[0])) }
                })
            };
            self.get(keys).map(within).transpose()
        };
        let on_earth = number(&["latitude", "lat"], 90.0)?.zip(number(&["longitude", "lon"], 360.0)?);
        let drawn = number(&["x"], f64::MAX)?.zip(number(&["y"], f64::MAX)?);
        Ok(on_earth
            .map(|(latitude, longitude)| Place::Earth { latitude, longitude })
            .or(drawn.map(|(x, y)| Place::Plane { x, y })))
    }

    fn properties(&self) -> Result<Properties, String> {
        let speed = self.get(&["LinkSpeedRaw"]).map(|text| parsed::<f64>("LinkSpeedRaw", text)).transpose()?;
        Ok(Properties {
            delay: self.get(&["delay"]).map(delay_of).transpose()?,
            loss: self.get(&["loss"]).map(|text| parsed("loss", text)).transpose()?,
            rate: speed.filter(|&speed| speed >= 1.0).map(|speed| BitRate(speed as u64)),
            ..Properties::default()
        })
    }
}

pub(super) fn build(file: &TextFile, nodes: &[Element], edges: &[Element]) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    let located = |element: &Element, problem: String| file.error_on(file.line_at(element.offset), problem);
    for node in nodes {
        let added =
            node.require("id").and_then(|id| topology.add_node(id, node.get(&["label", "name"]), node.place()?));
        added.map_err(|problem| located(node, problem))?;
    }
    for edge in edges {
        let ends = (|| Ok([topology.node(edge.require("source")?)?, topology.node(edge.require("target")?)?]))();
        ends.and_then(|ends| topology.add_link(ends, edge.properties()?)).map_err(|problem| located(edge, problem))?;
    }
    Ok(topology)
}
