//! What both of SNDlib's syntaxes hold, and how it becomes a topology.

use ndnd_text::{FileError, TextFile};

use crate::topology::graph::{check_link_count, check_node_count};
use crate::topology::notes::{Notes, shortened};
use crate::topology::values::{RateUnit, parse_rate_in};
use crate::topology::{Location, Properties, Topology};

/// Fewer nodes on whole degrees may well be a small example.
const MIN_NODES_ON_GRID: usize = 4;

#[derive(Default)]
pub(super) struct Node {
    /// Where in the file it starts.
    pub(super) offset: usize,
    pub(super) id: String,
    pub(super) x: Option<f64>,
    pub(super) y: Option<f64>,
}

#[derive(Default)]
pub(super) struct Link {
    /// Where in the file it starts.
    pub(super) offset: usize,
    pub(super) source: String,
    pub(super) target: String,
    pub(super) capacity: Option<String>,
}

#[derive(Default)]
pub(super) struct Network {
    nodes: Vec<Node>,
    links: Vec<Link>,
    unit: Option<RateUnit>,
    has_pixels: bool,
    notes: Notes,
}

impl Network {
    pub(super) fn add_node(&mut self, node: Node) -> Result<(), String> {
        // The native syntax calls pixels longitude and latitude too, so only their range tells.
        if node.x.is_some_and(|x| x.abs() > 180.0) || node.y.is_some_and(|y| y.abs() > 90.0) {
            self.has_pixels = true;
        }
        self.nodes.push(node);
        check_node_count(self.nodes.len())
    }

    pub(super) fn add_link(&mut self, link: Link) -> Result<(), String> {
        self.links.push(link);
        check_link_count(self.links.len())
    }

    pub(super) fn set_unit(&mut self, name: &str) -> Result<(), String> {
        let unknown = || format!("`{}` is not a unit such as MBITPERSEC", shortened(name));
        self.unit = Some(RateUnit::named(name).ok_or_else(unknown)?);
        Ok(())
    }

    pub(super) fn declare_pixels(&mut self) {
        self.has_pixels = true;
    }

    pub(super) fn ignore(&mut self, name: &str) {
        self.notes.ignore(name);
    }

    pub(super) fn build(mut self, file: &TextFile) -> Result<Topology, FileError> {
        if self.links.is_empty() {
            let problem = "this SNDlib file has no links; take the network's own file, not a matrix of demands";
            return Err(FileError::new(file.path(), None, problem));
        }
        let fail = |offset: usize, problem: String| file.error_on(file.line_at(offset), problem);
        let mut topology = Topology::default();
        *topology.notes_mut() = std::mem::take(&mut self.notes);
        for node in &self.nodes {
            topology.add_node(&node.id, None, self.location(node)).map_err(|problem| fail(node.offset, problem))?;
        }
        if self.nodes.iter().any(|node| self.location(node).is_some()) {
            let meaning = if self.has_pixels { "pixels" } else { "longitude and latitude" };
            topology.notes_mut().read_as("the coordinates", meaning);
        }
        if !self.has_pixels && self.is_on_grid() {
            let doubt = "the map's coordinates are all whole numbers, so they may be a drawing's, but the delays take \
                         them as degrees; correct or remove them, or give the delays in `topology.links`";
            topology.notes_mut().doubt(doubt.into());
        }
        for link in &self.links {
            self.build_link(&mut topology, link).map_err(|problem| fail(link.offset, problem))?;
        }
        Ok(topology)
    }

    /// india35's coordinates are a drawing's, though they are in range for degrees.
    fn is_on_grid(&self) -> bool {
        let places: Vec<(f64, f64)> = self.nodes.iter().filter_map(|node| node.x.zip(node.y)).collect();
        places.len() >= MIN_NODES_ON_GRID && places.iter().all(|(x, y)| x.fract() == 0.0 && y.fract() == 0.0)
    }

    fn location(&self, node: &Node) -> Option<Location> {
        let x = node.x?;
        let y = node.y?;
        Some(if self.has_pixels { Location::Plane { x, y } } else { Location::Earth { latitude: y, longitude: x } })
    }

    fn build_link(&self, topology: &mut Topology, link: &Link) -> Result<(), String> {
        let ends = [topology.node(&link.source)?, topology.node(&link.target)?];
        let unit = self.unit.unwrap_or(RateUnit::MEGABIT);
        let rate = parse_rate_in(unit, link.capacity.as_deref().unwrap_or("0"))?;
        if rate.is_some() {
            let notes = topology.notes_mut();
            notes.read_as("the pre-installed capacity", &format!("the rate in {}", unit.symbol()));
            if self.unit.is_none() {
                let doubt = "the map's capacities have no unit, so Mbit/s is a guess; give the `unit`, such as \
                             MBITPERSEC, in its meta section";
                notes.doubt(doubt.into());
            }
        }
        topology.add_link(ends, Properties { rate, ..Properties::default() })
    }
}
