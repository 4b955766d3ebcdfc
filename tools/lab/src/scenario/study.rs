//! All the runs that one scenario file asks for.
//!
//! A *point* is one combination of the swept values. There is always at least one, and they are numbered from 0 with
//! the last key varying fastest. Each point is run once for each repetition. A plan can be large, so a study keeps only
//! an outline of each, and works the plan out again for whoever needs it.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use ndnd_text::{FileError, TextFile};
use toml::{Table, Value};

use super::inputs::{InputFile, Inputs, hex_digest};
use super::plan::Plan;
use super::planning;
use super::problem::Problem;
use super::sweep::{SweptKey, Template};
use super::workload::Phase;
use crate::error::LabError;

const MAX_RUNS: usize = 10_000;
/// The last parts of the keys that can name a file.
const FILE_KEYS: [&str; 4] = ["file", "trace", "policy", "placement"];

/// What is known of a point without its plan.
pub(crate) struct Outline {
    /// One for each swept key.
    values: Vec<Value>,
    seeds: Range<u64>,
    /// `None` if it is automatic.
    pub(crate) warmup: Option<u64>,
    pub(crate) requests: u64,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct RunId {
    /// From 0, in the study's order.
    pub(crate) number: usize,
    pub(crate) point: usize,
    pub(crate) seed: u64,
}

pub(crate) struct Study {
    title: String,
    template: Template,
    inputs: Inputs,
    sweep: Vec<SweptKey>,
    points: Vec<Outline>,
    traces_read: Vec<String>,
    runs_ndn_dv: bool,
}

/// A value as it is shown in a table.
pub(crate) fn value_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

/// Reads `point` as a number with one digit for each swept key.
fn values_at(sweep: &[SweptKey], point: usize) -> Vec<Value> {
    let mut values = Vec::new();
    let mut rest = point;
    for swept in sweep.iter().rev() {
        values.push(swept.values[rest % swept.values.len()].clone());
        rest /= swept.values.len();
    }
    values.reverse();
    values
}

impl Study {
    /// Each of `settings` is `KEY=VALUE`.
    pub(crate) fn parse(file: &TextFile, settings: &[String]) -> Result<Self, FileError> {
        let template = Template::parse(file, settings)?;
        let sweep = template.sweep()?;
        let point_count = sweep.iter().map(|swept| swept.values.len()).fold(1, usize::saturating_mul);
        let mut study = Self {
            title: file.path().file_stem().unwrap_or_default().to_string_lossy().into(),
            template,
            inputs: Inputs::default(),
            sweep,
            points: Vec::new(),
            traces_read: Vec::new(),
            runs_ndn_dv: false,
        };
        for point in 0..point_count {
            let values = values_at(&study.sweep, point);
            let plan = study.plan_first(file, &values, point_count)?;
            study.add_point(values, plan);
        }
        Ok(study)
    }

    /// Reads the point's files too.
    fn plan_first(&mut self, file: &TextFile, values: &[Value], point_count: usize) -> Result<Plan, FileError> {
        let Self { template, inputs, .. } = self;
        let mut scenario = template.scenario(values)?;
        if point_count.saturating_mul(scenario.repetitions as usize) > MAX_RUNS {
            let key = if point_count > 1 { "sweep" } else { "repetitions" };
            return Err(file.error_at_key(key, format!("that is more than the limit of {MAX_RUNS} runs")));
        }
        let locate = |problem: Problem| template.locate(problem);
        inputs.find(&mut scenario, file).map_err(locate)?;
        for (index, workload) in scenario.workload.all().iter().enumerate() {
            workload.check_trace_keys().map_err(|problem| locate(problem.within(&scenario.workload.key(index))))?;
        }
        inputs.read(&scenario)?;
        planning::plan(scenario, inputs).map_err(locate)
    }

    fn add_point(&mut self, values: Vec<Value>, plan: Plan) {
        let mut warnings = plan.warnings.clone();
        for SweptKey { key, .. } in &self.sweep {
            if let Some(why) = planning::why_unused(&plan, key) {
                warnings.push(format!("sweeping `{key}` changes nothing, since {why}"));
            }
        }
        for workload in plan.traffic.workloads() {
            if let Some((path, trace)) = workload.trace_path().zip(workload.trace()) {
                let line = format!("read {}: {}", path.file_name().unwrap_or_default().display(), trace.reading());
                if !self.traces_read.contains(&line) {
                    self.traces_read.push(line);
                }
            }
        }
        if self.points.is_empty()
            && let Some(title) = &plan.scenario.title
        {
            self.title = title.clone();
        }
        self.runs_ndn_dv |= plan.routing.is_some();
        let first_seed = u64::from(plan.scenario.seed);
        self.points.push(Outline {
            values,
            seeds: first_seed..first_seed + u64::from(plan.scenario.repetitions),
            warmup: if plan.traffic.has_auto_warmup() { None } else { Some(plan.traffic.count(Phase::Warmup)) },
            requests: plan.traffic.count(Phase::Measured),
            warnings,
        });
    }

    pub(crate) fn point_count(&self) -> usize {
        self.points.len()
    }

    pub(crate) fn runs_ndn_dv(&self) -> bool {
        self.runs_ndn_dv
    }

    /// The same for two studies that say the same and read files with the same contents, wherever those are.
    pub(crate) fn fingerprint(&self) -> String {
        let digests: String = self.input_files().iter().map(|file| file.digest.as_str()).collect();
        hex_digest((self.template.essence() + &digests).as_bytes())
    }

    pub(crate) fn input_files(&self) -> &[InputFile] {
        self.inputs.files()
    }

    pub(crate) fn as_written(&self) -> String {
        self.template.as_written()
    }

    pub(crate) fn title(&self) -> &str {
        &self.title
    }

    pub(crate) fn sweep(&self) -> &[SweptKey] {
        &self.sweep
    }

    /// One for each swept key.
    pub(crate) fn values(&self, point: usize) -> &[Value] {
        &self.points[point].values
    }

    pub(crate) fn outline(&self, point: usize) -> &Outline {
        &self.points[point]
    }

    pub(crate) fn plan(&self, point: usize) -> Plan {
        let again = || {
            let mut scenario = self.template.scenario(self.values(point)).ok()?;
            self.inputs.find_again(&mut scenario).ok()?;
            planning::plan(scenario, &self.inputs).ok()
        };
        again().expect("a point was planned before, from the same text and files")
    }

    /// Each is made when it is asked for.
    pub(crate) fn plans(&self) -> impl Iterator<Item = Plan> {
        (0..self.points.len()).map(|point| self.plan(point))
    }

    /// A repetition has the same seed at every point, so that comparisons are paired.
    pub(crate) fn runs(&self) -> Vec<RunId> {
        let mut runs = Vec::new();
        for (point, outline) in self.points.iter().enumerate() {
            for seed in outline.seeds.clone() {
                runs.push(RunId { number: runs.len(), point, seed });
            }
        }
        runs
    }

    /// Such as `policy = lru, zipf = 0.8`.
    pub(crate) fn describe(&self, point: usize) -> String {
        self.describe_keys(point, 0..self.sweep.len())
    }

    pub(crate) fn describe_run(&self, run: RunId) -> String {
        let keys = (0..self.sweep.len()).filter(|&key| self.sweep[key].key != "seed");
        let settings = format!("{}, seed = {}", self.describe_keys(run.point, keys), run.seed);
        settings.trim_start_matches(", ").into()
    }

    pub(crate) fn failure_of(&self, run: RunId, cause: impl std::fmt::Display) -> LabError {
        LabError::Failed(format!("run {} ({}) failed: {cause}", run.number + 1, self.describe_run(run)))
    }

    fn describe_keys(&self, point: usize, keys: impl Iterator<Item = usize>) -> String {
        let setting = |key: usize| format!("{} = {}", self.short_key(key), value_text(&self.values(point)[key]));
        keys.map(setting).collect::<Vec<_>>().join(", ")
    }

    /// A swept key's last part, unless another ends in the same.
    fn short_key(&self, key: usize) -> &str {
        let last_part = |key: usize| self.sweep[key].key.rsplit('.').next().unwrap_or("");
        let namesakes = (0..self.sweep.len()).filter(|&other| last_part(other) == last_part(key)).count();
        if namesakes > 1 { &self.sweep[key].key } else { last_part(key) }
    }

    /// What was read of each trace, as a line.
    pub(crate) fn traces_read(&self) -> Vec<String> {
        self.traces_read.clone()
    }

    pub(crate) fn add_warnings(&mut self, warning_for: impl Fn(&Plan) -> Option<String>) {
        for point in 0..self.points.len() {
            let warning = warning_for(&self.plan(point));
            self.points[point].warnings.extend(warning);
        }
    }

    /// What is known before any run of why its figures may be wrong.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let by_point: Vec<(usize, &[String])> =
            self.points.iter().map(|point| &point.warnings[..]).enumerate().collect();
        self.merge_warnings(&by_point)
    }

    /// Gives each warning once, and says where it holds unless that is at every point.
    pub(crate) fn merge_warnings(&self, by_point: &[(usize, &[String])]) -> Vec<String> {
        let mut points_by_warning = HashMap::<&String, Vec<usize>>::new();
        for &(point, warnings) in by_point {
            for warning in warnings {
                points_by_warning.entry(warning).or_default().push(point);
            }
        }
        let mut merged = Vec::new();
        for warning in by_point.iter().flat_map(|&(_, warnings)| warnings) {
            let Some(points) = points_by_warning.remove(warning) else { continue };
            let first = self.describe(points[0]);
            merged.push(match points.len() {
                count if count == self.points.len() => warning.clone(),
                1 => format!("at {first}: {warning}"),
                count => format!("at {count} points, such as {first}: {warning}"),
            });
        }
        merged
    }

    /// A scenario file that repeats this study, with every default and `--set` written out.
    pub(crate) fn resolved(&self) -> Result<String, toml::ser::Error> {
        let mut table = Table::try_from(&self.plan(0).scenario)?;
        let mut sweep = Table::new();
        for swept in &self.sweep {
            let resolve = |value: &Value| self.absolute_path(&swept.key, value).unwrap_or_else(|| value.clone());
            sweep.insert(swept.key.clone(), Value::Array(swept.values.iter().map(resolve).collect()));
        }
        table.insert("sweep".into(), Value::Table(sweep));
        toml::to_string(&table)
    }

    /// What a swept value became, if it names a file.
    fn absolute_path(&self, key: &str, value: &Value) -> Option<Value> {
        if !FILE_KEYS.contains(&key.rsplit('.').next()?) {
            return None;
        }
        let path = self.inputs.absolute_path(Path::new(value.as_str()?))?;
        Some(Value::String(path.to_string_lossy().into()))
    }
}
