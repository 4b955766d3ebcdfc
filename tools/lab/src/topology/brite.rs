//! BRITE's output: a head, then `Nodes: ( N )` and `Edges: ( M )`, each followed by one line for each.
//!
//! A node is `id x y …`, and an edge `id from to length delay bandwidth …`, in ms and Mbit/s. The counts in the
//! titles show whether a file was cut short.

use ndnd_text::{FileError, TextFile};

use super::graph::check_link_count;
use super::values::{Quantity, RateUnit, parse_coordinate, parse_delay, parse_rate_in, parse_value};
use super::{Location, Properties, Topology};

/// No more are read of a line.
const MAX_COLUMNS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Nodes,
    Edges,
}

struct Section {
    kind: Kind,
    title_line: usize,
    announced: usize,
    found: usize,
}

impl Section {
    fn check_complete(&self, file: &TextFile) -> Result<(), FileError> {
        let Self { announced, found, .. } = self;
        if found == announced {
            return Ok(());
        }
        let problem = format!("this announces {announced} lines, but {found} follow; correct it if the file is whole");
        Err(file.error_on(self.title_line, problem))
    }
}

fn add_node(topology: &mut Topology, columns: &[&str]) -> Result<(), String> {
    let [id, x, y, ..] = columns else { return Err("a node is written: id x y".into()) };
    let x = parse_coordinate("x", x, f64::MAX)?;
    let y = parse_coordinate("y", y, f64::MAX)?;
    topology.add_node(id, None, Some(Location::Plane { x, y }))?;
    Ok(())
}

/// A negative number stands for none.
fn given(text: &str) -> Option<&str> {
    if Quantity::parse(text).is_some_and(|quantity| quantity.number < 0.0) { None } else { Some(text) }
}

fn add_link(topology: &mut Topology, columns: &[&str]) -> Result<(), String> {
    let [_id, from, to, _length, delay, bandwidth] = columns else {
        return Err("an edge is written: id from to length delay bandwidth".into());
    };
    let ends = [topology.node(from)?, topology.node(to)?];
    let delay = given(delay).map(parse_delay).transpose()?;
    let rate = parse_rate_in(RateUnit::MEGABIT, given(bandwidth).unwrap_or("0"))?;
    topology.add_link(ends, Properties { delay, rate, ..Properties::default() })
}

/// The kind of section that a line opens, and the rest of that line.
fn title(line: &str) -> Option<(Kind, &str)> {
    let (name, rest) = line.split_once(':')?;
    match name.trim().to_ascii_lowercase().as_str() {
        "nodes" => Some((Kind::Nodes, rest)),
        "edges" => Some((Kind::Edges, rest)),
        _ => None,
    }
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    let mut current: Option<Section> = None;
    for (line, number) in file.text().lines().map(str::trim).zip(1..) {
        let fail = |problem: String| file.error_on(number, problem);
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        if let Some((kind, count)) = title(line) {
            if let Some(section) = &current {
                section.check_complete(file)?;
            }
            let announced = parse_value("count", count.trim_matches(['(', ')', ':', ' ', '\t'])).map_err(fail)?;
            current = Some(Section { kind, title_line: number, announced, found: 0 });
        } else if let Some(section) = &mut current {
            section.found += 1;
            check_link_count(section.found).map_err(fail)?;
            let columns: Vec<&str> = line.split_whitespace().take(MAX_COLUMNS).collect();
            match section.kind {
                Kind::Nodes => add_node(&mut topology, &columns).map_err(fail)?,
                Kind::Edges => add_link(&mut topology, &columns).map_err(fail)?,
            }
        }
    }
    match current {
        Some(section) if section.kind == Kind::Edges => section.check_complete(file)?,
        _ => return Err(FileError::new(file.path(), None, "this BRITE file ends before its `Edges:`")),
    }
    let notes = topology.notes_mut();
    notes.read_as("column 5", "the delay in ms");
    notes.read_as("column 6", "the rate in Mbit/s");
    for name in ["AS", "length", "type"] {
        notes.ignore(name);
    }
    Ok(topology)
}
