//! What an experiment leaves in its folder.
//!
//! [`begin`] clears away earlier results and writes the scenario. `results.csv` is rewritten after each run, and
//! [`finish`] writes all else from the runs that there are, even if some failed. Each file is replaced whole. Runs are
//! always given in the study's order, so the files do not depend on which run ended first.

mod charts;
mod folder;
mod html;
mod map;
mod map_layout;
mod runs;
mod summary;
mod tables;

use std::path::Path;

use folder::write;
pub(crate) use folder::{begin, check_folder};
pub(crate) use runs::Run;
use summary::Summary;

use crate::error::{LabError, Result};
use crate::scenario::Study;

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
#[non_exhaustive]
pub struct Finished {
    /// The main figures at each point, as text.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// The rows of `results.csv`.
    pub runs: Vec<serde_json::Value>,
    /// What the runs showed of why their figures may be wrong.
    pub warnings: Vec<String>,
    pub failure: Option<LabError>,
}

pub(crate) fn write_results(folder: &Path, study: &Study, runs: &[Run]) -> Result {
    write(&folder.join("results.csv"), &tables::results(study, runs))
}

pub(crate) fn finish(folder: &Path, study: &Study, runs: &[Run], backend: &str) -> Result<Finished> {
    let points = runs::by_point(study, runs);
    let by_point: Vec<(usize, &[String])> = points.iter().map(|each| (each.point, &each.warnings[..])).collect();
    let warnings = study.merge_warnings(&by_point);
    if !runs.is_empty() {
        write(&folder.join("summary.csv"), &tables::summary(study, &points))?;
        write(&folder.join("nodes.csv"), &tables::nodes(study, runs))?;
        write(&folder.join("links.csv"), &tables::links(study, runs))?;
        write(&folder.join("timeline.csv"), &tables::timeline(study, runs))?;
        let figures = charts::all(study, &points);
        std::fs::create_dir_all(folder.join("charts")).map_err(LabError::io("make the folder for charts"))?;
        for figure in &figures {
            write(&folder.join(format!("charts/{}.svg", figure.file)), figure.svg.as_bytes())?;
        }
        let all_warnings = [study.warnings(), warnings.clone()].concat();
        write(&folder.join("report.html"), html::page(study, &points, &all_warnings, &figures, backend).as_bytes())?;
    }
    let headlines: &[&str] = if study.runs_ndn_dv() { &ROUTING_HEADLINES } else { &HEADLINES };
    let Summary { header, rows } = Summary::new(study, &points, headlines);
    let mut runs = Vec::new();
    for repetitions in &points {
        runs.extend(repetitions.runs.iter().map(|run| tables::as_json(study, run, &repetitions.warnings)));
    }
    Ok(Finished { header, rows, runs, warnings, failure: None })
}
