//! A scenario file with its `[sweep]` and the `--set` flags: the many scenarios that it stands for.
//!
//! The file is kept as a plain TOML table, in which flags and swept values are set by dotted key. Only then is it read
//! as a scenario, so any key can be swept. A value can thus come from three places, and [`Template::locate`] blames a
//! mistake on the right one: a flag, the sweep, or the key's own line.

use ndnd_text::{FileError, TextFile, UnknownName, from_rest_of_table};
use toml::{Table, Value};

use super::config::Scenario;
use super::problem::Problem;

pub(crate) struct SweptKey {
    pub(crate) key: String,
    /// At least one.
    pub(crate) values: Vec<Value>,
}

pub(super) struct Template {
    file: TextFile,
    /// All but `[sweep]`.
    base: Table,
    /// Each key of `[sweep]`, with what should be a list.
    swept: Vec<(String, Value)>,
    keys_from_flags: Vec<String>,
    flags: Vec<String>,
}

impl Template {
    /// Each of `settings` is `KEY=VALUE`.
    pub(super) fn parse(file: &TextFile, settings: &[String]) -> Result<Self, FileError> {
        let mut base = file.parse_toml::<Table>()?;
        let mut swept = Vec::new();
        match base.remove("sweep") {
            Some(Value::Table(table)) => flatten("", table, &mut swept),
            Some(_) => return Err(file.error_at_key("sweep", "expected a table of keys, each with a list of values")),
            None => {}
        }
        let mut template =
            Self { file: file.clone(), base, swept, keys_from_flags: Vec::new(), flags: settings.into() };
        for setting in settings {
            template.apply_flag(setting).map_err(|problem| template.blame_flag(problem))?;
        }
        Ok(template)
    }

    fn apply_flag(&mut self, setting: &str) -> Result<(), Problem> {
        let Some((flag_key, text)) = setting.split_once('=') else {
            return Err(Problem::new(setting, "write it as KEY=VALUE"));
        };
        let value = text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into()));
        let within_sweep = flag_key.trim().strip_prefix("sweep.");
        let key = match within_sweep {
            Some(key) => key.trim_matches('"'),
            None => flag_key.trim(),
        };
        if let Some((_, values)) = self.swept.iter_mut().find(|(swept, _)| swept == key) {
            *values = if value.is_array() { value } else { Value::Array(vec![value]) };
        } else if within_sweep.is_some() {
            self.swept.push((key.into(), value));
        } else {
            set(&mut self.base, key, value)?;
        }
        self.keys_from_flags.push(key.into());
        Ok(())
    }

    pub(super) fn sweep(&self) -> Result<Vec<SweptKey>, FileError> {
        let mut sweep = Vec::new();
        for (key, value) in &self.swept {
            match value.as_array() {
                Some(values) if !values.is_empty() => sweep.push(SweptKey { key: key.clone(), values: values.clone() }),
                _ => return Err(self.locate(Problem::new(key, "a sweep is a list of one or more values"))),
            }
        }
        Ok(sweep)
    }

    /// `values` has one for each swept key.
    pub(super) fn scenario(&self, values: &[Value]) -> Result<Scenario, FileError> {
        let mut table = self.base.clone();
        for ((key, _), value) in self.swept.iter().zip(values).rev() {
            set(&mut table, key, value.clone()).map_err(|problem| self.locate(problem))?;
        }
        from_rest_of_table(table, &["sweep"]).map_err(|(key, message)| self.locate(Problem::new(key, message)))
    }

    /// The file, and then the flags.
    pub(super) fn as_written(&self) -> String {
        let flags: String = self.flags.iter().map(|flag| format!("\n# --set {flag}")).collect();
        format!("{}\n{flags}", self.file.text().trim_end())
    }

    /// All that it says, whatever the file's layout, comments and order of keys.
    pub(super) fn essence(&self) -> String {
        let mut base = self.base.clone();
        base.remove("title");
        let swept = self.swept.iter().map(|(key, values)| format!("{key:?} {}", essence_of(values)));
        std::iter::once(essence_of(&Value::Table(base))).chain(swept).collect::<Vec<_>>().join("\n")
    }

    pub(super) fn locate(&self, problem: Problem) -> FileError {
        let is_cause =
            |key: &str| key == problem.key || places(&self.base, key).iter().any(|place| is_caused_by(&problem, place));
        if self.keys_from_flags.iter().any(|key| is_cause(key)) {
            return self.blame_flag(problem);
        }
        match self.swept.iter().find(|(key, _)| is_cause(key)) {
            Some((key, _)) => self.file.error_at_path(&["sweep", key], problem.message),
            None => self.file.error_at_key(&problem.key, problem.message),
        }
    }

    fn blame_flag(&self, problem: Problem) -> FileError {
        FileError::new(self.file.path(), None, format!("--set {}: {}", problem.key, problem.message))
    }
}

/// Whether setting `key` can have caused the problem.
fn is_caused_by(problem: &Problem, key: &str) -> bool {
    let is_within = |inner: &str, outer: &str| format!("{inner}.").starts_with(&format!("{outer}."));
    // Setting `a.b` makes the table `a`, which may be the key that is unknown.
    let made_unknown_table = is_within(key, &problem.key) && problem.message.starts_with("unknown key");
    is_within(&problem.key, key) || made_unknown_table
}

fn essence_of(value: &Value) -> String {
    match value {
        Value::Table(table) => {
            let mut pairs: Vec<String> =
                table.iter().map(|(key, inner)| format!("{key:?}={}", essence_of(inner))).collect();
            pairs.sort_unstable();
            format!("{{{}}}", pairs.join(","))
        }
        Value::Array(items) => format!("[{}]", items.iter().map(essence_of).collect::<Vec<_>>().join(",")),
        Value::String(text) => format!("{text:?}"),
        other => other.to_string(),
    }
}

/// The keys that `key` stands for. Of several workloads, a name picks one, and no name or number means each.
fn places(table: &Table, key: &str) -> Vec<String> {
    let (Some(rest), Some(Value::Array(workloads))) = (key.strip_prefix("workload."), table.get("workload")) else {
        return vec![key.into()];
    };
    let (first, inner) = rest.split_once('.').unwrap_or((rest, ""));
    let has_name = |workload: &Value| workload.get("name").and_then(Value::as_str) == Some(first);
    match workloads.iter().position(has_name) {
        Some(index) if !inner.is_empty() => vec![format!("workload.{index}.{inner}")],
        _ if first.parse::<usize>().is_ok() => vec![key.into()],
        _ => (0..workloads.len()).map(|index| format!("workload.{index}.{rest}")).collect(),
    }
}

/// Only `weights` has keys within it, so any other word in that place is meant as a workload's name.
fn check_workload_name(table: &Table, key: &str) -> Result<(), Problem> {
    let (["workload", name, _, ..], Some(Value::Array(workloads))) =
        (&key.split('.').collect::<Vec<_>>()[..], table.get("workload"))
    else {
        return Ok(());
    };
    let names = workloads.iter().filter_map(|workload| workload.get("name")?.as_str());
    if *name == "weights" || name.parse::<usize>().is_ok() || names.clone().any(|known| known == *name) {
        return Ok(());
    }
    Err(Problem::new(key, UnknownName::new("workload", name, names)))
}

fn set(table: &mut Table, key: &str, value: Value) -> Result<(), Problem> {
    check_workload_name(table, key)?;
    places(table, key).iter().try_for_each(|place| set_one(table, place, value.clone()))
}

/// Sets a dotted key, in which a number picks an element of a list.
fn set_one(table: &mut Table, key: &str, value: Value) -> Result<(), Problem> {
    if key.split('.').count() > TextFile::MAX_DEPTH {
        return Err(Problem::new("sweep", format!("a key nests deeper than the limit of {}", TextFile::MAX_DEPTH)));
    }
    let mut root = Value::Table(table.clone());
    let mut target = &mut root;
    for part in key.split('.') {
        let Some(inner) = child(target, part) else {
            return Err(Problem::new(key, "the scenario has no such table or list element"));
        };
        target = inner;
    }
    *target = value;
    if let Value::Table(changed) = root {
        *table = changed;
    }
    Ok(())
}

/// A table gets the key if it lacks it; a list is never lengthened.
fn child<'a>(parent: &'a mut Value, part: &str) -> Option<&'a mut Value> {
    match parent {
        Value::Table(table) => Some(table.entry(part.trim()).or_insert(Value::Table(Table::new()))),
        Value::Array(items) => items.get_mut(part.parse::<usize>().ok()?),
        _ => None,
    }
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
