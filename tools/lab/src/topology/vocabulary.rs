//! What the name of an attribute or a column means.
//!
//! Letter case and punctuation do not count in a link's attribute, nor does `link` or `edge` in front. What follows a
//! known name must be a unit, so `delay_ms`, `Delay (ms)` and `linkDelayMs` are all the same.

use super::values::{RateUnit, TimeUnit};

/// No name that means anything is longer, in bytes.
const MAX_NAME: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    Id,
    Label,
    Latitude,
    Longitude,
    X,
    Y,
    /// Marks the box that yEd draws around other nodes.
    Group,
    Source,
    Target,
    Delay,
    Jitter,
    Loss,
    Rate,
    Queue,
    Weight,
    DelayUnit,
    RateUnit,
    /// Not read, though its name suggests a delay.
    LikeDelay,
    /// Not read, though its name suggests a rate.
    LikeRate,
}

#[derive(Clone, Copy)]
pub(super) enum Unit {
    Unstated,
    Time(TimeUnit),
    Rate(RateUnit),
    Percent,
}

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) field: Field,
    /// Where an element has several names for one field, the lowest rank wins.
    pub(super) rank: usize,
    pub(super) unit: Unit,
}

const NODE_NAMES: [(Field, &[&str]); 7] = [
    (Field::Id, &["id"]),
    (Field::Label, &["label", "name"]),
    (Field::Latitude, &["latitude", "lat"]),
    (Field::Longitude, &["longitude", "lon", "lng", "long"]),
    (Field::X, &["x"]),
    (Field::Y, &["y"]),
    (Field::Group, &["yfiles.foldertype", "isGroup"]),
];

const LINK_NAMES: [(Field, &[&str]); 11] = [
    (Field::Id, &["id"]),
    (Field::Source, &["source"]),
    (Field::Target, &["target"]),
    (Field::Delay, &["delay", "latency", "propagationdelay", "propdelay", "onewaydelay"]),
    (Field::Jitter, &["jitter"]),
    (Field::Loss, &["loss", "lossrate", "packetloss"]),
    (Field::Rate, &["speedraw", "rate", "bandwidth", "bw", "capacity", "datarate", "bitrate", "speed"]),
    (Field::Queue, &["queue", "queuesize", "maxqueuesize"]),
    (Field::Weight, &["metric", "igpmetric", "igpweight", "ospfcost", "weight", "cost"]),
    (Field::DelayUnit, &["delayunit", "delayunits", "latencyunit"]),
    (Field::RateUnit, &["capacityunit", "capacityunits", "bandwidthunit", "rateunit", "bwunit"]),
];

const DELAY_HINTS: [&str; 5] = ["delay", "latenc", "rtt", "roundtrip", "propagation"];
const RATE_HINTS: [&str; 8] = ["bandwidth", "bw", "capacit", "speed", "throughput", "rate", "bps", "bit"];

pub(super) fn node_term(name: &str) -> Option<Term> {
    for (field, names) in NODE_NAMES {
        if let Some(rank) = names.iter().position(|known| known.eq_ignore_ascii_case(name)) {
            return Some(Term { field, rank, unit: Unit::Unstated });
        }
    }
    None
}

pub(super) fn link_term(name: &str) -> Option<Term> {
    if name.len() > MAX_NAME {
        return None;
    }
    // The Topology Zoo's `LinkSpeed` is a caption, and `delays` is not a delay in seconds.
    let is_false_friend = ["LinkSpeed", "delays"].iter().any(|friend| friend.eq_ignore_ascii_case(name));
    if !is_false_friend && let Some(term) = known_link_term(name) {
        return Some(term);
    }
    let field = resemblance(name)?;
    Some(Term { field, rank: 0, unit: Unit::Unstated })
}

/// `LikeDelay` or `LikeRate`, if a word of the name suggests one.
pub(super) fn resemblance(name: &str) -> Option<Field> {
    let name = name.to_ascii_lowercase();
    let has_any = |hints: &[&str]| hints.iter().any(|hint| has_hint(&name, hint));
    if name.contains("unit") {
        None
    } else if has_any(&DELAY_HINTS) {
        Some(Field::LikeDelay)
    } else if has_any(&RATE_HINTS) {
        Some(Field::LikeRate)
    } else {
        None
    }
}

/// A short hint must start or end a word, or `generated` would look like a rate.
fn has_hint(name: &str, hint: &str) -> bool {
    let mut words = name.split(|c: char| !c.is_alphabetic());
    name.contains(hint) && (hint.len() > 4 || words.any(|word| word.starts_with(hint) || word.ends_with(hint)))
}

fn known_link_term(name: &str) -> Option<Term> {
    let letters: String = name.replace('%', "percent").chars().filter(|c| c.is_alphanumeric()).collect();
    let unprefixed = after(&letters, "link").or(after(&letters, "edge"));
    for (field, stems) in LINK_NAMES {
        for (position, &stem) in stems.iter().enumerate() {
            let Some(suffix) = after(unprefixed.unwrap_or(&letters), stem) else { continue };
            let unit = if stem == "speedraw" { Some(Unit::Rate(RateUnit::BIT)) } else { unit_of(field, suffix) };
            if let Some(unit) = unit {
                // The plain spelling comes before the others.
                let rank = 2 * position + usize::from(!name.eq_ignore_ascii_case(stem));
                return Some(Term { field, rank, unit });
            }
        }
    }
    None
}

/// The rest of `text`, if it begins with `start` in any letter case.
fn after<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    let (head, rest) = text.split_at_checked(start.len())?;
    if head.eq_ignore_ascii_case(start) { Some(rest) } else { None }
}

fn unit_of(field: Field, suffix: &str) -> Option<Unit> {
    if suffix.is_empty() {
        return Some(Unit::Unstated);
    }
    let suffix = after(suffix, "in").unwrap_or(suffix);
    match field {
        Field::Delay | Field::Jitter => TimeUnit::named(suffix).map(Unit::Time),
        Field::Rate => RateUnit::named(suffix).map(Unit::Rate),
        Field::Loss if matches!(suffix.to_ascii_lowercase().as_str(), "percent" | "pct") => Some(Unit::Percent),
        _ => None,
    }
}
