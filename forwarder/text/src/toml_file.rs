//! TOML errors that name the file, the line and the key.
//!
//! The `toml` crate reports only a byte offset, and checks made after parsing know only a key. So on an error the
//! text is parsed again into a tree that keeps positions, where an offset leads to its key and a key to its line.

use std::fmt::Display;
use std::ops::Range;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use crate::{FileError, TextFile, UnknownName};

impl TextFile {
    pub fn parse_toml<T: DeserializeOwned>(&self) -> Result<T, FileError> {
        self.check_depth()?;
        toml::from_str(self.text()).map_err(|error: toml::de::Error| {
            let message = reworded(error.message(), &[]);
            let Some(Range { start, .. }) = error.span() else { return FileError::new(self.path(), None, message) };
            let line = self.line_at(start);
            match key_at(&self.spanned_table(), start) {
                Some(key) => self.error_on(line, format!("{key}: {message}")),
                None => self.error_on(line, message),
            }
        })
    }

    /// As much of the file as parses, with the position of each key and value.
    fn spanned_table(&self) -> DeTable<'_> {
        let (table, _errors) = DeTable::parse_recoverable(self.text());
        table.into_inner()
    }

    /// The parser has a limit too, but holds every token of the file before it looks.
    fn check_depth(&self) -> Result<(), FileError> {
        let mut brackets = 0_usize;
        let mut dots = 0;
        for token in toml_parser::Source::new(self.text()).lex() {
            match token.kind() {
                TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => brackets += 1,
                TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => brackets = brackets.saturating_sub(1),
                TokenKind::Dot => dots += 1,
                TokenKind::Equals | TokenKind::Comma | TokenKind::Newline => dots = 0,
                _ => {}
            }
            if brackets.max(dots) > Self::MAX_DEPTH {
                let problem = format!("tables and lists nest deeper than the limit of {}", Self::MAX_DEPTH);
                return Err(self.error_on(self.line_at(token.span().start()), problem));
            }
        }
        Ok(())
    }

    /// An error about a dotted `key`, in which a number picks an element of an array.
    ///
    /// Where the file does not have the key, the line is that of the nearest table around it.
    pub fn error_at_key(&self, key: &str, message: impl Display) -> FileError {
        self.error_at_path(&key.split('.').collect::<Vec<_>>(), message)
    }

    /// The same for a key whose parts may have dots of their own.
    pub fn error_at_path(&self, path: &[&str], message: impl Display) -> FileError {
        let root = DeValue::Table(self.spanned_table());
        let mut parent = &root;
        let mut offset = None;
        for part in path {
            let Some(child) = child_of(parent, part) else { break };
            offset = Some(child.span().start);
            parent = child.get_ref();
        }
        let shown: Vec<&str> = path.iter().copied().filter(|part| part.parse::<usize>().is_err()).collect();
        FileError::new(self.path(), offset.map(|at| self.line_at(at)), format!("{}: {message}", shown.join(".")))
    }
}

/// Reads a table that was put together in memory. An error is the dotted key, and what is wrong with it.
pub fn from_table<T: DeserializeOwned>(table: toml::Table) -> Result<T, (String, String)> {
    from_rest_of_table(table, &[])
}

/// The same for a table whose `taken_keys` are read elsewhere. A misspelt key may be one of those.
#[doc(hidden)]
pub fn from_rest_of_table<T: DeserializeOwned>(table: toml::Table, taken_keys: &[&str]) -> Result<T, (String, String)> {
    serde_path_to_error::deserialize(table).map_err(|error| {
        let key = error.path().to_string().replace('[', ".").replace(']', "");
        let is_at_top = error.path().iter().count() == 1;
        (key, reworded(error.inner().message(), if is_at_top { taken_keys } else { &[] }))
    })
}

/// The element of an array, or the value in a table, that one part of a dotted key names.
fn child_of<'a, 'text>(parent: &'a DeValue<'text>, part: &str) -> Option<&'a Spanned<DeValue<'text>>> {
    match parent {
        DeValue::Array(items) => items.get(part.parse::<usize>().ok()?),
        DeValue::Table(table) => table.iter().find(|(key, _)| key.get_ref() == part).map(|(_, value)| value),
        _ => None,
    }
}

/// The dotted path of the innermost key whose name or value covers `offset`.
fn key_at(table: &DeTable<'_>, offset: usize) -> Option<String> {
    for (key, value) in table {
        match locate(value, offset) {
            Some(Location::UnderKey(inner)) if !inner.is_empty() => return Some(format!("{}.{inner}", key.get_ref())),
            Some(_) => return Some(key.get_ref().to_string()),
            None if key.span().contains(&offset) => return Some(key.get_ref().to_string()),
            None => {}
        }
    }
    None
}

/// Where in a value an offset lies.
enum Location {
    /// The dotted path from that value on.
    UnderKey(String),
    UnderNoKey,
}

fn locate(value: &Spanned<DeValue<'_>>, offset: usize) -> Option<Location> {
    let inner = match value.get_ref() {
        DeValue::Table(table) => key_at(table, offset).map(Location::UnderKey),
        DeValue::Array(items) => items.iter().find_map(|item| locate(item, offset)),
        _ => None,
    };
    if inner.is_none() && value.span().contains(&offset) { Some(Location::UnderNoKey) } else { inner }
}

/// Adds a suggestion to serde's lists of valid names, and puts its Rust types in plain words.
fn reworded(message: &str, more_keys: &[&str]) -> String {
    for (start, what, more) in [("unknown field `", "key", more_keys), ("unknown variant `", "value", &[])] {
        if let Some(rest) = message.strip_prefix(start)
            && let Some((given, expected)) = rest.rsplit_once("`, expected ")
        {
            let between_backticks = expected.split('`').skip(1).step_by(2);
            return UnknownName::new(what, given, between_backticks.chain(more.iter().copied())).to_string();
        }
    }
    let plain = match message.rsplit_once(", expected ") {
        Some((found, "u8")) => format!("{found}, expected a whole number from 0 to 255"),
        Some((found, "u16")) => format!("{found}, expected a whole number from 0 to 65535"),
        Some((found, "u32" | "u64" | "usize")) => format!("{found}, expected a whole number, 0 or more"),
        Some((found, "f64")) => format!("{found}, expected a number"),
        Some((found, "a sequence")) => format!("{found}, expected a list in [ ], or [[double brackets]] on a table"),
        Some((found, expected)) if expected.starts_with("struct ") => format!("{found}, expected a table"),
        _ => message.trim().into(),
    };
    plain.replace("missing field", "missing key")
}
