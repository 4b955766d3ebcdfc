//! The CSV files. Each row starts with the swept keys.

use serde_json::{Value, json};

use super::{Group, Run};
use crate::measures::MEASURES;
use crate::scenario::{Role, Study, cell};

/// Keeps a spreadsheet from running text as a formula.
fn text(cell: &str) -> String {
    let is_formula = cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell.into() }
}

/// Empty where unknown.
fn number(value: Option<f64>) -> String {
    value.map_or(String::new(), |value| format!("{value:.8e}").parse().unwrap_or(value).to_string())
}

fn table(
    study: &Study,
    columns: impl IntoIterator<Item = impl ToString>,
    rows: impl Iterator<Item = (usize, Vec<String>)>,
) -> Vec<u8> {
    // A swept `seed` would otherwise be there twice.
    let swept = || study.sweep.iter().enumerate().filter(|(_, (key, _))| key != "seed");
    let header: Vec<String> =
        swept().map(|(_, (key, _))| key.clone()).chain(columns.into_iter().map(|column| column.to_string())).collect();
    let rows = rows
        .map(|(point, row)| swept().map(|(at, _)| text(&cell(&study.points[point].values[at]))).chain(row).collect());
    let mut writer = csv::Writer::from_writer(Vec::new());
    std::iter::once(header)
        .chain(rows)
        .try_for_each(|row| writer.write_record(row))
        .expect("rows are as wide as their header");
    writer.into_inner().expect("writing to memory cannot fail")
}

fn row(run: &Run, cells: impl IntoIterator<Item = String>) -> (usize, Vec<String>) {
    (run.point, std::iter::once(run.seed.to_string()).chain(cells).collect())
}

pub(super) fn results(study: &Study, runs: &[Run]) -> Vec<u8> {
    let columns = std::iter::once("seed").chain(MEASURES.iter().map(|measure| measure.key));
    table(study, columns, runs.iter().map(|run| row(run, run.figures.iter().copied().map(number))))
}

pub(super) fn as_json(study: &Study, run: &Run) -> Value {
    let swept =
        study.sweep.iter().zip(&study.points[run.point].values).map(|((key, _), value)| (key.clone(), json!(value)));
    let figures = MEASURES.iter().zip(&run.figures).map(|(measure, figure)| (measure.key.into(), json!(figure)));
    Value::Object(swept.chain([("seed".into(), json!(run.seed))]).chain(figures).collect())
}

pub(super) fn summary(study: &Study, groups: &[Group<'_>]) -> Vec<u8> {
    let columns = MEASURES.iter().flat_map(|measure| [measure.key.into(), format!("{}_ci95", measure.key)]);
    let rows = groups.iter().map(|group| {
        let estimates = group
            .estimates
            .iter()
            .flat_map(|estimate| [estimate.map(|found| found.mean), estimate.and_then(|found| found.margin)]);
        (group.point, std::iter::once(group.runs.len().to_string()).chain(estimates.map(number)).collect())
    });
    table(study, std::iter::once("runs".to_string()).chain(columns), rows)
}

pub(super) fn role_names(role: Role) -> String {
    let roles =
        [("producer", role.producer.is_some()), ("consumer", role.consumer.is_some()), ("cache", role.is_cache)];
    let held: Vec<&str> = roles.into_iter().filter(|(_, has)| *has).map(|(name, _)| name).collect();
    if held.is_empty() { "router".into() } else { held.join("+") }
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
    let rows = runs.iter().flat_map(|run| {
        let plan = &study.points[run.point].plan;
        run.measured.nodes.iter().enumerate().map(move |(at, node)| {
            let counts = [
                node.hits,
                node.misses,
                node.aggregated,
                node.sibling_hits,
                node.evictions,
                node.stored_bytes,
                node.served,
            ];
            let described = [
                text(plan.label(at)),
                role_names(plan.nodes[at].role),
                number(node.hit_ratio()),
                number(node.byte_hit_ratio()),
            ];
            row(run, described.into_iter().chain(counts.map(|count| count.to_string())))
        })
    });
    table(study, columns, rows)
}

pub(super) fn links(study: &Study, runs: &[Run]) -> Vec<u8> {
    let columns = ["seed", "from", "to", "link_delay_ms", "interests", "data", "nacks", "bytes", "bytes_per_second"];
    let rows = runs.iter().flat_map(|run| {
        let plan = &study.points[run.point].plan;
        let ports = run.measured.nodes.iter().enumerate().flat_map(move |(node, counters)| {
            counters.flows.iter().zip(&plan.nodes[node].links).map(move |(flow, &link)| (node, flow, &plan.links[link]))
        });
        ports.map(move |(node, flow, link)| {
            let described = [
                text(plan.label(node)),
                text(plan.label(link.other_end(node))),
                number(Some(link.shape.delay.as_secs_f64() * 1000.0)),
            ];
            let counts = [flow.interests, flow.data, flow.nacks, flow.bytes].map(|count| count.to_string());
            row(run, described.into_iter().chain(counts).chain([number(run.measured.per_second(flow.bytes))]))
        })
    });
    table(study, columns, rows)
}

pub(super) fn timeline(study: &Study, runs: &[Run]) -> Vec<u8> {
    let rows = runs.iter().flat_map(|run| {
        run.measured.consumers.timeline.buckets().map(move |(at, bucket)| {
            row(
                run,
                [
                    Some(at),
                    Some(bucket.requests as f64),
                    Some(bucket.completed as f64),
                    bucket.hit_ratio(),
                    bucket.mean_download_ms(),
                ]
                .map(number),
            )
        })
    });
    table(study, ["seed", "time_s", "requests", "completed", "hit_ratio", "download_ms"], rows)
}
