//! TOML errors that name the file, the line and the key.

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
            let message = reworded(error.message());
            let Some(Range { start, .. }) = error.span() else { return FileError::new(self.path(), None, message) };
            let key = key_at(&DeTable::parse_recoverable(self.text()).0.into_inner(), start);
            self.error_on(self.line_at(start), key.map_or(message.clone(), |key| format!("{key}: {message}")))
        })
    }

    /// The parser has a limit too, but holds every token of the file before it looks.
    fn check_depth(&self) -> Result<(), FileError> {
        let (mut brackets, mut dots) = (0_usize, 0);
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
        let root = DeValue::Table(DeTable::parse_recoverable(self.text()).0.into_inner());
        let found = path.iter().scan(&root, |value, &part| {
            let child = match (*value, part.parse::<usize>()) {
                (DeValue::Array(items), Ok(index)) => items.get(index)?,
                (parent, _) => parent.as_table()?.iter().find(|(name, _)| name.get_ref() == part)?.1,
            };
            *value = child.get_ref();
            Some(child.span().start)
        });
        let shown: Vec<&str> = path.iter().copied().filter(|part| part.parse::<usize>().is_err()).collect();
        FileError::new(self.path(), found.last().map(|at| self.line_at(at)), format!("{}: {message}", shown.join(".")))
    }
}

/// Reads a table that was put together in memory. An error is the dotted key, and what is wrong with it.
pub fn from_table<T: DeserializeOwned>(table: toml::Table) -> Result<T, (String, String)> {
    serde_path_to_error::deserialize(table).map_err(|error| {
        (error.path().to_string().replace('[', ".").replace(']', ""), reworded(error.inner().message()))
    })
}

/// The dotted path of the innermost key whose name or value covers `offset`.
fn key_at(table: &DeTable<'_>, offset: usize) -> Option<String> {
    table.iter().find_map(|(key, value)| match key_inside(value, offset) {
        Some(inner) if !inner.is_empty() => Some(format!("{}.{inner}", key.get_ref())),
        inner => (inner.is_some() || key.span().contains(&offset)).then(|| key.get_ref().to_string()),
    })
}

/// As [`key_at`]; empty where `offset` is in the value but under no key of its own.
fn key_inside(value: &Spanned<DeValue<'_>>, offset: usize) -> Option<String> {
    let inner = match value.get_ref() {
        DeValue::Table(table) => key_at(table, offset),
        DeValue::Array(items) => items.iter().find_map(|item| key_inside(item, offset)),
        _ => None,
    };
    inner.or_else(|| value.span().contains(&offset).then(String::new))
}

/// Adds a suggestion to serde's lists of valid names, and puts its Rust types in plain words.
fn reworded(message: &str) -> String {
    for (start, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((given, valid)) = message.strip_prefix(start).and_then(|rest| rest.rsplit_once("`, expected ")) {
            return UnknownName::new(what, given, valid.split('`').skip(1).step_by(2)).to_string();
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
