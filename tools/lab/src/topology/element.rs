//! A node, an edge or a graph whose attributes the file's author named: GML, GraphML and edge lists.
//!
//! An element keeps one attribute for each field of the `vocabulary`, and notes the others as ignored. Values stay text
//! until the whole file is read, since the graph may give their units after its edges.

use super::Location;
use super::notes::{Notes, shortened};
use super::values::parse_coordinate;
use super::vocabulary::{Field, Term, link_term, node_term};

pub(super) struct Attribute {
    pub(super) term: Term,
    pub(super) name: Box<str>,
    pub(super) value: Box<str>,
}

pub(super) struct Element {
    /// Where in the file it starts.
    offset: usize,
    is_node: bool,
    attributes: Vec<Attribute>,
}

impl Element {
    pub(super) fn node(offset: usize) -> Self {
        Self { offset, is_node: true, attributes: Vec::new() }
    }

    pub(super) fn edge(offset: usize) -> Self {
        Self { offset, is_node: false, attributes: Vec::new() }
    }

    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    /// A blank value counts as none.
    pub(super) fn set(&mut self, name: &str, value: &str, notes: &mut Notes) {
        let value = value.trim();
        if value.is_empty() {
            return;
        }
        let term = if self.is_node { node_term(name) } else { link_term(name) };
        let Some(term) = term else { return notes.ignore(name) };
        if matches!(term.field, Field::LikeDelay | Field::LikeRate) {
            notes.ignore(name);
        }
        let mut attribute = Attribute { term, name: shortened(name).into(), value: value.into() };
        let Some(kept) = self.attributes.iter_mut().find(|kept| kept.term.field == term.field) else {
            return self.attributes.push(attribute);
        };
        if term.rank < kept.term.rank {
            std::mem::swap(kept, &mut attribute);
        }
        if attribute.name != kept.name {
            notes.ignore(&attribute.name);
        }
    }

    pub(super) fn get(&self, field: Field) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.term.field == field)
    }

    pub(super) fn value(&self, field: Field) -> Option<&str> {
        self.get(field).map(|attribute| &*attribute.value)
    }

    /// `defaults` can complete a place, but not make one: that would put every unplaced node on one spot.
    pub(super) fn location(&self, defaults: &Self) -> Result<Option<Location>, String> {
        let on_earth = self.pair([Field::Latitude, Field::Longitude], defaults);
        let on_plane = self.pair([Field::X, Field::Y], defaults);
        let latitude = coordinate("latitude", on_earth[0], 90.0)?;
        let longitude = coordinate("longitude", on_earth[1], 360.0)?;
        let x = coordinate("x", on_plane[0], f64::MAX)?;
        let y = coordinate("y", on_plane[1], f64::MAX)?;
        Ok(match (latitude, longitude, x, y) {
            (Some(latitude), Some(longitude), _, _) => Some(Location::Earth { latitude, longitude }),
            (_, _, Some(x), Some(y)) => Some(Location::Plane { x, y }),
            _ => None,
        })
    }

    fn pair<'a>(&'a self, fields: [Field; 2], defaults: &'a Self) -> [Option<&'a str>; 2] {
        if fields.iter().all(|&field| self.get(field).is_none()) {
            return [None, None];
        }
        fields.map(|field| self.value(field).or(defaults.value(field)))
    }
}

fn coordinate(what: &str, text: Option<&str>, limit: f64) -> Result<Option<f64>, String> {
    text.map(|text| parse_coordinate(what, text, limit)).transpose()
}
