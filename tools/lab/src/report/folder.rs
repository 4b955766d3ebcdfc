//! The folder of results, which may also hold files that are not the lab's.

use std::path::Path;

use super::request_charts;
use crate::error::{LabError, Result};
use crate::files::{files_in, replace_file};
use crate::measures::MEASURES;
use crate::scenario::Study;

pub(super) const MAP_FILE: &str = "topology";
const FILES: [&str; 11] = [
    "results.csv",
    "summary.csv",
    "summary.tex",
    "nodes.csv",
    "links.csv",
    "timeline.csv",
    "workloads.csv",
    "workloads_summary.csv",
    "workloads_timeline.csv",
    "scenario.toml",
    "report.html",
];
const SAVED_RUNS: &str = "runs/study.json";
const OTHERS: [&str; 3] = ["charts", "logs", SAVED_RUNS];

pub(crate) fn first_result_in(folder: &Path) -> Option<&'static str> {
    FILES.into_iter().chain(OTHERS).find(|name| folder.join(name).exists())
}

pub(crate) fn check_folder(folder: &Path, scenario: &Path, overwrite: bool) -> Result {
    if let Ok(copy) = folder.join("scenario.toml").canonicalize()
        && let Ok(original) = scenario.canonicalize()
        && copy == original
    {
        return Err(LabError::Usage("the results would replace the scenario itself; give another --out".into()));
    }
    if !overwrite && let Some(name) = first_result_in(folder) {
        let has_runs = folder.join(SAVED_RUNS).exists();
        let resume = if has_runs { " `lab run --resume` to keep its runs and make any that are missing," } else { "" };
        return Err(LabError::Usage(format!(
            "{} already has {name}; give another --out,{resume} or --force to replace its results",
            folder.display()
        )));
    }
    Ok(())
}

/// Whether it has a name that the lab gives, such as `video.hit_ratio-2.pdf`.
fn is_a_chart(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut parts = name.rsplit('.');
    let is_a_picture = matches!(parts.next(), Some("svg" | "pdf"));
    let stem = parts.next().unwrap_or_default();
    let subject =
        stem.rsplit_once('-').filter(|(_, panel)| panel.parse::<usize>().is_ok()).map_or(stem, |(subject, _)| subject);
    let mut subjects = MEASURES.iter().map(|measure| measure.key).chain(request_charts::files()).chain([MAP_FILE]);
    is_a_picture && subjects.any(|known| known == subject)
}

/// Clears away earlier results, and nothing else.
pub(crate) fn begin(folder: &Path, study: &Study) -> Result {
    for name in FILES {
        let _ = std::fs::remove_file(folder.join(name));
    }
    for path in files_in(&folder.join("charts")) {
        if is_a_chart(&path) {
            let _ = std::fs::remove_file(path);
        }
    }
    for path in files_in(&folder.join("logs")) {
        if path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("run-")) {
            let _ = std::fs::remove_dir_all(path);
        }
    }
    let scenario = study.resolved().map_err(|cause| LabError::Failed(format!("cannot write the scenario: {cause}")))?;
    replace_file(&folder.join("scenario.toml"), scenario.as_bytes())
}
