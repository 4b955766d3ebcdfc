//! Cuts a line into trimmed cells. A cell in double quotes may hold the delimiter.

use std::borrow::Cow;

pub(super) type Row<'a> = Vec<Cow<'a, str>>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Delimiter {
    /// The whole line is one cell.
    None,
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl Delimiter {
    pub(super) const COMMA: Self = Self::Byte(b',');
    pub(super) const SEMICOLON: Self = Self::Byte(b';');
    pub(super) const TAB: Self = Self::Byte(b'\t');
    pub(super) const BAR: Self = Self::Byte(b'|');

    pub(super) fn split(self, line: &str) -> Row<'_> {
        match self {
            Self::None => vec![line.trim().into()],
            Self::Byte(byte) if line.contains('"') => split_quoted(line, byte),
            Self::Byte(byte) => line.split(char::from(byte)).map(|cell| cell.trim().into()).collect(),
            Self::Spaces => split_words(line),
        }
    }
}

fn split_quoted(line: &str, delimiter: u8) -> Row<'static> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    let mut row = Row::new();
    for record in reader.records().flatten() {
        row.extend(record.iter().map(|cell| cell.trim().to_string().into()));
    }
    row
}

fn split_words(line: &str) -> Row<'_> {
    let mut row = Row::new();
    let mut rest = line.trim_ascii();
    while !rest.is_empty() {
        let quoted = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        let (word, after) = quoted.or_else(|| rest.split_once([' ', '\t'])).unwrap_or((rest, ""));
        row.push(word.into());
        rest = after.trim_ascii_start();
    }
    row
}

pub(super) fn filled_cells(row: &Row<'_>) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

/// Empty cells at the end do not count, but a row is at least one wide.
pub(super) fn width_of(row: &Row<'_>) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0) + 1
}
