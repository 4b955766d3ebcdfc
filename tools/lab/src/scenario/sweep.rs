//! A scenario file with its `[sweep]` and the `--set` flags: the many scenarios that it stands for.
//!
//! The file is kept as a plain TOML table, in which flags and swept values are set by dotted key. Only then is it read
//! as a scenario, so any key can be swept. A value can thus come from three places, and [`Template::locate`] blames a
//! mistake on the right one: a flag, the sweep, or the key's own line.

use ndnd_text::{FileError, TextFile, from_table};
use toml::{Table, Value};

use super::config::Scenario;
use super::problem::Problem;

pub(crate) struct SweptKey {
    pub(crate) key: String,
    /// At least one.
    pub(crate) values: Vec<Value>,
}

pub(super) struct Template<'a> {
    file: &'a TextFile,
    /// All but `[sweep]`.
    base: Table,
    /// Each key of `[sweep]`, with what should be a list.
    swept: Vec<(String, Value)>,
    keys_from_flags: Vec<String>,
}

impl<'a> Template<'a> {
    /// Each of `settings` is `KEY=VALUE`.
    pub(super) fn parse(file: &'a TextFile, settings: &[String]) -> Result<Self, FileError> {
        let mut base = file.parse_toml::<Table>()?;
        let mut swept = Vec::new();
        match base.remove("sweep") {
            Some(Value::Table(table)) => flatten("", table, &mut swept),
            Some(_) => return Err(file.error_at_key("sweep", "expected a table of keys, each with a list of values")),
            None => {}
        }
        let mut template = Self { file, base, swept, keys_from_flags: Vec::new() };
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
        from_table(table).map_err(|(key, message)| self.locate(Problem::new(key, message)))
    }

    pub(super) fn locate(&self, problem: Problem) -> FileError {
        if self.keys_from_flags.iter().any(|key| is_caused_by(&problem, key)) {
            return self.blame_flag(problem);
        }
        match self.swept.iter().find(|(key, _)| is_caused_by(&problem, key)) {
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

/// Sets a dotted key, in which a number picks an element of a list.
fn set(table: &mut Table, key: &str, value: Value) -> Result<(), Problem> {
    if key.split('.').count() > TextFile::MAX_DEPTH {
        return Err(Problem::new("sweep", format!("a key nests deeper than the limit of {}", TextFile::MAX_DEPTH)));
    }
    let mut root = Value::Table(std::mem::take(table));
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
