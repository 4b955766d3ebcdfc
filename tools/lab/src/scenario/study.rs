//! All the runs that one scenario file asks for.
//!
//! A *point* is one combination of the swept values, with its plan. There is always at least one, and they are
//! numbered from 0 with the last key varying fastest. Each point is run once for each repetition.

use std::collections::HashMap;

use ndnd_text::{FileError, TextFile};
use toml::{Table, Value};

use super::config::Scenario;
use super::inputs::{self, Inputs};
use super::sweep::{SweptKey, Template};
use super::{Plan, planning};

const MAX_RUNS: usize = 10_000;

struct SweepPoint {
    /// One for each swept key.
    values: Vec<Value>,
    plan: Plan,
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
    sweep: Vec<SweptKey>,
    points: Vec<SweepPoint>,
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
        let mut inputs = Inputs::default();
        let mut points = Vec::new();
        for point in 0..point_count {
            let values = values_at(&sweep, point);
            let mut scenario = template.scenario(&values)?;
            if point_count.saturating_mul(scenario.repetitions as usize) > MAX_RUNS {
                let key = if point_count > 1 { "sweep" } else { "repetitions" };
                return Err(file.error_at_key(key, format!("that is more than the limit of {MAX_RUNS} runs")));
            }
            inputs::make_paths_absolute(&mut scenario, file).map_err(|problem| template.locate(problem))?;
            scenario.workload.check_trace_keys().map_err(|problem| template.locate(problem))?;
            inputs.read(&scenario)?;
            let topology = inputs.topology(&scenario);
            let trace = inputs.trace(&scenario);
            let mut plan = planning::plan(scenario, topology, trace).map_err(|problem| template.locate(problem))?;
            for SweptKey { key, .. } in &sweep {
                if let Some(why) = planning::why_unused(&plan, key) {
                    plan.warnings.push(format!("sweeping `{key}` changes nothing, since {why}"));
                }
            }
            points.push(SweepPoint { values, plan });
        }
        let title = match &points[0].plan.scenario.title {
            Some(title) => title.clone(),
            None => file.path().file_stem().unwrap_or_default().to_string_lossy().into(),
        };
        Ok(Self { title, sweep, points })
    }

    pub(crate) fn runs_ndn_dv(&self) -> bool {
        self.plans().any(|plan| plan.routing.is_some())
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

    pub(crate) fn plan(&self, point: usize) -> &Plan {
        &self.points[point].plan
    }

    pub(crate) fn plans(&self) -> impl Iterator<Item = &Plan> {
        self.points.iter().map(|point| &point.plan)
    }

    /// A repetition has the same seed at every point, so that comparisons are paired.
    pub(crate) fn runs(&self) -> Vec<RunId> {
        let mut runs = Vec::new();
        for (point, plan) in self.plans().enumerate() {
            let Scenario { seed, repetitions, .. } = plan.scenario;
            for repetition in 0..repetitions {
                runs.push(RunId { number: runs.len(), point, seed: u64::from(seed) + u64::from(repetition) });
            }
        }
        runs
    }

    /// Such as `policy = lru, zipf = 0.8`.
    pub(crate) fn describe(&self, point: usize) -> String {
        self.describe_keys(point, 0..self.sweep.len())
    }

    /// The same, for only some of the swept keys.
    pub(crate) fn describe_keys(&self, point: usize, keys: impl Iterator<Item = usize>) -> String {
        let setting = |key: usize| {
            let last_part = self.sweep[key].key.rsplit('.').next().unwrap_or("");
            format!("{last_part} = {}", value_text(&self.values(point)[key]))
        };
        keys.map(setting).collect::<Vec<_>>().join(", ")
    }

    /// What was read of each trace, as a line.
    pub(crate) fn traces_read(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for plan in self.plans() {
            if let Some(path) = &plan.workload.trace
                && let Some(trace) = &plan.trace
            {
                let line = format!("read {}: {}", path.file_name().unwrap_or_default().display(), trace.reading());
                if !lines.contains(&line) {
                    lines.push(line);
                }
            }
        }
        lines
    }

    pub(crate) fn add_warnings(&mut self, warning_for: impl Fn(&Plan) -> Option<String>) {
        for SweepPoint { plan, .. } in &mut self.points {
            plan.warnings.extend(warning_for(plan));
        }
    }

    /// What is known before any run of why its figures may be wrong.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let by_point: Vec<(usize, &[String])> = self.plans().map(|plan| &plan.warnings[..]).enumerate().collect();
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
        for (key, swept) in self.sweep.iter().enumerate() {
            let resolve = |value: &Value| self.absolute_path(key, value).unwrap_or_else(|| value.clone());
            sweep.insert(swept.key.clone(), Value::Array(swept.values.iter().map(resolve).collect()));
        }
        table.insert("sweep".into(), Value::Table(sweep));
        toml::to_string(&table)
    }

    /// What a swept value became, if its key names a file.
    fn absolute_path(&self, key: usize, value: &Value) -> Option<Value> {
        let point = self.points.iter().find(|point| point.values[key] == *value)?;
        let path = match self.sweep[key].key.as_str() {
            "topology.file" => point.plan.scenario.topology.file.as_ref()?,
            "workload.trace" => point.plan.scenario.workload.trace.as_ref()?,
            _ => return None,
        };
        Some(Value::String(path.to_string_lossy().into()))
    }
}
