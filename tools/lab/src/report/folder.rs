//! The folder of results, which may also hold files that are not the lab's.

use std::io::{self, Write};
use std::path::Path;

use ndnd_client::OutputFile;

use crate::error::{LabError, Result};
use crate::listing::files_in;
use crate::scenario::Study;

const FILES: [&str; 7] =
    ["results.csv", "summary.csv", "nodes.csv", "links.csv", "timeline.csv", "scenario.toml", "report.html"];
const FOLDERS: [&str; 2] = ["charts", "logs"];

/// Replaces a file whole, so that an interruption never leaves half of one.
pub(super) fn write(path: &Path, content: &[u8]) -> Result {
    replace_file(path, content).map_err(LabError::io(format_args!("write {}", path.display())))
}

fn replace_file(path: &Path, content: &[u8]) -> io::Result<()> {
    let output = OutputFile::create(path)?;
    output.file().write_all(content)?;
    output.commit()
}

pub(crate) fn check_folder(folder: &Path, scenario: &Path, overwrite: bool) -> Result {
    if let Ok(copy) = folder.join("scenario.toml").canonicalize()
        && let Ok(original) = scenario.canonicalize()
        && copy == original
    {
        return Err(LabError::Usage("the results would replace the scenario itself; give another --out".into()));
    }
    if !overwrite && let Some(name) = FILES.iter().chain(&FOLDERS).find(|name| folder.join(name).exists()) {
        return Err(LabError::Usage(format!(
            "{} already has {name}; give another --out, or --force to replace its results",
            folder.display()
        )));
    }
    Ok(())
}

/// Clears away earlier results, and nothing else.
pub(crate) fn begin(folder: &Path, study: &Study) -> Result {
    std::fs::create_dir_all(folder).map_err(LabError::io(format_args!("make {}", folder.display())))?;
    for name in FILES {
        let _ = std::fs::remove_file(folder.join(name));
    }
    for path in files_in(&folder.join("charts")) {
        if path.extension().is_some_and(|extension| extension == "svg") {
            let _ = std::fs::remove_file(path);
        }
    }
    for path in files_in(&folder.join("logs")) {
        if path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("run-")) {
            let _ = std::fs::remove_dir_all(path);
        }
    }
    let scenario = study.resolved().map_err(|cause| LabError::Failed(format!("cannot write the scenario: {cause}")))?;
    write(&folder.join("scenario.toml"), scenario.as_bytes())
}
