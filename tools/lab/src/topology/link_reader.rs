//! From an edge's attributes to a link's properties.
//!
//! A number's unit is the first of these that there is: the one behind it, the one in its attribute's name, the edge's
//! and then the graph's `delay_unit` or `capacity_unit`. A bare `delay` is in milliseconds by the lab's own rule. Any
//! other unit is a guess, and is noted as a doubt.

use ndnd_text::{BitRate, Period, Share};

use super::Properties;
use super::element::{Attribute, Element};
use super::notes::{Notes, shortened};
use super::values::{RateUnit, TimeUnit, is_bare_number, parse_delay_in, parse_rate_in, parse_value, parse_weight};
use super::vocabulary::{Field, Unit, link_term};

const FIELDS: [Field; 6] = [Field::Delay, Field::Jitter, Field::Loss, Field::Rate, Field::Queue, Field::Weight];

/// Whether an attribute of this name is read as a number.
pub(super) fn is_numeric(name: &str) -> bool {
    link_term(name).is_some_and(|term| FIELDS.contains(&term.field))
}

#[derive(Clone, Copy, Default)]
pub(super) struct LinkReader {
    delay_unit: Option<TimeUnit>,
    rate_unit: Option<RateUnit>,
    is_lenient: bool,
}

impl LinkReader {
    /// For a graph file, in which a name such as `capacity` may mean something else and hold anything. Only a bad
    /// `delay` or `loss` is then an error; another bad value is left out, with a doubt.
    pub(super) fn lenient() -> Self {
        Self { is_lenient: true, ..Self::default() }
    }

    /// With the units that a graph or an edge states.
    pub(super) fn with_units_of(mut self, element: &Element) -> Result<Self, String> {
        let unknown = |name: &str, examples: &str| format!("`{}` is not a unit such as {examples}", shortened(name));
        if let Some(name) = element.value(Field::DelayUnit) {
            self.delay_unit = Some(TimeUnit::named(name).ok_or_else(|| unknown(name, "ms or us"))?);
        }
        if let Some(name) = element.value(Field::RateUnit) {
            self.rate_unit = Some(RateUnit::named(name).ok_or_else(|| unknown(name, "Mbps or Gbit/s"))?);
        }
        Ok(self)
    }

    pub(super) fn properties(self, edge: &Element, notes: &mut Notes) -> Result<Properties, String> {
        let reader = self.with_units_of(edge)?;
        let mut properties = Properties::default();
        for attribute in FIELDS.iter().filter_map(|&field| edge.get(field)) {
            let Err(problem) = reader.read(attribute, &mut properties, notes) else { continue };
            let name = &attribute.name;
            if !self.is_lenient || name.eq_ignore_ascii_case("delay") || name.eq_ignore_ascii_case("loss") {
                return Err(problem);
            }
            notes.ignore(name);
            notes.doubt(format!(
                "the map's `{name}` is ignored where it is not a number from 0 up with a known unit; correct or \
                 rename it"
            ));
        }
        for field in [Field::LikeDelay, Field::LikeRate] {
            if let Some(attribute) = edge.get(field) {
                doubt_ignored(&attribute.name, field, properties, notes);
            }
        }
        Ok(properties)
    }

    fn read(self, attribute: &Attribute, properties: &mut Properties, notes: &mut Notes) -> Result<(), String> {
        match attribute.term.field {
            Field::Delay => properties.delay = Some(self.time("the delay", attribute, notes)?),
            Field::Jitter => properties.jitter = Some(self.time("the jitter", attribute, notes)?),
            Field::Rate => properties.rate = self.rate(attribute, notes)?,
            Field::Loss => properties.loss = Some(loss(attribute, notes)?),
            Field::Weight => properties.weight = Some(weight(attribute, notes)?),
            Field::Queue => {
                properties.queue = Some(parse_value("queue size", &attribute.value)?);
                note_reading(attribute, "the queue in packets", notes);
            }
            _ => {}
        }
        Ok(())
    }

    fn time(self, what: &str, attribute: &Attribute, notes: &mut Notes) -> Result<Period, String> {
        let Attribute { term, name, value } = attribute;
        let stated = if let Unit::Time(unit) = term.unit { Some(unit) } else { self.delay_unit };
        let unit = stated.unwrap_or(TimeUnit::MILLISECOND);
        let time = parse_delay_in(unit, value)?;
        if !is_bare_number(value) {
            note_reading(attribute, what, notes);
            return Ok(time);
        }
        note_reading(attribute, &format!("{what} in {}", unit.symbol()), notes);
        if stated.is_none() && !name.eq_ignore_ascii_case("delay") {
            notes.doubt(format!(
                "the map's `{name}` has no unit, so ms is a guess; put the unit in its name, as in `{name}_ms`"
            ));
        }
        Ok(time)
    }

    fn rate(self, attribute: &Attribute, notes: &mut Notes) -> Result<Option<BitRate>, String> {
        let Attribute { term, name, value } = attribute;
        let stated = if let Unit::Rate(unit) = term.unit { Some(unit) } else { self.rate_unit };
        let unit = stated.unwrap_or(RateUnit::MEGABIT);
        let rate = parse_rate_in(unit, value)?;
        if !is_bare_number(value) {
            note_reading(attribute, "the rate", notes);
            return Ok(rate);
        }
        note_reading(attribute, &format!("the rate in {}", unit.symbol()), notes);
        if stated.is_none() && rate.is_some() {
            notes.doubt(format!(
                "the map's `{name}` has no unit, so Mbit/s is a guess; put the unit in its name, as in `{name}_mbps` \
                 or `{name}_bps`"
            ));
        }
        Ok(rate)
    }
}

fn loss(attribute: &Attribute, notes: &mut Notes) -> Result<Share, String> {
    let share = match attribute.term.unit {
        Unit::Percent => parse_value("loss", &format!("{}%", attribute.value.trim_end_matches('%')))?,
        _ => parse_value("loss", &attribute.value)?,
    };
    note_reading(attribute, "the loss", notes);
    Ok(share)
}

/// Drawing tools and graph libraries use `weight` for anything, so only `metric` is beyond doubt.
fn weight(attribute: &Attribute, notes: &mut Notes) -> Result<f64, String> {
    let weight = parse_weight(&attribute.value)?;
    note_reading(attribute, "the routing metric", notes);
    let name = &attribute.name;
    if !name.to_ascii_lowercase().contains("metric") {
        notes.doubt(format!(
            "routes follow the map's `{name}`, not the delays; rename it `metric` if that is meant, `delay` if it is \
             one, or else remove it"
        ));
    }
    Ok(weight)
}

fn note_reading(attribute: &Attribute, meaning: &str, notes: &mut Notes) {
    notes.read_as(&format!("`{}`", attribute.name), meaning);
}

/// Speaks up for an ignored attribute that resembles a property which its link lacks.
pub(super) fn doubt_ignored(name: &str, resemblance: Field, properties: Properties, notes: &mut Notes) {
    let (what, remedy) = match resemblance {
        Field::LikeDelay if properties.delay.is_none() => ("delay", "the one-way delay as `delay`, such as 10ms"),
        Field::LikeRate if properties.rate.is_none() => ("rate", "the rate as `bw`, such as 100Mbps"),
        _ => return,
    };
    let name = shortened(name);
    notes.doubt(format!("the map's `{name}` looks like a {what} but is ignored; if it is one, give {remedy}"));
}
