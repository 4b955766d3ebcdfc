//! A script's file, and what it is told of its surroundings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndnd_text::{FileError, TextFile};

/// A Lua file, and its text once that has been read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    path: PathBuf,
    text: Option<Arc<str>>,
}

impl Script {
    /// The script that a policy's or a rule's name stands for, if it ends in `.lua`. It is not read yet.
    pub fn named(name: &str) -> Option<Self> {
        let path = Path::new(name.trim());
        let is_lua = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
        if is_lua { Some(Self { path: path.into(), text: None }) } else { None }
    }

    pub fn new(file: &TextFile) -> Self {
        Self { path: file.path().into(), text: Some(file.text().into()) }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file_name(&self) -> String {
        self.path.file_name().unwrap_or_default().display().to_string()
    }

    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    pub(super) fn mentions(&self, word: &str) -> bool {
        self.text().is_some_and(|text| text.contains(word))
    }

    pub(super) fn count_word(&self, word: &str) -> usize {
        let words = self.text().unwrap_or_default().split(|c: char| !c.is_alphanumeric() && c != '_');
        words.filter(|&each| each == word).count()
    }

    /// As `params.name`, or by that name in quotes, or by going through them all.
    fn can_read_param(&self, name: &str) -> bool {
        let text = self.text().unwrap_or_default();
        let is_whole = |(at, found): (usize, &str)| {
            !text[at + found.len()..].starts_with(|c: char| c.is_alphanumeric() || c == '_')
        };
        let other_ways = [format!("\"{name}\""), format!("'{name}'"), "params[".into(), "pairs(params".into()];
        text.match_indices(&format!(".{name}")).any(is_whole) || other_ways.iter().any(|way| text.contains(way))
    }

    pub(super) fn error(&self, line: Option<usize>, message: impl ToString) -> FileError {
        FileError::new(&self.path, line, message)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ScriptOptions {
    pub params: toml::Table,
    /// Of the cache's node, where known.
    pub degree: Option<u32>,
    pub betweenness: Option<f64>,
}

impl ScriptOptions {
    /// The `params` that none of `scripts` can be reading. A script takes a misspelt one for absent.
    pub fn unused_params(&self, scripts: &[&Script]) -> Vec<&str> {
        let is_unused = |name: &&str| !scripts.iter().any(|script| script.can_read_param(name));
        self.params.keys().map(String::as_str).filter(is_unused).collect()
    }
}
