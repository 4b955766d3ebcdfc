use std::fmt;
use std::str::FromStr;

use ndnd_text::serde_as_text;

use super::{Place, Properties, Topology};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Generator {
    Line(usize),
    Mesh(usize),
    /// Rows and columns.
    Grid(usize, usize),
    /// Children to a node, and levels below the root.
    Tree(usize, usize),
}

impl FromStr for Generator {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (kind, arguments) = text.strip_suffix(')').and_then(|call| call.split_once('(')).unwrap_or((text, ""));
        let numbers: Option<Vec<usize>> =
            arguments.split(',').map(|number| number.trim().parse().ok().filter(|&number| number > 0)).collect();
        match (kind.trim().to_lowercase().as_str(), numbers.as_deref()) {
            ("line", Some(&[nodes])) => Ok(Self::Line(nodes)),
            ("mesh", Some(&[nodes])) => Ok(Self::Mesh(nodes)),
            ("grid", Some(&[rows, columns])) => Ok(Self::Grid(rows, columns)),
            ("tree", Some(&[children, depth])) => Ok(Self::Tree(children, depth)),
            _ => Err(format!("`{text}` is not line(NODES), mesh(NODES), grid(ROWS, COLUMNS) or tree(CHILDREN, DEPTH)")),
        }
    }
}

impl fmt::Display for Generator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(nodes) => write!(out, "line({nodes})"),
            Self::Mesh(nodes) => write!(out, "mesh({nodes})"),
            Self::Grid(rows, columns) => write!(out, "grid({rows}, {columns})"),
            Self::Tree(children, depth) => write!(out, "tree({children}, {depth})"),
        }
    }
}

serde_as_text!(Generator);

impl Generator {
    pub(crate) fn build(self) -> Result<Topology, String> {
        let mut topology = Topology::default();
        let mut add = |label: String, (x, y): (f64, f64), neighbours: &mut dyn Iterator<Item = usize>| {
            let node = topology.add_node(&label, None, Some(Place::Plane { x, y }))?;
            neighbours
                .map(|neighbour| topology.add_link([neighbour, node], Properties::default()))
                .find(Result::is_err)
                .unwrap_or(Ok(()))
        };
        match self {
            Self::Line(nodes) => (0..nodes)
                .try_for_each(|at| add(format!("n{at}"), (at as f64, 0.0), &mut at.checked_sub(1).into_iter()))?,
            Self::Mesh(nodes) => (0..nodes).try_for_each(|at| {
                add(format!("n{at}"), (std::f64::consts::TAU * at as f64 / nodes as f64).sin_cos(), &mut (0..at))
            })?,
            Self::Grid(rows, columns) => (0..rows.saturating_mul(columns)).try_for_each(|at| {
                let (row, column) = (at / columns, at % columns);
                add(
                    format!("r{row}c{column}"),
                    (column as f64, -(row as f64)),
                    &mut (column > 0).then(|| at - 1).into_iter().chain(at.checked_sub(columns)),
                )
            })?,
            Self::Tree(children, depth) => {
                add("root".into(), (0.5, 0.0), &mut std::iter::empty())?;
                let (mut first, mut width) = (1, children);
                for level in 1..=depth {
                    for at in 0..width {
                        let label = if level == depth { format!("leaf-{at}") } else { format!("level{level}-{at}") };
                        add(
                            label,
                            ((at as f64 + 0.5) / width as f64, -0.5 * level as f64 / depth as f64),
                            &mut std::iter::once((first + at - 1) / children),
                        )?;
                    }
                    (first, width) = (first + width, width.saturating_mul(children));
                }
            }
        }
        Ok(topology)
    }
}
