//! The CSV files.
//!
//! Each row starts with the swept keys, so that any file can be grouped by them alone. An unknown number is an empty
//! cell. Text that comes from a scenario or a topology goes through [`text`], since a spreadsheet could run it.

use std::iter::once;

use super::runs::{Run, Scope};
use crate::measures::{Amount, Bucket, MEASURES, Measure};
use crate::scenario::{Plan, RunId, Study, value_text};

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
    fn add_run_row(&mut self, run: RunId, cells: impl IntoIterator<Item = String>) {
        self.add_row(run.point, once(run.seed.to_string()).chain(cells));
    }

    fn into_bytes(self) -> Vec<u8> {
        self.writer.into_inner().expect("writing to memory cannot fail")
    }
}

/// The measures that a workload has of its own, with their places among all.
fn consumer_measures() -> impl Iterator<Item = (usize, &'static Measure)> {
    MEASURES.iter().enumerate().filter(|(_, measure)| measure.is_of_consumers())
}

pub(super) fn results<'a>(study: &Study, runs: impl Iterator<Item = (RunId, &'a [Amount])>) -> Vec<u8> {
    let mut table = CsvTable::new(study, once("seed").chain(MEASURES.iter().map(|measure| measure.key)));
    for (run, results) in runs {
        table.add_run_row(run, results.iter().copied().map(amount));
    }
    table.into_bytes()
}

/// Of the whole study, or of each of its workloads.
pub(super) fn summary(study: &Study, scopes: &[Scope]) -> Vec<u8> {
    let is_by_workload = scopes.iter().any(|scope| scope.workload.is_some());
    let measures: Vec<(usize, &Measure)> =
        if is_by_workload { consumer_measures().collect() } else { MEASURES.iter().enumerate().collect() };
    let mut columns = if is_by_workload { vec!["workload".to_string()] } else { Vec::new() };
    columns.push("runs".into());
    for (_, measure) in &measures {
        columns.push(measure.key.into());
        columns.push(format!("{}_ci95", measure.key));
    }
    let mut table = CsvTable::new(study, columns);
    for scope in scopes {
        for outcome in &scope.outcomes {
            let mut cells = Vec::from_iter(scope.workload.clone());
            cells.push(outcome.run_count().to_string());
            for estimate in measures.iter().map(|&(index, _)| outcome.estimates[index]) {
                cells.push(number(estimate.map(|estimate| estimate.mean)));
                cells.push(number(estimate.and_then(|estimate| estimate.margin)));
            }
            table.add_row(outcome.point, cells);
        }
    }
    table.into_bytes()
}

const NODE_COLUMNS: [&str; 12] = [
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
const LINK_COLUMNS: [&str; 10] = [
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
const TIMELINE_COLUMNS: [&str; 5] = ["time_s", "requests", "completed", "hit_ratio", "download_ms"];

fn timeline_cells((seconds, bucket): (f64, &Bucket)) -> [String; 5] {
    [
        number(Some(seconds)),
        bucket.requests.to_string(),
        bucket.completed.to_string(),
        number(bucket.hit_ratio()),
        number(bucket.mean_download_ms()),
    ]
}

/// The tables that have several rows for each run.
pub(super) struct Details<'a> {
    nodes: CsvTable<'a>,
    links: CsvTable<'a>,
    timeline: CsvTable<'a>,
    workloads: CsvTable<'a>,
    workload_timeline: CsvTable<'a>,
    has_workloads: bool,
}

impl<'a> Details<'a> {
    pub(super) fn new(study: &'a Study) -> Self {
        let of_workload = ["seed", "workload"].into_iter();
        Self {
            nodes: CsvTable::new(study, NODE_COLUMNS),
            links: CsvTable::new(study, LINK_COLUMNS),
            timeline: CsvTable::new(study, once("seed").chain(TIMELINE_COLUMNS)),
            workloads: CsvTable::new(
                study,
                of_workload.clone().chain(consumer_measures().map(|(_, measure)| measure.key)),
            ),
            workload_timeline: CsvTable::new(study, of_workload.chain(TIMELINE_COLUMNS)),
            has_workloads: false,
        }
    }

    pub(super) fn add(&mut self, plan: &Plan, run: &Run) {
        self.add_nodes(plan, run);
        self.add_links(plan, run);
        for bucket in run.measurements.consumers.timeline.buckets() {
            self.timeline.add_run_row(run.id, timeline_cells(bucket));
        }
        for ((name, results), totals) in run.by_workload.iter().zip(&run.measurements.workloads) {
            self.has_workloads = true;
            let cells = consumer_measures().map(|(index, _)| amount(results[index]));
            self.workloads.add_run_row(run.id, once(name.clone()).chain(cells));
            for bucket in totals.timeline.buckets() {
                self.workload_timeline.add_run_row(run.id, once(name.clone()).chain(timeline_cells(bucket)));
            }
        }
    }

    fn add_nodes(&mut self, plan: &Plan, run: &Run) {
        for (node, counters) in run.measurements.nodes.iter().enumerate() {
            let cells = [
                text(plan.label(node)),
                plan.nodes[node].role.names(),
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
            self.nodes.add_run_row(run.id, cells);
        }
    }

    fn add_links(&mut self, plan: &Plan, run: &Run) {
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
            self.links.add_run_row(run.id, cells);
        }
    }

    /// Each with its name.
    pub(super) fn into_files(self) -> Vec<(&'static str, Vec<u8>)> {
        let mut tables = vec![("nodes.csv", self.nodes), ("links.csv", self.links), ("timeline.csv", self.timeline)];
        if self.has_workloads {
            tables.push(("workloads.csv", self.workloads));
            tables.push(("workloads_timeline.csv", self.workload_timeline));
        }
        tables.into_iter().map(|(name, table)| (name, table.into_bytes())).collect()
    }
}
