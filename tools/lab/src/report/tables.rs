//! The CSV files.
//!
//! Each row starts with the swept keys, so that any file can be grouped by them alone. An unknown number is an empty
//! cell. Text that comes from a scenario or a topology goes through [`text`], since a spreadsheet could run it.

use serde_json::{Map, Value, json};

use super::runs::{Repetitions, Run};
use crate::measures::{Amount, MEASURES};
use crate::scenario::{Role, Study, value_text};

/// Keeps a spreadsheet from running text as a formula.
fn text(cell: &str) -> String {
    let is_formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell.into() }
}

/// To nine significant digits; empty where unknown.
fn number(value: Option<f64>) -> String {
    let Some(value) = value else { return String::new() };
    let rounded = format!("{value:.8e}").parse().unwrap_or(value);
    rounded.to_string()
}

fn amount(amount: Amount) -> String {
    match amount {
        Amount::Count(count) => count.to_string(),
        Amount::Real(value) => number(value),
    }
}

struct CsvTable<'a> {
    study: &'a Study,
    /// The swept keys that get a column.
    swept: Vec<usize>,
    writer: csv::Writer<Vec<u8>>,
}

impl<'a> CsvTable<'a> {
    /// `columns` follow those of the swept keys.
    fn new(study: &'a Study, columns: impl IntoIterator<Item = impl ToString>) -> Self {
        let sweep = study.sweep();
        // A swept `seed` would otherwise be there twice.
        let swept: Vec<usize> = (0..sweep.len()).filter(|&key| sweep[key].key != "seed").collect();
        let mut header: Vec<String> = swept.iter().map(|&key| sweep[key].key.clone()).collect();
        header.extend(columns.into_iter().map(|column| column.to_string()));
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(header).expect("writing to memory cannot fail");
        Self { study, swept, writer }
    }

    fn add_row(&mut self, point: usize, cells: impl IntoIterator<Item = String>) {
        let values = self.study.values(point);
        let swept = self.swept.iter().map(|&key| text(&value_text(&values[key])));
        self.writer.write_record(swept.chain(cells)).expect("rows are as wide as their header");
    }

    /// `cells` follow the run's seed.
    fn add_run_row(&mut self, run: &Run, cells: impl IntoIterator<Item = String>) {
        self.add_row(run.id.point, std::iter::once(run.id.seed.to_string()).chain(cells));
    }

    fn into_bytes(self) -> Vec<u8> {
        self.writer.into_inner().expect("writing to memory cannot fail")
    }
}

pub(super) fn results(study: &Study, runs: &[Run]) -> Vec<u8> {
    let columns = std::iter::once("seed").chain(MEASURES.iter().map(|measure| measure.key));
    let mut table = CsvTable::new(study, columns);
    for run in runs {
        table.add_run_row(run, run.results.iter().copied().map(amount));
    }
    table.into_bytes()
}

/// A row of `results.csv`, with the trace that was read and all warnings. `warnings` are those that its point's runs gave.
pub(super) fn as_json(study: &Study, run: &Run, warnings: &[String]) -> Value {
    let plan = study.plan(run.id.point);
    let mut row = Map::new();
    for (swept, value) in study.sweep().iter().zip(study.values(run.id.point)) {
        row.insert(swept.key.clone(), json!(value));
    }
    row.insert("seed".into(), json!(run.id.seed));
    for (measure, result) in MEASURES.iter().zip(&run.results) {
        let value = match result {
            Amount::Count(count) => json!(count),
            Amount::Real(value) => json!(value),
        };
        row.insert(measure.key.into(), value);
    }
    if let Some(trace) = &plan.trace {
        row.insert("trace".into(), json!(trace.reading()));
    }
    row.insert("warnings".into(), json!([&plan.warnings, warnings].concat()));
    Value::Object(row)
}

pub(super) fn summary(study: &Study, points: &[Repetitions<'_>]) -> Vec<u8> {
    let mut columns = vec!["runs".to_string()];
    for measure in MEASURES {
        columns.push(measure.key.into());
        columns.push(format!("{}_ci95", measure.key));
    }
    let mut table = CsvTable::new(study, columns);
    for repetitions in points {
        let mut cells = vec![repetitions.runs.len().to_string()];
        for estimate in &repetitions.estimates {
            cells.push(number(estimate.map(|estimate| estimate.mean)));
            cells.push(number(estimate.and_then(|estimate| estimate.margin)));
        }
        table.add_row(repetitions.point, cells);
    }
    table.into_bytes()
}

/// Such as `consumer+cache`.
pub(super) fn role_names(role: Role) -> String {
    let mut names = Vec::new();
    if role.producer.is_some() {
        names.push("producer");
    }
    if role.consumer.is_some() {
        names.push("consumer");
    }
    if role.is_cache {
        names.push("cache");
    }
    if names.is_empty() { "router".into() } else { names.join("+") }
}

pub(super) fn nodes(study: &Study, runs: &[Run]) -> Vec<u8> {
    let columns = [
        "seed",
        "node",
        "role",
        "hit_ratio",
        "byte_hit_ratio",
        "hits",
        "misses",
        "aggregated",
        "sibling_hits",
        "evictions",
        "stored_bytes",
        "served",
    ];
    let mut table = CsvTable::new(study, columns);
    for run in runs {
        let plan = study.plan(run.id.point);
        for (node, counters) in run.measurements.nodes.iter().enumerate() {
            let cells = [
                text(plan.label(node)),
                role_names(plan.nodes[node].role),
                number(counters.hit_ratio()),
                number(counters.byte_hit_ratio()),
                counters.hits.to_string(),
                counters.misses.to_string(),
                counters.aggregated.to_string(),
                counters.sibling_hits.to_string(),
                counters.evictions.to_string(),
                counters.stored_bytes.to_string(),
                counters.served.to_string(),
            ];
            table.add_run_row(run, cells);
        }
    }
    table.into_bytes()
}

pub(super) fn links(study: &Study, runs: &[Run]) -> Vec<u8> {
    let columns = [
        "seed",
        "from",
        "to",
        "link_delay_ms",
        "interests",
        "data",
        "nacks",
        "bytes",
        "bytes_per_second",
        "dropped_frames",
    ];
    let mut table = CsvTable::new(study, columns);
    for run in runs {
        let plan = study.plan(run.id.point);
        for direction in &run.measurements.directions {
            let link = &plan.links[direction.link];
            let carried = direction.carried;
            let cells = [
                text(plan.label(direction.from)),
                text(plan.label(link.other_end(direction.from))),
                number(Some(link.shape.delay.as_secs_f64() * 1000.0)),
                carried.interests.to_string(),
                carried.data.to_string(),
                carried.nacks.to_string(),
                carried.bytes.to_string(),
                number(run.measurements.per_second(carried.bytes)),
                direction.dropped_frames.to_string(),
            ];
            table.add_run_row(run, cells);
        }
    }
    table.into_bytes()
}

pub(super) fn timeline(study: &Study, runs: &[Run]) -> Vec<u8> {
    let mut table = CsvTable::new(study, ["seed", "time_s", "requests", "completed", "hit_ratio", "download_ms"]);
    for run in runs {
        for (seconds, bucket) in run.measurements.consumers.timeline.buckets() {
            let cells = [
                number(Some(seconds)),
                bucket.requests.to_string(),
                bucket.completed.to_string(),
                number(bucket.hit_ratio()),
                number(bucket.mean_download_ms()),
            ];
            table.add_run_row(run, cells);
        }
    }
    table.into_bytes()
}
