//! Regular topologies, written like `grid(3, 4)`.
//!
//! Nodes are added one at a time, each with its links to earlier ones. The size limits thus stop a huge request early,
//! and a node's number follows from where it is in the pattern.

use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;

use ndnd_text::serde_as_text;

use super::{Location, Properties, Topology};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Generator {
    Line {
        nodes: usize,
    },
    Ring {
        nodes: usize,
    },
    Mesh {
        nodes: usize,
    },
    Grid {
        rows: usize,
        columns: usize,
    },
    /// `depth` counts the levels below the root.
    Tree {
        children: usize,
        depth: usize,
    },
}

fn parse_positive(text: &str) -> Option<usize> {
    let number = text.trim().parse().ok()?;
    if number > 0 { Some(number) } else { None }
}

impl FromStr for Generator {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, arguments) = text.strip_suffix(')').and_then(|call| call.split_once('(')).unwrap_or((text, ""));
        let numbers: Option<Vec<usize>> = arguments.split(',').map(parse_positive).collect();
        match (kind.trim().to_lowercase().as_str(), numbers.as_deref()) {
            ("line", Some(&[nodes])) => Ok(Self::Line { nodes }),
            ("ring", Some(&[nodes])) => Ok(Self::Ring { nodes }),
            ("mesh", Some(&[nodes])) => Ok(Self::Mesh { nodes }),
            ("grid", Some(&[rows, columns])) => Ok(Self::Grid { rows, columns }),
            ("tree", Some(&[children, depth])) => Ok(Self::Tree { children, depth }),
            _ => Err(format!(
                "`{text}` is not line(NODES), ring(NODES), mesh(NODES), grid(ROWS, COLUMNS) or tree(CHILDREN, DEPTH)"
            )),
        }
    }
}

impl fmt::Display for Generator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { nodes } => write!(out, "line({nodes})"),
            Self::Ring { nodes } => write!(out, "ring({nodes})"),
            Self::Mesh { nodes } => write!(out, "mesh({nodes})"),
            Self::Grid { rows, columns } => write!(out, "grid({rows}, {columns})"),
            Self::Tree { children, depth } => write!(out, "tree({children}, {depth})"),
        }
    }
}

serde_as_text!(Generator);

impl Generator {
    pub(crate) fn build(self) -> Result<Topology, String> {
        match self {
            Self::Line { nodes } => line(nodes),
            Self::Ring { nodes } => ring(nodes),
            Self::Mesh { nodes } => mesh(nodes),
            Self::Grid { rows, columns } => grid(rows, columns),
            Self::Tree { children, depth } => tree(children, depth),
        }
    }
}

fn add_node(topology: &mut Topology, label: &str, x: f64, y: f64) -> Result<usize, String> {
    topology.add_node(label, None, Some(Location::Plane { x, y }))
}

fn line(nodes: usize) -> Result<Topology, String> {
    let mut topology = Topology::default();
    for node in 0..nodes {
        add_node(&mut topology, &format!("n{node}"), node as f64, 0.0)?;
        if node > 0 {
            topology.add_link([node - 1, node], Properties::default())?;
        }
    }
    Ok(topology)
}

fn add_on_circle(topology: &mut Topology, node: usize, nodes: usize) -> Result<usize, String> {
    let (x, y) = (TAU * node as f64 / nodes as f64).sin_cos();
    add_node(topology, &format!("n{node}"), x, y)
}

fn ring(nodes: usize) -> Result<Topology, String> {
    if nodes < 3 {
        return Err("a ring has at least 3 nodes".into());
    }
    let mut topology = Topology::default();
    for node in 0..nodes {
        add_on_circle(&mut topology, node, nodes)?;
    }
    for node in 0..nodes {
        topology.add_link([node, (node + 1) % nodes], Properties::default())?;
    }
    Ok(topology)
}

fn mesh(nodes: usize) -> Result<Topology, String> {
    let mut topology = Topology::default();
    for node in 0..nodes {
        add_on_circle(&mut topology, node, nodes)?;
        for earlier in 0..node {
            topology.add_link([earlier, node], Properties::default())?;
        }
    }
    Ok(topology)
}

fn grid(rows: usize, columns: usize) -> Result<Topology, String> {
    let mut topology = Topology::default();
    for row in 0..rows {
        for column in 0..columns {
            let node = add_node(&mut topology, &format!("r{row}c{column}"), column as f64, -(row as f64))?;
            if column > 0 {
                topology.add_link([node - 1, node], Properties::default())?;
            }
            if row > 0 {
                topology.add_link([node - columns, node], Properties::default())?;
            }
        }
    }
    Ok(topology)
}

fn tree(children: usize, depth: usize) -> Result<Topology, String> {
    let mut topology = Topology::default();
    add_node(&mut topology, "root", 0.5, 0.0)?;
    let mut width = children;
    for level in 1..=depth {
        for at in 0..width {
            let label = if level == depth { format!("leaf-{at}") } else { format!("level{level}-{at}") };
            let x = (at as f64 + 0.5) / width as f64;
            let y = -0.5 * level as f64 / depth as f64;
            let node = add_node(&mut topology, &label, x, y)?;
            let parent = (node - 1) / children;
            topology.add_link([parent, node], Properties::default())?;
        }
        width = width.saturating_mul(children);
    }
    Ok(topology)
}
