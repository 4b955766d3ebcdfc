//! Where a trace file keeps its keys and sizes.
//!
//! The layout is worked out once, from the first lines: the delimiter, then the header if there is one, then the
//! columns. What the user names in a [`TraceFormat`] comes before a known title, and a known title before a guess by
//! position. A guess is made only with one or two columns. A later line that does not fit is an error, never skipped.

use ndnd_text::{ByteSize, UnknownName};

use super::lines::Line;

/// How many lines may hold the header and the captions above it.
const HEADER_SEARCH: usize = 10;

const KEY_TITLES: [&str; 11] =
    ["key", "name", "obj_id", "object_id", "object", "content", "content_id", "url", "uri", "lbn", "id"];
const SIZE_TITLES: [&str; 7] = ["size", "obj_size", "object_size", "size_bytes", "bytes", "length", "content_length"];

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TraceFormat {
    /// A title in the header, or a number from 1.
    pub key_column: Option<String>,
    pub size_column: Option<String>,
    /// Each whole line is a key, whatever commas it has.
    pub whole_lines: bool,
}

/// What one line says.
pub(super) struct Record {
    pub(super) key: String,
    pub(super) size: Option<u32>,
}

pub(super) struct Layout {
    /// `None` if each whole line is a key.
    delimiter: Option<u8>,
    /// The lines before the first request.
    pub(super) skipped: usize,
    width: usize,
    key_column: usize,
    size_column: Option<usize>,
}

impl Layout {
    pub(super) fn find(sample: &[Line], format: &TraceFormat) -> Result<Self, String> {
        let delimiter = if format.whole_lines { None } else { find_delimiter(sample) };
        let rows: Vec<Vec<String>> =
            sample.iter().take(HEADER_SEARCH).map(|line| cells(&line.text, delimiter)).collect();
        // A row with a number in it is a request, whatever its key is called. So is all that follows one.
        let first_with_number = rows.iter().position(|row| row.iter().any(|cell| parse_size(cell).is_some()));
        let preamble = &rows[..first_with_number.unwrap_or(rows.len())];

        let header = find_header(preamble, delimiter, format);
        let skipped = match header {
            Some(at) => at + 1,
            // A lone cell above a table is its caption.
            None if delimiter.is_some() => preamble.iter().take_while(|row| filled_cells(row) == 1).count(),
            None => 0,
        };
        let titles: Vec<String> = match header {
            Some(at) => rows[at].iter().map(|cell| normalized(cell)).collect(),
            None => Vec::new(),
        };
        let width = rows.get(header.unwrap_or(skipped)).map_or(1, |row| width_of(row));

        let key_column = find_column(format.key_column.as_deref(), &KEY_TITLES, &titles, width)?;
        let size_column = find_column(format.size_column.as_deref(), &SIZE_TITLES, &titles, width)?;
        let layout = |key_column, size_column| Self { delimiter, skipped, width, key_column, size_column };
        match (key_column, size_column, width) {
            (Some(key), size, _) => Ok(layout(key, size)),
            (None, Some(size), 2) => Ok(layout(1 - size, Some(size))),
            (None, None, 2) => Ok(layout(0, Some(1))),
            (None, None, 1) => Ok(layout(0, None)),
            _ => Err(format!(
                "cannot tell which of the {width} columns is the key; give --key-column, and --size-column if there is one"
            )),
        }
    }

    pub(super) fn has_sizes(&self) -> bool {
        self.size_column.is_some()
    }

    pub(super) fn parse(&self, line: &str) -> Result<Record, String> {
        let mut row = cells(line, self.delimiter);
        let is_too_short = row.len() <= self.key_column.max(self.size_column.unwrap_or(0));
        if is_too_short || width_of(&row) > self.width {
            return Err(format!("the line has {} columns, and the first has {}", row.len(), self.width));
        }
        if row[self.key_column].is_empty() {
            return Err("the key is empty".into());
        }
        let mut size = None;
        if let Some(column) = self.size_column {
            size = parse_size(&row[column]);
            if size.is_none() {
                return Err(format!("`{}` is not a size in whole bytes below 4 GiB", row[column].escape_debug()));
            }
        }
        Ok(Record { key: row.swap_remove(self.key_column), size })
    }
}

/// The first of tab, semicolon and comma that splits most lines.
fn find_delimiter(sample: &[Line]) -> Option<u8> {
    [b'\t', b';', b','].into_iter().find(|&delimiter| {
        let split_lines = sample.iter().filter(|line| cells(&line.text, Some(delimiter)).len() > 1).count();
        2 * split_lines > sample.len()
    })
}

/// The first row that has a known title, or one that the user gave.
fn find_header(preamble: &[Vec<String>], delimiter: Option<u8>, format: &TraceFormat) -> Option<usize> {
    let given_titles: Vec<String> = [&format.key_column, &format.size_column]
        .into_iter()
        .flatten()
        .filter(|column| column.parse::<usize>().is_err())
        .map(|title| normalized(title))
        .collect();
    let is_title = |cell: &String| {
        let title = normalized(cell);
        KEY_TITLES.contains(&title.as_str()) || SIZE_TITLES.contains(&title.as_str()) || given_titles.contains(&title)
    };
    if delimiter.is_some() {
        preamble.iter().position(|row| filled_cells(row) > 1 && row.iter().any(is_title))
    } else {
        preamble.iter().take(2).position(|row| is_title(&row[0]))
    }
}

/// The column that the user gave by number or title, or else the first of the `known` titles that the header has.
fn find_column(given: Option<&str>, known: &[&str], titles: &[String], width: usize) -> Result<Option<usize>, String> {
    let position = |wanted: &str| titles.iter().position(|title| title == wanted);
    let Some(given) = given else { return Ok(known.iter().find_map(|title| position(title))) };
    if let Ok(number) = given.parse::<usize>()
        && (1..=width).contains(&number)
    {
        return Ok(Some(number - 1));
    }
    match position(&normalized(given)) {
        Some(column) => Ok(Some(column)),
        None => Err(UnknownName::new("column", given, titles.iter().map(String::as_str)).to_string()),
    }
}

fn cells(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let line = line.trim_end_matches(['\r', '\n']);
    let Some(delimiter) = delimiter else { return vec![line.trim().into()] };
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect();
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    let mut cells = Vec::new();
    for record in reader.records().flatten() {
        cells.extend(record.iter().map(|cell| cell.trim().to_string()));
    }
    cells
}

fn filled_cells(row: &[String]) -> usize {
    row.iter().filter(|cell| !cell.is_empty()).count()
}

/// Empty cells at the end do not count, but a row is at least one wide.
fn width_of(row: &[String]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).unwrap_or(0) + 1
}

/// `Object Size (bytes)` becomes `object_size`.
pub(super) fn normalized(title: &str) -> String {
    title.split('(').next().unwrap_or("").trim().to_lowercase().replace([' ', '-'], "_")
}

/// `1.500` could be a thousand and a half, so a fraction needs a unit.
fn parse_size(cell: &str) -> Option<u32> {
    let text = cell.strip_suffix(".0").or(cell.strip_suffix(".00")).unwrap_or(cell);
    if text.contains('.') && !text.ends_with(char::is_alphabetic) {
        return None;
    }
    let ByteSize(bytes) = text.parse().ok()?;
    bytes.try_into().ok()
}
