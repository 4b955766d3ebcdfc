//! What an experiment leaves in its folder.

mod charts;
mod html;
mod map;
mod tables;

use std::io::Write;
use std::path::Path;

use ndnd_client::OutputFile;

use crate::Finished;
use crate::chart::short;
use crate::error::{LabError, Result};
use crate::measures::{Estimate, MEASURES, Measurements};
use crate::scenario::{Study, cell};

const FILES: [&str; 7] =
    ["results.csv", "summary.csv", "nodes.csv", "links.csv", "timeline.csv", "scenario.toml", "report.html"];
const FOLDERS: [&str; 2] = ["charts", "logs"];
const HEADLINES: [&str; 7] =
    ["hit_ratio", "byte_hit_ratio", "delay_ms", "hops", "retransmissions", "timeouts", "completed"];

pub(crate) struct Run {
    /// From 0, in the study's order.
    pub(crate) number: usize,
    pub(crate) point: usize,
    pub(crate) seed: u64,
    pub(crate) measured: Measurements,
    /// In the order of [`MEASURES`].
    pub(crate) figures: Vec<Option<f64>>,
}

/// The finished repetitions of one point.
struct Group<'a> {
    point: usize,
    runs: &'a [Run],
    estimates: Vec<Option<Estimate>>,
}

fn groups(runs: &[Run]) -> Vec<Group<'_>> {
    let estimate =
        |runs: &[Run], at: usize| Estimate::of(&runs.iter().filter_map(|run| run.figures[at]).collect::<Vec<_>>());
    let by_point = runs.chunk_by(|a, b| a.point == b.point);
    by_point
        .map(|runs| Group {
            point: runs[0].point,
            runs,
            estimates: (0..MEASURES.len()).map(|at| estimate(runs, at)).collect(),
        })
        .collect()
}

/// Replaces a file whole, so that an interruption never leaves half of one.
fn write(path: &Path, content: &[u8]) -> Result {
    let written =
        OutputFile::create(path).and_then(|output| output.file().write_all(content).and_then(|()| output.commit()));
    written.map_err(LabError::io(format_args!("write {}", path.display())))
}

pub(crate) fn check_folder(folder: &Path, scenario: &Path, overwrite: bool) -> Result {
    if folder.join("scenario.toml").canonicalize().ok() == Some(scenario.canonicalize().unwrap_or_default()) {
        return Err(LabError::Usage("the results would replace the scenario itself; give another --out".into()));
    }
    match FILES.iter().chain(&FOLDERS).find(|name| folder.join(name).exists()) {
        Some(name) if !overwrite => Err(LabError::Usage(format!(
            "{} already has {name}; give another --out, or --force to replace its results",
            folder.display()
        ))),
        _ => Ok(()),
    }
}

/// Clears away earlier results, and nothing else.
pub(crate) fn begin(folder: &Path, study: &Study) -> Result {
    std::fs::create_dir_all(folder).map_err(LabError::io(format_args!("make {}", folder.display())))?;
    let inside =
        |name: &str| std::fs::read_dir(folder.join(name)).into_iter().flatten().flatten().map(|entry| entry.path());
    FILES.iter().for_each(|name| drop(std::fs::remove_file(folder.join(name))));
    inside("charts")
        .filter(|path| path.extension().is_some_and(|extension| extension == "svg"))
        .for_each(|path| drop(std::fs::remove_file(path)));
    inside("logs")
        .filter(|path| path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("run-")))
        .for_each(|path| drop(std::fs::remove_dir_all(path)));
    write(
        &folder.join("scenario.toml"),
        study.resolved().map_err(|cause| LabError::Failed(format!("cannot write the scenario: {cause}")))?.as_bytes(),
    )
}

pub(crate) fn write_results(folder: &Path, study: &Study, runs: &[Run]) -> Result {
    write(&folder.join("results.csv"), &tables::results(study, runs))
}

/// The header and rows of a table of the measures with these `keys`.
fn summary(study: &Study, groups: &[Group<'_>], keys: &[&str]) -> (Vec<String>, Vec<Vec<String>>) {
    let shown = || MEASURES.iter().enumerate().filter(|(_, measure)| keys.contains(&measure.key));
    let text = |estimate: Option<Estimate>| match estimate {
        Some(Estimate { mean, margin: Some(margin) }) => {
            format!("{} ± {}", short(mean), short(format!("{margin:.1e}").parse().unwrap_or(margin)))
        }
        other => other.map_or("-".into(), |estimate| short(estimate.mean)),
    };
    let row = |group: &Group<'_>| {
        study.points[group.point]
            .values
            .iter()
            .map(cell)
            .chain(shown().map(|(at, _)| text(group.estimates[at])))
            .collect()
    };
    (
        study.sweep.iter().map(|(key, _)| key.clone()).chain(shown().map(|(_, measure)| measure.key.into())).collect(),
        groups.iter().map(row).collect(),
    )
}

pub(crate) fn finish(folder: &Path, study: &Study, runs: &[Run], backend: &str) -> Result<Finished> {
    let groups = groups(runs);
    let (header, rows) = summary(study, &groups, &HEADLINES);
    if !runs.is_empty() {
        write(&folder.join("summary.csv"), &tables::summary(study, &groups))?;
        write(&folder.join("nodes.csv"), &tables::nodes(study, runs))?;
        write(&folder.join("links.csv"), &tables::links(study, runs))?;
        write(&folder.join("timeline.csv"), &tables::timeline(study, runs))?;
        let figures = charts::all(study, &groups);
        std::fs::create_dir_all(folder.join("charts")).map_err(LabError::io("make the folder for charts"))?;
        figures
            .iter()
            .try_for_each(|figure| write(&folder.join(format!("charts/{}.svg", figure.file)), figure.svg.as_bytes()))?;
        write(&folder.join("report.html"), html::page(study, &groups, &figures, backend).as_bytes())?;
    }
    Ok(Finished { header, rows, runs: runs.iter().map(|run| tables::as_json(study, run)).collect(), failure: None })
}
