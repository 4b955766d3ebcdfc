//! ndnSIM's annotated topology: a `router` section, then a `link` section.

use std::time::Duration;

use ndnd_text::{BitRate, FileError, Period, TextFile};

use super::notes::{Notes, shortened};
use super::values::{RateUnit, TimeUnit, is_bare_number, parse_delay_in, parse_rate_in, parse_value};
use super::{Location, Properties, Topology};

/// No more are read of a line.
const MAX_COLUMNS: usize = 7;
/// A bare number that gives this much or more was probably meant as milliseconds.
const UNLIKELY_DELAY: Duration = Duration::from_secs(1);
/// A bare number that gives this much or less was probably meant in a larger unit.
const UNLIKELY_RATE: BitRate = BitRate(1000);

enum Section {
    Routers,
    Links,
}

fn parse_coordinate(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    if value.is_finite() { Some(value) } else { None }
}

fn router_location(columns: &[&str]) -> Option<Location> {
    let [_name, _comment, y, x, ..] = columns else { return None };
    Some(Location::Plane { x: parse_coordinate(x)?, y: parse_coordinate(y)? })
}

/// The value of `key` in a column such as `ns3::DropTailQueue,MaxPackets=10`.
fn setting<'a>(column: &'a str, key: &str) -> Option<&'a str> {
    column.split(',').find_map(|part| part.strip_prefix(key)?.strip_prefix('='))
}

/// In packets, from a number or from ns-3's class of queue with its settings.
fn queue_size(column: &str) -> Result<Option<u32>, String> {
    let class = column.split(',').next().unwrap_or("");
    if class.starts_with("ns3::") && !class.starts_with("ns3::DropTailQueue") {
        let kind = if class.starts_with("ns3::Red") { "a RED queue" } else { "this queue" };
        return Err(format!(
            "{kind}, `{}`, is not supported: links only drop at the tail; write the queue's size in packets instead",
            shortened(class)
        ));
    }
    let max_size = setting(column, "MaxSize").and_then(|size| size.strip_suffix('p'));
    match setting(column, "MaxPackets").or(max_size) {
        Some(size) => parse_value("queue size", size).map(Some),
        None if column.contains('=') => Err("a queue's size is supported only in packets, as MaxPackets=20".into()),
        None if class.starts_with("ns3::") => Ok(None),
        None => parse_value("queue size", column).map(Some),
    }
}

fn error_rate(model: &str) -> Result<&str, String> {
    match setting(model, "ErrorRate") {
        Some(rate) if setting(model, "ErrorUnit") == Some("ERROR_UNIT_PACKET") => Ok(rate),
        _ => Err("only an ErrorRate with ErrorUnit=ERROR_UNIT_PACKET can be emulated".into()),
    }
}

/// In ns-3 a bare number is seconds.
fn parse_delay(text: &str, notes: &mut Notes) -> Result<Period, String> {
    let delay = parse_delay_in(TimeUnit::SECOND, text)?;
    if is_bare_number(text) {
        notes.read_as("a delay without a unit", "seconds");
        if delay.0 >= UNLIKELY_DELAY {
            notes.doubt(
                "a delay without a unit is in seconds, as in ns-3, so some links take 1 s or more; give the unit, \
                 as in 10ms"
                    .into(),
            );
        }
    }
    Ok(delay)
}

/// In ns-3 a bare number is bit/s, and a capital `B` is a byte.
fn parse_rate(text: &str, notes: &mut Notes) -> Result<BitRate, String> {
    let rate = parse_rate_in(RateUnit::BIT, text)?;
    let rate = rate.ok_or_else(|| format!("`{}` is not a valid rate", shortened(text)))?;
    if is_bare_number(text) {
        notes.read_as("a rate without a unit", "bit/s");
        if rate.0 <= UNLIKELY_RATE.0 {
            notes.doubt(
                "a rate without a unit is in bit/s, as in ns-3, so some links carry 1 kbit/s or less; give the \
                 unit, as in 10Mbps"
                    .into(),
            );
        }
    }
    Ok(rate)
}

fn add_link(topology: &mut Topology, columns: &[&str]) -> Result<(), String> {
    let from = topology.node(columns[0])?;
    let to = topology.node(columns.get(1).ok_or("a link needs two routers")?)?;
    let [rate, metric, delay, queue, error_model] = [2, 3, 4, 5, 6].map(|at| columns.get(at).copied());
    let loss = error_model.map(error_rate).transpose()?;
    let properties = Properties {
        rate: rate.map(|text| parse_rate(text, topology.notes_mut())).transpose()?,
        metric: metric.map(|text| parse_value("metric", text)).transpose()?,
        delay: delay.map(|text| parse_delay(text, topology.notes_mut())).transpose()?,
        queue: queue.map(queue_size).transpose()?.flatten(),
        loss: loss.map(|text| parse_value("error rate", text)).transpose()?,
        ..Properties::default()
    };
    topology.add_link([from, to], properties)
}

pub(super) fn parse(file: &TextFile) -> Result<Topology, FileError> {
    let mut topology = Topology::default();
    let mut section = Section::Routers;
    for (line, number) in file.text().lines().zip(1..) {
        let fail = |problem: String| file.error_on(number, problem);
        let words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
        let columns: Vec<&str> = words.take(MAX_COLUMNS).collect();
        match columns[..] {
            [] => {}
            [word] if word.eq_ignore_ascii_case("router") => section = Section::Routers,
            [word] if word.eq_ignore_ascii_case("link") => section = Section::Links,
            [name, ..] => match section {
                Section::Routers => {
                    topology.add_node(name, None, router_location(&columns)).map_err(fail)?;
                }
                Section::Links => add_link(&mut topology, &columns).map_err(fail)?,
            },
        }
    }
    Ok(topology)
}
