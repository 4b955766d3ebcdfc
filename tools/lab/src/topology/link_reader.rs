//! From an edge's attributes to a link's properties.
//!
//! A number's unit is the first of these that there is: the one behind it, the one in its attribute's name, the edge's
//! and then the graph's `delay_unit` or `capacity_unit`. A bare `delay` is in milliseconds by the lab's own rule. Any
//! other unit is a guess, and is noted as a doubt. So is a stated unit that is unknown, but only if a number needs it.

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

/// What a `delay_unit` or a `capacity_unit` says.
#[derive(Clone, Copy, Default)]
enum Stated<U> {
    #[default]
    Nothing,
    Known(U),
    Unknown,
}

impl<U> Stated<U> {
    fn by(attribute: &Attribute, named: fn(&str) -> Option<U>, notes: &mut Notes) -> Self {
        let Some(unit) = named(&attribute.value) else {
            notes.ignore(&attribute.name);
            return Self::Unknown;
        };
        Self::Known(unit)
    }
}

/// Which bad values are errors. Any other is left out, with a doubt.
#[derive(Clone, Copy, Default)]
enum Refuses {
    #[default]
    All,
    DelayAndLoss,
    Nothing,
}

#[derive(Clone, Copy, Default)]
pub(super) struct LinkReader {
    delay_unit: Stated<TimeUnit>,
    rate_unit: Stated<RateUnit>,
    refuses: Refuses,
}

impl LinkReader {
    /// For a graph file, in which a name such as `capacity` may mean something else and hold anything.
    pub(super) fn lenient() -> Self {
        Self { refuses: Refuses::DelayAndLoss, ..Self::default() }
    }

    /// For GraphML's `<default>`s, which are often placeholders such as `None` or -1.
    pub(super) fn for_defaults(self) -> Self {
        Self { refuses: Refuses::Nothing, ..self }
    }

    /// With the units that a graph or an edge states.
    pub(super) fn with_units_of(mut self, element: &Element, notes: &mut Notes) -> Self {
        if let Some(attribute) = element.get(Field::DelayUnit) {
            self.delay_unit = Stated::by(attribute, TimeUnit::named_by_fnss, notes);
        }
        if let Some(attribute) = element.get(Field::RateUnit) {
            self.rate_unit = Stated::by(attribute, RateUnit::named, notes);
        }
        self
    }

    fn refuses_bad(self, name: &str) -> bool {
        match self.refuses {
            Refuses::All => true,
            Refuses::DelayAndLoss => name.eq_ignore_ascii_case("delay") || name.eq_ignore_ascii_case("loss"),
            Refuses::Nothing => false,
        }
    }

    pub(super) fn properties(self, edge: &Element, notes: &mut Notes) -> Result<Properties, String> {
        let reader = self.with_units_of(edge, notes);
        let mut properties = Properties::default();
        for attribute in FIELDS.iter().filter_map(|&field| edge.get(field)) {
            let Err(problem) = reader.read(attribute, &mut properties, notes) else { continue };
            let name = &attribute.name;
            if self.refuses_bad(name) {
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
        let stated = if let Unit::Time(unit) = term.unit { Stated::Known(unit) } else { self.delay_unit };
        let unit = if let Stated::Known(unit) = stated { unit } else { TimeUnit::MILLISECOND };
        let time = parse_delay_in(unit, value)?;
        if !is_bare_number(value) {
            note_reading(attribute, what, notes);
            return Ok(time);
        }
        note_reading(attribute, &format!("{what} in {}", unit.symbol()), notes);
        if matches!(stated, Stated::Unknown) {
            notes.doubt(format!(
                "the unit that the map states for `{name}` is unknown, so ms is a guess; state one such as ms or us"
            ));
        } else if matches!(stated, Stated::Nothing) && !name.eq_ignore_ascii_case("delay") {
            notes.doubt(format!(
                "the map's `{name}` has no unit, so ms is a guess; put the unit in its name, as in `{name}_ms`"
            ));
        }
        Ok(time)
    }

    fn rate(self, attribute: &Attribute, notes: &mut Notes) -> Result<Option<BitRate>, String> {
        let Attribute { term, name, value } = attribute;
        let stated = if let Unit::Rate(unit) = term.unit { Stated::Known(unit) } else { self.rate_unit };
        let unit = if let Stated::Known(unit) = stated { unit } else { RateUnit::MEGABIT };
        let rate = parse_rate_in(unit, value)?;
        if !is_bare_number(value) {
            note_reading(attribute, "the rate", notes);
            return Ok(rate);
        }
        if matches!(stated, Stated::Unknown) {
            notes.ignore(name);
            notes.doubt(format!(
                "the unit that the map states for `{name}` is unknown, so it is ignored; state one such as Mbps"
            ));
            return Ok(None);
        }
        note_reading(attribute, &format!("the rate in {}", unit.symbol()), notes);
        if matches!(stated, Stated::Nothing) && rate.is_some() {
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
