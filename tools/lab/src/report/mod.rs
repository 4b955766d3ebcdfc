//! What an experiment leaves in its folder.
//!
//! [`begin`] clears away earlier results and writes the scenario. `results.csv` is rewritten after each run, and
//! [`finish`] writes all else from the runs that there are, even if some failed. Each file is replaced whole. Runs are
//! always given in the study's order, so the files do not depend on which run ended first, or where it ran. They are
//! read a point at a time, and only what the files need is kept of each.

mod figure;
mod findings;
mod folder;
mod html;
mod json;
mod latex;
mod map;
mod ranking;
mod request_charts;
mod runs;
mod summary;
mod sweep_charts;
mod swept;
mod tables;

use std::path::Path;

use self::figure::Section;
use self::findings::Finding;
pub(crate) use self::folder::{begin, check_folder, first_result_in};
use self::map::Maps;
use self::request_charts::RequestCharts;
pub(crate) use self::runs::Run;
use self::runs::Scopes;
use self::summary::Summary;
use self::swept::Layout;
use crate::doubts;
use crate::drawing::Drawing;
use crate::error::{LabError, Result};
use crate::files::replace_file;
use crate::measures::{Amount, Measure, Measurements};
use crate::scenario::{Moment, Plan, RunId, Study};

const HEADLINES: [&str; 8] = [
    "hit_ratio",
    "byte_hit_ratio",
    "delay_ms",
    "hops",
    "retransmissions",
    "timeouts",
    "completed",
    "request_hit_ratio",
];
/// For a study that runs ndn-dv.
const ROUTING_HEADLINES: [&str; 9] = [
    "hit_ratio",
    "delay_ms",
    "hops",
    "timeouts",
    "nacks",
    "completed",
    "convergence_ms",
    "reconvergence_ms",
    "routing_bytes",
];

/// What there is to show, also after a failure.
#[derive(Default)]
#[non_exhaustive]
pub struct Finished {
    /// The main figures at each point, as text.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// A line for each ranking, and one that says how to read them.
    pub findings: Vec<String>,
    /// The rows of `results.csv`.
    pub runs: Vec<serde_json::Value>,
    /// What the runs showed of why their figures may be wrong.
    pub warnings: Vec<String>,
    pub failure: Option<LabError>,
}

pub(crate) fn write_results<'a>(
    folder: &Path,
    study: &Study,
    runs: impl Iterator<Item = (RunId, &'a [Amount])>,
) -> Result {
    replace_file(&folder.join("results.csv"), &tables::results(study, runs))
}

/// What is kept of the points that have been read.
struct Gathered<'a> {
    scopes: Scopes,
    details: tables::Details<'a>,
    request_charts: RequestCharts,
    maps: Maps,
    results: Vec<(RunId, Vec<Amount>)>,
    json_rows: Vec<serde_json::Value>,
    /// By point.
    warnings: Vec<(usize, Vec<String>)>,
    default_timeouts: doubts::DefaultTimeouts,
    /// Of the first point.
    nodes_and_links: Option<(usize, usize)>,
}

impl Gathered<'_> {
    fn add_point(&mut self, study: &Study, plan: &Plan, runs: &[Run]) {
        let measurements: Vec<&Measurements> = runs.iter().map(|run| &run.measurements).collect();
        let warnings = doubts::of_point(plan, runs[0].warmth, &measurements);
        self.default_timeouts.add(plan, &measurements);
        self.scopes.add(runs);
        self.request_charts.add(plan, runs);
        self.maps.add(study, plan, runs);
        for run in runs {
            self.details.add(plan, run);
            self.results.push((run.id, run.results.clone()));
            self.json_rows.push(json::of_run(study, plan, run, &warnings));
        }
        self.warnings.push((runs[0].id.point, warnings));
        self.nodes_and_links
            .get_or_insert((plan.nodes.len(), plan.links.iter().filter(|link| link.is_up_at(Moment::Warmup)).count()));
    }
}

/// A run that completes no request stops nothing, since the rest of a sweep may be sound; it fails the study at the
/// end.
fn check_completed(study: &Study, results: &[(RunId, Vec<Amount>)]) -> Result {
    let completed = Measure::index("completed");
    let mut empty = results.iter().filter(|(_, results)| results[completed].value() == Some(0.0));
    let Some(&(first, _)) = empty.next() else { return Ok(()) };
    Err(match empty.count() {
        0 => study.failure_of(first, "it completed no request"),
        more => study.failure_of(first, format!("it completed no request, nor did {more} more")),
    })
}

fn write_figure(folder: &Path, name: &str, drawing: &Drawing) -> Result {
    std::fs::create_dir_all(folder.join("charts")).map_err(LabError::io("make the folder for charts"))?;
    replace_file(&folder.join(format!("charts/{name}.svg")), drawing.to_svg().as_bytes())?;
    replace_file(&folder.join(format!("charts/{name}.pdf")), &drawing.to_pdf())
}

/// `read` gives each of the `runs` that have finished on that `backend`.
pub(crate) fn finish(
    folder: &Path,
    study: &Study,
    backend: &str,
    runs: &[RunId],
    read: impl Fn(RunId, &Plan) -> Result<Run>,
) -> Result<Finished> {
    if runs.is_empty() {
        return Ok(Finished::default());
    }
    let by_point: Vec<&[RunId]> = runs.chunk_by(|one, other| one.point == other.point).collect();
    let points: Vec<usize> = by_point.iter().map(|runs| runs[0].point).collect();
    let layout = Layout::of(study);
    let mut gathered = Gathered {
        scopes: Scopes::default(),
        details: tables::Details::new(study),
        request_charts: RequestCharts::new(study, layout.as_ref(), &points),
        maps: Maps::new(runs.len()),
        results: Vec::new(),
        json_rows: Vec::new(),
        warnings: Vec::new(),
        default_timeouts: doubts::DefaultTimeouts::default(),
        nodes_and_links: None,
    };
    for ids in by_point {
        let plan = study.plan(ids[0].point);
        let runs: Vec<Run> = ids.iter().map(|&id| read(id, &plan)).collect::<Result<_>>()?;
        gathered.add_point(study, &plan, &runs);
    }
    write_files(folder, study, layout.as_ref(), backend, gathered)
}

fn write_files(
    folder: &Path,
    study: &Study,
    layout: Option<&Layout>,
    backend: &str,
    gathered: Gathered<'_>,
) -> Result<Finished> {
    let scopes = &gathered.scopes;
    let results = &gathered.results;
    let by_point: Vec<(usize, &[String])> =
        gathered.warnings.iter().map(|(point, warnings)| (*point, &warnings[..])).collect();
    let planned = study.runs().len();
    let mut of_study = Vec::from_iter(gathered.default_timeouts.warning());
    if results.len() < planned {
        of_study.push(format!("these are only {} of the study's {planned} runs", results.len()));
    }
    let mut runs = gathered.json_rows;
    for row in &mut runs {
        json::add_warnings(row, &of_study);
    }
    let warnings = [study.merge_warnings(&by_point), of_study].concat();
    let all_warnings = [study.warnings(), warnings.clone()].concat();

    write_results(folder, study, results.iter().map(|(id, results)| (*id, &results[..])))?;
    replace_file(&folder.join("summary.csv"), &tables::summary(study, std::slice::from_ref(&scopes.whole)))?;
    if !scopes.workloads.is_empty() {
        replace_file(&folder.join("workloads_summary.csv"), &tables::summary(study, &scopes.workloads))?;
    }
    replace_file(&folder.join("summary.tex"), latex::table(study, scopes, &all_warnings).as_bytes())?;
    for (name, content) in gathered.details.into_files() {
        replace_file(&folder.join(name), &content)?;
    }

    let mut sections: Vec<Section> = Vec::new();
    if let Some(layout) = layout {
        sections.extend(scopes.all().map(|scope| sweep_charts::section(study, layout, scope)));
    }
    sections.push(gathered.request_charts.into_section());
    for figure in sections.iter().flat_map(|section| &section.figures) {
        write_figure(folder, &figure.file, &figure.drawing)?;
    }
    let maps = gathered.maps.draw();
    if let Some(first) = maps.drawings.first() {
        write_figure(folder, folder::MAP_FILE, first)?;
    }

    let findings = findings::all(study, layout, scopes);
    let (nodes, links) = gathered.nodes_and_links.unwrap_or_default();
    let overview = format!("{} of {planned} runs on {backend}, with {nodes} nodes and {links} links.", results.len());
    let page = html::Page {
        study,
        overview,
        warnings: &all_warnings,
        scopes,
        findings: &findings,
        maps: &maps,
        sections: &sections,
    };
    replace_file(&folder.join("report.html"), page.to_html().as_bytes())?;

    let headlines: &[&str] = if study.runs_ndn_dv() { &ROUTING_HEADLINES } else { &HEADLINES };
    let Summary { header, rows } = Summary::new(study, scopes, headlines);
    let findings = findings.iter().map(Finding::line).chain(findings::key_to(&findings)).collect();
    let failure = check_completed(study, results).err();
    Ok(Finished { header, rows, findings, runs, warnings, failure })
}
