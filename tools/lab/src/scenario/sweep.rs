//! One file's many scenarios: a plan for each combination of its swept values.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use ndnd_client::{Trace, TraceFormat};
use ndnd_text::{FileError, TextFile, from_table};
use toml::{Table, Value};

use super::{Plan, Problem, Scenario};
use crate::topology::Topology;

const MAX_RUNS: usize = 10_000;

pub(crate) struct Point {
    /// One for each swept key.
    pub(crate) values: Vec<Value>,
    pub(crate) plan: Plan,
}

pub(crate) struct Study {
    pub(crate) title: String,
    pub(crate) sweep: Vec<(String, Vec<Value>)>,
    /// Never empty; the last key varies fastest.
    pub(crate) points: Vec<Point>,
}

/// A value as it is shown in a table.
pub(crate) fn cell(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

/// Sets a dotted key, in which a number picks an element of a list.
fn set(table: &mut Table, key: &str, value: Value) -> Result<(), Problem> {
    if key.split('.').nth(TextFile::MAX_DEPTH).is_some() {
        return Err(("sweep".into(), format!("a key nests deeper than the limit of {}", TextFile::MAX_DEPTH)));
    }
    let mut root = Value::Table(std::mem::take(table));
    let place = key.split('.').try_fold(&mut root, |parent, part| match parent {
        Value::Table(table) => Some(table.entry(part.trim()).or_insert(Value::Table(Table::new()))),
        Value::Array(items) => items.get_mut(part.parse::<usize>().ok()?),
        _ => None,
    });
    *place.ok_or((key.to_string(), "the scenario has no such table or list element".to_string()))? = value;
    if let Value::Table(changed) = root {
        *table = changed;
    }
    Ok(())
}

/// `"a.b" = [..]` and `a.b = [..]` are the same sweep.
fn flatten(prefix: &str, table: Table, into: &mut Vec<(String, Value)>) {
    for (key, value) in table {
        match value {
            Value::Table(inner) => flatten(&format!("{prefix}{key}."), inner, into),
            value => into.push((format!("{prefix}{key}"), value)),
        }
    }
}

/// Reads each file that the points name once.
#[derive(Default)]
struct Files {
    topologies: HashMap<PathBuf, Topology>,
    traces: HashMap<PathBuf, Arc<Trace>>,
}

impl Files {
    /// Also makes the scenario's paths independent of where its file is.
    fn plan(
        &mut self,
        mut scenario: Scenario,
        file: &TextFile,
        locate: impl Fn(Problem) -> FileError,
    ) -> Result<Plan, FileError> {
        for (key, path) in
            [("topology.file", &mut scenario.topology.file), ("workload.trace", &mut scenario.workload.trace)]
        {
            if let Some(path) = path {
                let beside = file.beside(path);
                *path = beside
                    .canonicalize()
                    .map_err(|cause| locate((key.into(), format!("cannot read {}: {cause}", beside.display()))))?;
            }
        }
        if let Some(path) = scenario.topology.file.as_ref().filter(|path| !self.topologies.contains_key(*path)) {
            self.topologies.insert(path.clone(), crate::topology::parse(&TextFile::read(path)?)?);
        }
        if let Some(path) = scenario.workload.trace.as_ref().filter(|path| !self.traces.contains_key(*path)) {
            self.traces.insert(path.clone(), Arc::new(Trace::read(path, &TraceFormat::default())?));
        }
        let topology = scenario
            .topology
            .build(scenario.topology.file.as_ref().map(|path| &self.topologies[path]))
            .map_err(&locate)?;
        let trace = scenario.workload.trace.as_ref().map(|path| Arc::clone(&self.traces[path]));
        Plan::new(scenario, topology, trace).map_err(locate)
    }
}

impl Study {
    /// Each of `settings` is `KEY=VALUE`.
    pub(crate) fn parse(file: &TextFile, settings: &[String]) -> Result<Self, FileError> {
        let (mut base, mut swept, mut overridden) = (file.parse_toml::<Table>()?, Vec::new(), Vec::new());
        match base.remove("sweep") {
            Some(Value::Table(table)) => flatten("", table, &mut swept),
            Some(_) => return Err(file.error_at_key("sweep", "expected a table of keys, each with a list of values")),
            None => {}
        }
        let from_flag = |(key, problem): Problem| FileError::new(file.path(), None, format!("--set {key}: {problem}"));
        for setting in settings {
            let (key, text) =
                setting.split_once('=').ok_or_else(|| from_flag((setting.clone(), "write it as KEY=VALUE".into())))?;
            let value = text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into()));
            let (name, adds_sweep) =
                key.trim().strip_prefix("sweep.").map_or((key.trim(), false), |name| (name.trim_matches('"'), true));
            match swept.iter().position(|(swept, _)| swept == name) {
                Some(at) => swept[at].1 = if value.is_array() { value } else { Value::Array(vec![value]) },
                None if adds_sweep => swept.push((name.into(), value)),
                None => set(&mut base, name, value).map_err(from_flag)?,
            }
            overridden.push(name.to_string());
        }
        let is_within = |inner: &str, outer: &str| format!("{inner}.").starts_with(&format!("{outer}."));
        let locate = |(key, problem): Problem| match swept
            .iter()
            .find(|(swept, _)| is_within(&key, swept) || is_within(swept, &key) && problem.starts_with("unknown key"))
        {
            _ if overridden
                .iter()
                .any(|set| is_within(&key, set) || is_within(set, &key) && problem.starts_with("unknown key")) =>
            {
                from_flag((key, problem))
            }
            Some((swept, _)) => file.error_at_path(&["sweep", swept], problem),
            None => file.error_at_key(&key, problem),
        };
        let list = |(key, values): &(String, Value)| match values.as_array().filter(|values| !values.is_empty()) {
            Some(values) => Ok((key.clone(), values.clone())),
            None => Err(locate((key.clone(), "a sweep is a list of one or more values".into()))),
        };
        let sweep = swept.iter().map(list).collect::<Result<Vec<_>, _>>()?;
        let count = sweep.iter().fold(1, |count: usize, (_, values)| count.saturating_mul(values.len()));
        let (mut files, mut points) = (Files::default(), Vec::new());
        for mut index in 0..count {
            let (mut table, mut values) = (base.clone(), Vec::new());
            for (key, choices) in sweep.iter().rev() {
                values.insert(0, choices[index % choices.len()].clone());
                index /= choices.len();
                set(&mut table, key, values[0].clone()).map_err(locate)?;
            }
            let scenario: Scenario = from_table(table).map_err(locate)?;
            if count.saturating_mul(scenario.repetitions as usize) > MAX_RUNS {
                return Err(file.error_at_key(
                    if count > 1 { "sweep" } else { "repetitions" },
                    format!("that is more than the limit of {MAX_RUNS} runs"),
                ));
            }
            points.push(Point { values, plan: files.plan(scenario, file, locate)? });
        }
        let title = points[0]
            .plan
            .scenario
            .title
            .clone()
            .unwrap_or_else(|| file.path().file_stem().unwrap_or_default().to_string_lossy().into());
        Ok(Self { title, sweep, points })
    }

    /// Each run's point and seed. A repetition has the same seed at every point, so that comparisons are paired.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (usize, u64)> {
        self.points.iter().enumerate().flat_map(|(index, point)| {
            let Scenario { seed, repetitions, .. } = point.plan.scenario;
            (0..repetitions).map(move |repetition| (index, u64::from(seed) + u64::from(repetition)))
        })
    }

    /// Such as `policy = lru, zipf = 0.8`.
    pub(crate) fn describe(&self, point: usize, keys: impl Iterator<Item = usize>) -> String {
        let pair = |key: usize| {
            format!(
                "{} = {}",
                self.sweep[key].0.rsplit('.').next().unwrap_or(""),
                cell(&self.points[point].values[key])
            )
        };
        keys.map(pair).collect::<Vec<_>>().join(", ")
    }

    /// A scenario file that repeats this study, with every default and `--set` written out.
    pub(crate) fn resolved(&self) -> Result<String, toml::ser::Error> {
        let mut table = Table::try_from(&self.points[0].plan.scenario)?;
        let sweep = self.sweep.iter().enumerate().map(|(at, (key, values))| {
            let path_at = |value: &Value| {
                let scenario = &self.points.iter().find(|point| point.values[at] == *value)?.plan.scenario;
                let path = [("topology.file", &scenario.topology.file), ("workload.trace", &scenario.workload.trace)]
                    .into_iter()
                    .find(|found| found.0 == key)?
                    .1;
                Some(Value::String(path.as_ref()?.to_string_lossy().into()))
            };
            (key.clone(), Value::Array(values.iter().map(|value| path_at(value).unwrap_or(value.clone())).collect()))
        });
        table.insert("sweep".into(), Value::Table(sweep.collect()));
        toml::to_string(&table)
    }
}
