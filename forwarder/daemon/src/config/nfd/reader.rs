use std::fmt::Display;
use std::str::FromStr;

use ndnd_text::{FileError, TextFile, UnknownName, choose};

use super::info::Node;
use crate::config::model::Config;

pub(super) type Read<T = ()> = Result<T, FileError>;

/// Fills in a configuration, section by section.
pub(super) struct Reader<'a> {
    pub(super) file: &'a TextFile,
    pub(super) config: Config,
}

impl Reader<'_> {
    pub(super) fn error(&self, node: &Node, problem: impl Display) -> FileError {
        self.file.error_on(node.line, format!("{}: {problem}", node.key))
    }

    pub(super) fn warn(&mut self, node: &Node, message: impl Display) {
        self.config.warnings.push(self.error(node, message).to_string());
    }

    pub(super) fn lacks(&mut self, node: &Node) {
        self.warn(node, "ndnd does not have this setting, and ignores it");
    }

    pub(super) fn unknown(&mut self, node: &Node, known: &[&str]) {
        self.warn(node, format_args!("ignored: {}", UnknownName::new("setting", &node.key, known.iter().copied())));
    }

    pub(super) fn parsed<T: FromStr<Err: Display>>(&self, node: &Node, text: &str) -> Read<T> {
        text.parse().map_err(|cause| self.error(node, cause))
    }

    pub(super) fn value<T: FromStr<Err: Display>>(&self, node: &Node) -> Read<T> {
        self.parsed(node, &node.value)
    }

    pub(super) fn number<T: FromStr>(&self, node: &Node) -> Read<T> {
        node.value.parse().map_err(|_| {
            self.error(node, format_args!("`{}` is not a whole number in this setting's range", node.value))
        })
    }

    pub(super) fn one_of<T: Copy>(&self, node: &Node, options: &[(&'static str, T)]) -> Read<T> {
        choose("value", &node.value, options).map(|found| found.1).map_err(|cause| self.error(node, cause))
    }

    pub(super) fn yes(&self, node: &Node) -> Read<bool> {
        self.one_of(node, &[("yes", true), ("no", false)])
    }
}
