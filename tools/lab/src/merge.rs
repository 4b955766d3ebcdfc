//! Makes the results of a whole study from those of its shards. Nothing is written unless every run is there.

use std::path::{Path, PathBuf};

use ndnd_text::TextFile;

use crate::backend::Backend;
use crate::error::{LabError, Result};
use crate::report::{self, Finished};
use crate::saved::{Claim, Manifest, SavedRuns, Shard};
use crate::scenario::{RunId, Study};

const MOST_NAMED_SHARDS: usize = 20;

struct Part<'a> {
    folder: &'a Path,
    saved: SavedRuns,
}

impl<'a> Part<'a> {
    fn open(folder: &'a Path) -> Result<Self> {
        match SavedRuns::open(folder)? {
            Some(saved) => Ok(Self { folder, saved }),
            None if folder.is_dir() => Err(usage(format!("{} has no runs of `lab run`", folder.display()))),
            None => Err(usage(format!("{} is not a folder", folder.display()))),
        }
    }

    fn shard(&self) -> Shard {
        self.saved.manifest().shard()
    }
}

fn usage(message: String) -> LabError {
    LabError::Usage(message)
}

/// That they are all the shards of one study, each once.
fn check_family(parts: &[Part<'_>]) -> Result {
    let first = &parts[0];
    for (at, part) in parts.iter().enumerate().skip(1) {
        let [own, others] = [part, first].map(|part| part.folder.display());
        if let Some(difference) = part.saved.manifest().difference_from(first.saved.manifest()) {
            return Err(usage(format!("{own} does not go with {others}: its runs {difference}")));
        }
        if !first.shard().family().any(|shard| shard == part.shard()) {
            return Err(usage(format!(
                "{own} has shard {} and {others} has {}, which is another cut",
                part.shard(),
                first.shard()
            )));
        }
        if let Some(earlier) = parts[..at].iter().find(|earlier| earlier.shard() == part.shard()) {
            return Err(usage(format!("{} and {own} both have shard {}", earlier.folder.display(), part.shard())));
        }
    }
    let missing: Vec<Shard> =
        first.shard().family().filter(|&shard| parts.iter().all(|part| part.shard() != shard)).collect();
    let named: Vec<String> = missing.iter().take(MOST_NAMED_SHARDS).map(Shard::to_string).collect();
    match missing.len() {
        0 => Ok(()),
        1 => Err(usage(format!("shard {} is missing", named[0]))),
        count if count > named.len() => Err(usage(format!("{count} shards are missing, such as {}", named.join(", ")))),
        _ => Err(usage(format!("shards {} are missing", named.join(", ")))),
    }
}

/// The study that the shards ran, with the file that it was read from.
fn read_study(manifest: &Manifest, moved_scenario: Option<&Path>) -> Result<(Study, TextFile)> {
    let file = match moved_scenario {
        Some(path) => TextFile::read(path)?,
        None => manifest.scenario(),
    };
    let advice = if moved_scenario.is_some() {
        ""
    } else {
        "; if the scenario and its files are elsewhere now, give --scenario"
    };
    let mut study = Study::parse(&file, manifest.settings()).map_err(|error| usage(format!("{error}{advice}")))?;
    let now = Manifest::new(&study, &file, manifest.settings(), manifest.backend().into(), None);
    if let Some(difference) = manifest.difference_from(&now) {
        return Err(usage(format!("the shards' runs {difference}")));
    }
    Backend::add_warnings(manifest.backend(), &mut study);
    Ok((study, file))
}

/// Each run in the study's order, with the part that has it. Each is read once, to see that it is sound.
fn find_runs<'a>(study: &Study, parts: &'a [Part<'a>]) -> Result<Vec<(RunId, &'a Part<'a>)>> {
    let unfinished =
        |part: &Part<'_>, why: String| usage(format!("{why}; run shard {} again with --resume", part.shard()));
    let mut runs = Vec::new();
    for part in parts {
        let own = part.shard().runs_of(study);
        let saved = own.iter().filter(|&&run| part.saved.has(run)).count();
        if saved < own.len() {
            return Err(unfinished(
                part,
                format!("{} has only {saved} of its {} runs", part.folder.display(), own.len()),
            ));
        }
        runs.extend(own.into_iter().map(|run| (run, part)));
    }
    runs.sort_by_key(|(run, _)| run.number);
    for of_point in runs.chunk_by(|(one, _), (other, _)| one.point == other.point) {
        let plan = study.plan(of_point[0].0.point);
        for &(run, part) in of_point {
            part.saved.read(run, &plan).map_err(|error| unfinished(part, error.to_string()))?;
        }
    }
    Ok(runs)
}

/// `moved_scenario` is for a scenario whose files are no longer where the shards found them.
pub fn merge(shards: &[PathBuf], moved_scenario: Option<&Path>, folder: &Path, overwrite: bool) -> Result<Finished> {
    let is_the_output = |shard: &&PathBuf| {
        shard.canonicalize().is_ok_and(|shard| folder.canonicalize().is_ok_and(|folder| folder == shard))
    };
    if let Some(shard) = shards.iter().find(is_the_output) {
        return Err(usage(format!("{} is both a shard and the --out; give another", shard.display())));
    }
    let parts: Vec<Part<'_>> = shards.iter().map(|shard| Part::open(shard)).collect::<Result<_>>()?;
    let manifest = parts.first().ok_or(usage("there is no shard to merge".into()))?.saved.manifest();
    check_family(&parts)?;
    let (study, file) = read_study(manifest, moved_scenario)?;
    let runs = find_runs(&study, &parts)?;
    report::check_folder(folder, file.path(), overwrite)?;

    let _claim = Claim::on(folder)?;
    let saved = SavedRuns::create(folder, manifest.of_whole_study())?;
    report::begin(folder, &study)?;
    for &(run, part) in &runs {
        saved.copy_from(&part.saved, run)?;
    }
    let mut finished =
        report::finish(folder, &study, manifest.backend(), &study.runs(), |id, plan| saved.read(id, plan))?;
    let of_versions = parts.iter().find_map(|part| part.saved.manifest().version_warning(manifest));
    finished.warnings.splice(..0, study.warnings().into_iter().chain(of_versions));
    Ok(finished)
}
