//! The runs that have finished, kept under `runs/` in the folder of results.
//!
//! Every result is made from these files, also in a sweep that nothing interrupted. So one that is resumed, or merged
//! from shards, cannot come out otherwise. `study.json` says what they are runs of, and each run repeats its
//! fingerprint, so a file of another study is noticed even if it was copied in by hand.

mod manifest;
mod shard;

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg};
use serde::{Deserialize, Serialize};

pub(crate) use self::manifest::Manifest;
pub use self::shard::Shard;
use crate::backend::Warmth;
use crate::error::{LabError, Result};
use crate::files::{files_in, replace_file};
use crate::measures::Observed;
use crate::report::Run;
use crate::scenario::{Plan, RunId};

const FOLDER: &str = "runs";
const MANIFEST: &str = "study.json";
const LOCK: &str = "lock";
const ENDING: &str = ".json.gz";
const MOST_UNPACKED_BYTES: u64 = 4 << 30;

#[derive(Deserialize, Serialize)]
struct SavedRun {
    fingerprint: String,
    number: usize,
    warmth: Warmth,
    observed: Observed,
}

impl SavedRun {
    fn pack(&self) -> io::Result<Vec<u8>> {
        let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(&serde_json::to_vec(self)?)?;
        packer.finish()
    }

    /// The checksum at the file's end is read too.
    fn unpack(path: &Path) -> io::Result<Self> {
        let unpacked = GzDecoder::new(File::open(path)?).take(MOST_UNPACKED_BYTES);
        Ok(serde_json::from_reader(BufReader::new(unpacked))?)
    }
}

/// Keeps other labs out of a folder of results while it is held.
pub(crate) struct Claim {
    _lock: Option<Flock<File>>,
}

impl Claim {
    pub(crate) fn on(results: &Path) -> Result<Self> {
        let folder = results.join(FOLDER);
        std::fs::create_dir_all(&folder).map_err(LabError::io(format_args!("make {}", folder.display())))?;
        let file = File::options()
            .create(true)
            .append(true)
            .open(folder.join(LOCK))
            .map_err(LabError::io(format_args!("write in {}", folder.display())))?;
        match Flock::lock(file, FlockArg::LockExclusiveNonblock) {
            Err((_, Errno::EWOULDBLOCK)) => Err(LabError::Usage(format!(
                "another lab is writing to {}; give each its own --out",
                results.display()
            ))),
            // Some clusters' file systems have no locks.
            other => Ok(Self { _lock: other.ok() }),
        }
    }
}

pub(crate) struct SavedRuns {
    folder: PathBuf,
    manifest: Manifest,
}

impl SavedRuns {
    /// `None` if the folder has none.
    pub(crate) fn open(results: &Path) -> Result<Option<Self>> {
        let folder = results.join(FOLDER);
        if !folder.join(MANIFEST).exists() {
            return Ok(None);
        }
        Ok(Some(Self { manifest: Manifest::read(&folder.join(MANIFEST))?, folder }))
    }

    /// Clears away the earlier ones, and nothing else.
    pub(crate) fn create(results: &Path, manifest: Manifest) -> Result<Self> {
        let folder = results.join(FOLDER);
        let is_a_run = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            name.strip_suffix(ENDING).is_some_and(|number| number.parse::<usize>().is_ok())
        };
        let is_ours = folder.join(MANIFEST).exists();
        for path in files_in(&folder).into_iter().filter(is_a_run) {
            if !is_ours {
                return Err(LabError::Usage(format!(
                    "{} is in the way; move it, or give another --out",
                    path.display()
                )));
            }
            std::fs::remove_file(&path).map_err(LabError::io(format_args!("remove {}", path.display())))?;
        }
        manifest.write(&folder.join(MANIFEST))?;
        Ok(Self { folder, manifest })
    }

    pub(crate) fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    fn path(&self, run: RunId) -> PathBuf {
        self.folder.join(format!("{}{ENDING}", run.number + 1))
    }

    pub(crate) fn has(&self, run: RunId) -> bool {
        self.path(run).exists()
    }

    pub(crate) fn save(&self, id: RunId, warmth: Warmth, observed: Observed, plan: &Plan) -> Result<Run> {
        let saved = SavedRun { fingerprint: self.manifest.fingerprint().into(), number: id.number, warmth, observed };
        replace_file(&self.path(id), &saved.pack().map_err(LabError::io("save a run"))?)?;
        Ok(Run::new(id, warmth, saved.observed, plan))
    }

    pub(crate) fn read(&self, id: RunId, plan: &Plan) -> Result<Run> {
        let path = self.path(id);
        let refuse = |why: &str| LabError::Usage(format!("{} {why}", path.display()));
        let saved = SavedRun::unpack(&path).map_err(|cause| refuse(&format!("is damaged ({cause})")))?;
        if saved.fingerprint != self.manifest.fingerprint() || saved.number != id.number || !saved.observed.fits(plan) {
            return Err(refuse("is not that run of this study"));
        }
        Ok(Run::new(id, saved.warmth, saved.observed, plan))
    }

    pub(crate) fn copy_from(&self, other: &Self, run: RunId) -> Result {
        let source = other.path(run);
        replace_file(
            &self.path(run),
            &std::fs::read(&source).map_err(LabError::io(format_args!("read {}", source.display())))?,
        )
    }
}
