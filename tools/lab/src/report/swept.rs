//! The swept keys as a reader sees them: in words, with units, and by the part that each plays in a chart.

use ndnd_text::{BitRate, ByteSize, Period, Share};
use toml::Value;

use crate::chart::{Scale, format_number};
use crate::scenario::{Study, value_text};

#[derive(Clone, Copy)]
enum Unit {
    /// Of a plain number; empty if it has none.
    Fixed(&'static str),
    Time,
    Bytes,
    BitRate,
    /// Of what.
    Percent(&'static str),
}

/// By a key's last part.
const WORDS: &[(&str, &str, Unit)] = &[
    ("at", "time of the event", Unit::Time),
    ("budget", "cache budget", Unit::Percent(" of the catalogue")),
    ("contents", "catalogue size", Unit::Fixed("contents")),
    ("count", "hosts at each node", Unit::Fixed("count")),
    ("delay", "link delay", Unit::Time),
    ("file", "map", Unit::Fixed("")),
    ("freshness", "freshness period", Unit::Time),
    ("gap", "time without a link", Unit::Time),
    ("generate", "topology", Unit::Fixed("")),
    ("jitter", "link jitter", Unit::Time),
    ("loss", "link loss", Unit::Percent("")),
    ("max_bytes", "cache size", Unit::Bytes),
    ("max_packets", "cache size", Unit::Fixed("packets")),
    ("mtu", "MTU", Unit::Bytes),
    ("paths", "next hops for each prefix", Unit::Fixed("count")),
    ("placement", "placement rule", Unit::Fixed("")),
    ("plateau", "Zipf plateau", Unit::Fixed("ranks")),
    ("policy", "replacement policy", Unit::Fixed("")),
    ("probability", "caching probability", Unit::Fixed("")),
    ("queue", "link queue", Unit::Fixed("frames")),
    ("rate", "link rate", Unit::BitRate),
    ("requests", "measured requests", Unit::Fixed("count")),
    ("retries", "retries", Unit::Fixed("count")),
    ("segment_size", "segment size", Unit::Bytes),
    ("segment_window", "segment window", Unit::Fixed("segments")),
    ("shift_by", "popularity shift", Unit::Fixed("contents")),
    ("shift_every", "time between shifts", Unit::Fixed("requests")),
    ("size", "content size", Unit::Bytes),
    ("sizing", "sharing of the budget", Unit::Fixed("")),
    ("speed", "playing speed", Unit::Fixed("times the trace's")),
    ("strategy", "forwarding strategy", Unit::Fixed("")),
    ("until", "end of the event", Unit::Time),
    ("warmup", "warm-up", Unit::Fixed("requests")),
    ("window", "window", Unit::Fixed("requests")),
    ("zipf", "Zipf exponent", Unit::Fixed("")),
];

fn meaning_of(key: &str, values: &[Value]) -> (String, Unit) {
    let last_part = key.rsplit('.').next().unwrap_or_default();
    let has_times = values.iter().all(|value| value.as_str().is_some_and(|text| text.parse::<Period>().is_ok()));
    let guessed_unit = if has_times { Unit::Time } else { Unit::Fixed("") };
    if key.contains("params.") {
        return (format!("parameter {last_part}"), guessed_unit);
    }
    if key.contains("weights.") {
        return (format!("weight of {last_part}"), Unit::Fixed(""));
    }
    if key.starts_with("failure.") && matches!(last_part, "link" | "node") {
        return (format!("failed {last_part}"), Unit::Fixed(""));
    }
    if key.starts_with("workload.") && last_part == "rate" {
        return ("request rate".into(), Unit::Fixed("requests/s"));
    }
    match WORDS.iter().find(|&&(known, ..)| known == last_part) {
        Some(&(_, words, unit)) => (words.into(), unit),
        None => (last_part.replace('_', " "), guessed_unit),
    }
}

impl Unit {
    fn amount_of(self, value: &Value) -> Option<f64> {
        let text = value_text(value);
        let amount = match self {
            Self::Fixed(_) => value.as_float().or(value.as_integer().map(|number| number as f64))?,
            Self::Time => text.parse::<Period>().ok()?.0.as_secs_f64(),
            Self::Bytes => text.parse::<ByteSize>().ok()?.0 as f64,
            Self::BitRate => text.parse::<BitRate>().ok()?.0 as f64,
            Self::Percent(_) => text.parse::<Share>().ok()?.0,
        };
        Some(amount).filter(|amount| amount.is_finite())
    }

    /// The name and the size of the multiple that suits amounts up to `greatest`.
    fn multiple_for(self, greatest: f64) -> (String, f64) {
        let multiples: &[(&str, f64)] = match self {
            Self::Fixed(name) => return (name.into(), 1.0),
            Self::Percent(of) => return (format!("%{of}"), 0.01),
            Self::Time => &[("µs", 1e-6), ("ms", 1e-3), ("s", 1.0)],
            Self::Bytes => &[("B", 1.0), ("kB", 1e3), ("MB", 1e6), ("GB", 1e9)],
            Self::BitRate => &[("bit/s", 1.0), ("kbit/s", 1e3), ("Mbit/s", 1e6), ("Gbit/s", 1e9)],
        };
        let &(name, size) = multiples.iter().rfind(|(_, size)| greatest >= 2.0 * size).unwrap_or(&multiples[0]);
        (name.into(), size)
    }
}

fn with_unit(words: &str, unit: &str) -> String {
    if unit.is_empty() { words.into() } else { format!("{words} ({unit})") }
}

pub(super) struct Swept<'a> {
    values: &'a [Value],
    words: String,
    unit: Unit,
    is_a_link: bool,
    /// The unit's name, and each value in it; `None` unless all are quantities.
    amounts: Option<(String, Vec<f64>)>,
}

impl<'a> Swept<'a> {
    pub(super) fn new(study: &'a Study, key: usize) -> Self {
        let swept = &study.sweep()[key];
        let (mut words, unit) = meaning_of(&swept.key, &swept.values);
        let is_of_one_among_several = match swept.key.split('.').collect::<Vec<_>>()[..] {
            ["topology" | "node", _, _, ..] => true,
            ["workload", table, _, ..] => table != "weights",
            _ => false,
        };
        let namesakes = study.sweep().iter().filter(|other| meaning_of(&other.key, &other.values).0 == words).count();
        if is_of_one_among_several || namesakes > 1 {
            words +=
                &format!(" of {}", swept.key.rsplit_once('.').unwrap_or_default().0.trim_start_matches("workload."));
        }
        let amounts: Option<Vec<f64>> = swept.values.iter().map(|value| unit.amount_of(value)).collect();
        let amounts = amounts.map(|amounts| {
            let (name, size) = unit.multiple_for(amounts.iter().copied().fold(0.0, f64::max));
            (name, amounts.iter().map(|amount| amount / size).collect())
        });
        Self { values: &swept.values, words, unit, is_a_link: swept.key.ends_with(".link"), amounts }
    }

    pub(super) fn words(&self) -> &str {
        &self.words
    }

    fn is_quantity(&self) -> bool {
        self.amounts.is_some()
    }

    pub(super) fn axis_label(&self) -> String {
        self.amounts.as_ref().map_or(self.words.clone(), |(unit, _)| with_unit(&self.words, unit))
    }

    /// One of its values as it is written, but a list without its brackets and quotes.
    pub(super) fn text(&self, value: &Value) -> String {
        match value {
            Value::Array(items) if !items.is_empty() && items.iter().all(Value::is_str) => {
                items.iter().map(value_text).collect::<Vec<_>>().join(if self.is_a_link { "–" } else { " + " })
            }
            other => value_text(other),
        }
    }

    /// The same under the axis's label, which has the unit.
    pub(super) fn cell(&self, value: &Value) -> String {
        if self.is_quantity() { format_number(self.position(value)) } else { self.text(value) }
    }

    pub(super) fn scale(&self) -> Scale {
        match &self.amounts {
            Some((_, amounts)) => Scale::for_values(amounts.iter().copied()),
            None => Scale::Categories(self.values.iter().map(|value| self.text(value)).collect()),
        }
    }

    /// Where one of its values is on that scale.
    pub(super) fn position(&self, value: &Value) -> f64 {
        let place = self.values.iter().position(|other| other == value).unwrap_or(0);
        self.amounts.as_ref().map_or(place as f64, |(_, amounts)| amounts[place])
    }

    /// One of its values in a legend: a name alone, and a number with what it is.
    pub(super) fn legend(&self, value: &Value) -> String {
        if self.is_quantity() || value.is_bool() { self.setting(value) } else { self.text(value) }
    }

    /// Such as `cache size 100 packets`.
    pub(super) fn setting(&self, value: &Value) -> String {
        let unit = match self.unit {
            Unit::Fixed(unit) if unit != "count" && self.is_quantity() => unit,
            _ => "",
        };
        format!("{} {} {unit}", self.words, self.text(value)).trim_end().into()
    }
}

/// The keys that have several values.
pub(super) fn varied(study: &Study) -> impl Iterator<Item = usize> {
    (0..study.sweep().len()).filter(|&key| study.sweep()[key].values.len() > 1)
}

/// The values that some `keys` have at a point, in words.
pub(super) fn settings(study: &Study, point: usize, keys: &[usize]) -> String {
    let setting = |&key: &usize| Swept::new(study, key).setting(&study.values(point)[key]);
    keys.iter().map(setting).collect::<Vec<_>>().join(", ")
}

/// The keys that have several values, by what they become: one goes along x, a second gives the curves, and each
/// combination of the others gets a chart of its own, a *panel*.
pub(super) struct Layout {
    pub(super) x: usize,
    pub(super) curves: Option<usize>,
    pub(super) panels: Vec<usize>,
}

impl Layout {
    /// Quantities go along x, and names into the legend. `None` if nothing varies.
    pub(super) fn of(study: &Study) -> Option<Self> {
        let mut varied: Vec<usize> = varied(study).collect();
        let is_quantity = |&key: &usize| Swept::new(study, key).is_quantity();
        let last = varied.len().checked_sub(1)?;
        let x = varied.remove(varied.iter().position(is_quantity).unwrap_or(last));
        let mut curves = None;
        if !varied.is_empty() {
            curves = Some(varied.remove(varied.iter().position(|key| !is_quantity(key)).unwrap_or(0)));
        }
        Some(Self { x, curves, panels: varied })
    }

    /// That of the curves comes first.
    pub(super) fn keys(&self) -> Vec<usize> {
        self.curves.into_iter().chain([self.x]).chain(self.panels.iter().copied()).collect()
    }
}

/// Groups `items` by the text that `label_of` gives them, in order of first appearance.
pub(super) fn group_by<T>(
    items: impl IntoIterator<Item = T>,
    label_of: impl Fn(&T) -> String,
) -> Vec<(String, Vec<T>)> {
    let mut groups: Vec<(String, Vec<T>)> = Vec::new();
    for item in items {
        let label = label_of(&item);
        match groups.iter_mut().find(|(known, _)| *known == label) {
            Some((_, members)) => members.push(item),
            None => groups.push((label, vec![item])),
        }
    }
    groups
}
