//! A node, an edge or a graph whose attributes the file's author named: GML, GraphML and edge lists.
//!
//! An element keeps one attribute for each field of the `vocabulary`, and notes the others as ignored. Values stay text
//! until the whole file is read, since the graph may give their units after its edges.

use super::Location;
use super::notes::{Notes, shortened};
use super::values::parse_coordinate;
use super::vocabulary::{Field, Term, link_term, node_term};

struct Axis {
    field: Field,
    /// The other half of a place.
    partner: Field,
    name: &'static str,
    limit: f64,
}

const LATITUDE: Axis = Axis { field: Field::Latitude, partner: Field::Longitude, name: "latitude", limit: 90.0 };
const LONGITUDE: Axis = Axis { field: Field::Longitude, partner: Field::Latitude, name: "longitude", limit: 360.0 };
const X: Axis = Axis { field: Field::X, partner: Field::Y, name: "x", limit: f64::MAX };
const Y: Axis = Axis { field: Field::Y, partner: Field::X, name: "y", limit: f64::MAX };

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

    pub(super) fn location(&self, defaults: &Self, notes: &mut Notes) -> Result<Option<Location>, String> {
        let latitude = self.coordinate(LATITUDE, defaults, notes)?;
        let longitude = self.coordinate(LONGITUDE, defaults, notes)?;
        let x = self.coordinate(X, defaults, notes)?;
        let y = self.coordinate(Y, defaults, notes)?;
        Ok(match (latitude, longitude, x, y) {
            (Some(latitude), Some(longitude), _, _) => Some(Location::Earth { latitude, longitude }),
            (_, _, Some(x), Some(y)) => Some(Location::Plane { x, y }),
            _ => None,
        })
    }

    /// `defaults` can complete a place, but not make one: that would put every unplaced node on one spot.
    fn coordinate(&self, axis: Axis, defaults: &Self, notes: &mut Notes) -> Result<Option<f64>, String> {
        let own = self.get(axis.field);
        let has_partner = self.get(axis.partner).is_some();
        let default = if has_partner { defaults.get(axis.field) } else { None };
        let Some(Attribute { name, value, .. }) = own.or(default) else { return Ok(None) };
        let problem = match parse_coordinate(axis.name, value, axis.limit) {
            Ok(coordinate) => return Ok(Some(coordinate)),
            Err(problem) => problem,
        };
        // A default is often a placeholder, and these names may mean something else.
        let may_be_odd = own.is_none() || name.eq_ignore_ascii_case("long") || name.eq_ignore_ascii_case("lng");
        if !may_be_odd {
            return Err(problem);
        }
        notes.ignore(name);
        if has_partner {
            notes.doubt(format!(
                "the map's `{name}` is ignored where it is not a valid {}; correct or rename it",
                axis.name
            ));
        }
        Ok(None)
    }
}
