//! A run as `--json` prints it.

use serde_json::{Map, Value, json};

use super::runs::Run;
use crate::measures::{Amount, MEASURES};
use crate::scenario::{Plan, PlannedWorkload, Study};

fn value_of(result: Amount) -> Value {
    match result {
        Amount::Count(count) => json!(count),
        Amount::Real(value) => json!(value),
    }
}

fn add_trace(row: &mut Map<String, Value>, workload: &PlannedWorkload) {
    if let Some(trace) = workload.trace() {
        row.insert("trace".into(), json!(trace.reading()));
    }
}

fn of_workload(workload: &PlannedWorkload, results: &[Amount]) -> Value {
    let mut row = Map::new();
    row.insert("name".into(), json!(workload.name()));
    for (measure, &result) in MEASURES.iter().zip(results).filter(|(measure, _)| measure.is_of_consumers()) {
        row.insert(measure.key.into(), value_of(result));
    }
    add_trace(&mut row, workload);
    Value::Object(row)
}

/// A row of `results.csv`, with the trace that was read and all warnings. `warnings` are those that its point's runs
/// gave.
pub(super) fn of_run(study: &Study, plan: &Plan, run: &Run, warnings: &[String]) -> Value {
    let mut row = Map::new();
    for (swept, value) in study.sweep().iter().zip(study.values(run.id.point)) {
        row.insert(swept.key.clone(), json!(value));
    }
    row.insert("seed".into(), json!(run.id.seed));
    for (measure, &result) in MEASURES.iter().zip(&run.results) {
        row.insert(measure.key.into(), value_of(result));
    }
    match plan.traffic.workloads() {
        [only] => add_trace(&mut row, only),
        several => {
            let rows =
                several.iter().zip(&run.by_workload).map(|(workload, (_, results))| of_workload(workload, results));
            row.insert("workloads".into(), rows.collect());
        }
    }
    row.insert("warnings".into(), json!([&study.outline(run.id.point).warnings, warnings].concat()));
    Value::Object(row)
}

pub(super) fn add_warnings(row: &mut Value, warnings: &[String]) {
    if let Some(Value::Array(earlier)) = row.get_mut("warnings") {
        earlier.extend(warnings.iter().map(|warning| json!(warning)));
    }
}
