//! What a folder's saved runs are runs of.

use std::path::{Path, PathBuf};

use ndnd_text::{FileError, TextFile};
use serde::{Deserialize, Serialize};

use super::shard::Shard;
use crate::error::{LabError, Result};
use crate::files::replace_file;
use crate::scenario::{InputFile, Study};

/// Of this file and of the runs beside it.
const FORMAT: u32 = 1;

#[derive(Deserialize)]
struct Versioned {
    format: u32,
}

#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Manifest {
    format: u32,
    /// Of the ndnd that began the study.
    version: String,
    fingerprint: String,
    backend: String,
    shard: Option<Shard>,
    /// These three give the study again. The scenario's files are found from its path.
    scenario_path: PathBuf,
    scenario_text: String,
    settings: Vec<String>,
    files: Vec<InputFile>,
}

impl Manifest {
    pub(crate) fn new(
        study: &Study,
        scenario: &TextFile,
        settings: &[String],
        backend: String,
        shard: Option<Shard>,
    ) -> Self {
        let absolute = std::path::absolute(scenario.path()).unwrap_or(scenario.path().into());
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            fingerprint: study.fingerprint(),
            backend,
            shard,
            scenario_path: absolute.to_string_lossy().into_owned().into(),
            scenario_text: scenario.text().into(),
            settings: settings.into(),
            files: study.input_files().into(),
        }
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let file = TextFile::read(path)?;
        let damaged = |cause: serde_json::Error| FileError::new(path, None, format!("it is damaged ({cause})"));
        let Versioned { format } = serde_json::from_str(file.text()).map_err(damaged)?;
        if format != FORMAT {
            return Err(FileError::new(path, None, format!("it has format {format}, so it takes a newer ndnd")).into());
        }
        Ok(serde_json::from_str(file.text()).map_err(damaged)?)
    }

    pub(super) fn write(&self, path: &Path) -> Result {
        replace_file(path, &serde_json::to_vec_pretty(self).map_err(LabError::io("describe the study"))?)
    }

    pub(crate) fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    pub(crate) fn backend(&self) -> &str {
        &self.backend
    }

    pub(crate) fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard::WHOLE)
    }

    pub(crate) fn settings(&self) -> &[String] {
        &self.settings
    }

    /// As it was when the study began.
    pub(crate) fn scenario(&self) -> TextFile {
        TextFile::new(&self.scenario_path, &self.scenario_text)
    }

    pub(crate) fn of_whole_study(&self) -> Self {
        Self { shard: None, ..self.clone() }
    }

    /// Why its runs cannot stand beside those of `other`. It completes "the runs there …".
    pub(crate) fn difference_from(&self, other: &Self) -> Option<String> {
        if self.backend != other.backend {
            return Some(format!("ran on {}, not on {}", self.backend.escape_debug(), other.backend.escape_debug()));
        }
        if self.fingerprint == other.fingerprint {
            return None;
        }
        Some(if self.scenario_text != other.scenario_text {
            format!("are of another scenario: {} as it was then", self.scenario_path.display())
        } else if self.settings != other.settings {
            let flags: Vec<String> =
                self.settings.iter().map(|setting| format!("--set {}", setting.escape_debug())).collect();
            format!(
                "are of another scenario: they had {}",
                if flags.is_empty() { "no --set".into() } else { flags.join(" ") }
            )
        } else {
            match self.files.iter().zip(&other.files).find(|(own, others)| own.digest != others.digest) {
                Some((InputFile { name, text: Some(_), .. }, _)) => {
                    format!("are of another scenario: {name} was different, and runs/study.json has it as it was")
                }
                Some((InputFile { name, .. }, _)) => format!("are of another scenario: {name} was different"),
                None => "are of another scenario".into(),
            }
        })
    }

    /// For runs that are about to stand beside those of `other`.
    pub(crate) fn version_warning(&self, other: &Self) -> Option<String> {
        if self.version == other.version {
            return None;
        }
        let [own, others] = [self, other].map(|manifest| manifest.version.escape_debug());
        Some(format!("some runs were made by ndnd {own} and others by {others}, which may give other figures"))
    }
}
